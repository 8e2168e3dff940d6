//! AVX-512 and AVX2 kernels.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::layers::{self, Vector};
use super::{Kernel, Lanes, Matrix, groups};
use crate::network::bound::{self, Bounds, Narrowing, Reduced, Suspicion};
use crate::network::dense::Dense;

/// The kernels of this file that the CPU supports, fastest first.
pub(super) fn supported() -> impl Iterator<Item = Kernel> {
    let avx512 = Kernel {
        name: "avx512",
        lanes: avx512_lanes,
        many: avx512_many,
        one: avx512_one,
        narrow: avx512_narrow,
        settle: avx512_settle,
    };
    let avx2 = Kernel {
        name: "avx2",
        lanes: avx2_lanes,
        many: avx2_many,
        one: avx2_one,
        narrow: avx2_narrow,
        settle: avx2_settle,
    };
    let has_avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    let has_avx512 = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("popcnt");
    has_avx512.then_some(avx512).into_iter().chain(has_avx2.then_some(avx2))
}

/// Twenty-five sums fit the 32 registers, and halve a layer of fifty.
#[target_feature(enable = "avx512f")]
fn avx512_lanes(network: &Dense, inputs: &[Lanes; 5]) -> [Lanes; 5] {
    layers::run_lanes::<Avx512, 25>(network, inputs)
}

#[target_feature(enable = "avx512f,popcnt")]
fn avx512_many(kernel: &Kernel, network: &Dense, inputs: &[[Lanes; 5]]) -> Vec<[Lanes; 5]> {
    groups::run::<Avx512, 4, 6>(kernel, network, inputs)
}

#[target_feature(enable = "avx512f")]
fn avx512_one(network: &Dense, inputs: [f32; 5]) -> [f32; 5] {
    layers::run_one::<Avx512>(network, inputs)
}

#[target_feature(enable = "avx512f")]
fn avx512_narrow(wide: (&Reduced, &Matrix), narrow: &mut Reduced, space: &mut Narrowing) {
    bound::narrow::<Avx512, 4>(wide, narrow, space);
}

#[target_feature(enable = "avx512f,popcnt")]
fn avx512_settle(kernel: &Kernel, bounds: &mut Bounds, questions: &mut [Suspicion]) -> u64 {
    bound::settle::<Avx512>(kernel, bounds, questions)
}

/// Five sums take ten of the sixteen registers.
#[target_feature(enable = "avx2,fma")]
fn avx2_lanes(network: &Dense, inputs: &[Lanes; 5]) -> [Lanes; 5] {
    layers::run_lanes::<Avx2, 5>(network, inputs)
}

#[target_feature(enable = "avx2,fma")]
fn avx2_many(kernel: &Kernel, network: &Dense, inputs: &[[Lanes; 5]]) -> Vec<[Lanes; 5]> {
    groups::run::<Avx2, 1, 5>(kernel, network, inputs)
}

#[target_feature(enable = "avx2,fma")]
fn avx2_one(network: &Dense, inputs: [f32; 5]) -> [f32; 5] {
    layers::run_one::<Avx2>(network, inputs)
}

#[target_feature(enable = "avx2,fma")]
fn avx2_narrow(wide: (&Reduced, &Matrix), narrow: &mut Reduced, space: &mut Narrowing) {
    bound::narrow::<Avx2, 1>(wide, narrow, space);
}

#[target_feature(enable = "avx2,fma")]
fn avx2_settle(kernel: &Kernel, bounds: &mut Bounds, questions: &mut [Suspicion]) -> u64 {
    bound::settle::<Avx2>(kernel, bounds, questions)
}

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Avx512(__m512);

impl Vector for Avx512 {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        // SAFETY: this type is used only where AVX-512F was detected.
        unsafe { Self(_mm512_set1_ps(value)) }
    }

    #[inline(always)]
    fn load(lanes: &Lanes) -> Self {
        // SAFETY: both types are sixteen floats, and any bits are valid.
        unsafe { transmute::<Lanes, Self>(*lanes) }
    }

    #[inline(always)]
    fn store(self) -> Lanes {
        // SAFETY: both types are sixteen floats, and any bits are valid.
        unsafe { transmute::<Self, Lanes>(self) }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, sum: Self) -> Self {
        // SAFETY: this type is used only where AVX-512F was detected.
        unsafe { Self(_mm512_fmadd_ps(self.0, factor.0, sum.0)) }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX-512F was detected.
        unsafe { Self(_mm512_add_ps(self.0, other.0)) }
    }

    #[inline(always)]
    fn abs(self) -> Self {
        // SAFETY: this type is used only where AVX-512F was detected.
        unsafe { Self(_mm512_abs_ps(self.0)) }
    }

    #[inline(always)]
    fn div(self, divisor: Self) -> Self {
        // SAFETY: this type is used only where AVX-512F was detected.
        unsafe { Self(_mm512_div_ps(self.0, divisor.0)) }
    }

    #[inline(always)]
    fn if_positive(self, then: Self, otherwise: Self) -> Self {
        // SAFETY: this type is used only where AVX-512F was detected.
        unsafe { Self(_mm512_mask_blend_ps(self.positive(), otherwise.0, then.0)) }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX-512F was detected.
        unsafe { Self(_mm512_max_ps(self.0, other.0)) }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX-512F was detected.
        unsafe { Self(_mm512_min_ps(self.0, other.0)) }
    }

    #[inline(always)]
    fn least(self) -> f32 {
        // SAFETY: this type is used only where AVX-512F was detected.
        unsafe { _mm512_reduce_min_ps(self.0) }
    }

    /// Each step halves the lanes of every vector, and packs two vectors into one.
    #[inline(always)]
    fn least_of_each([a, b, c, d]: [Self; 4]) -> [f32; 4] {
        // SAFETY: this type is used only where AVX-512F was detected.
        let Lanes(lanes) = unsafe {
            let ab = _mm512_shuffle_f32x4::<0x44>(a.0, b.0);
            let ab = _mm512_min_ps(ab, _mm512_shuffle_f32x4::<0xee>(a.0, b.0));
            let cd = _mm512_shuffle_f32x4::<0x44>(c.0, d.0);
            let cd = _mm512_min_ps(cd, _mm512_shuffle_f32x4::<0xee>(c.0, d.0));
            let all = _mm512_shuffle_f32x4::<0x88>(ab, cd);
            let all = _mm512_min_ps(all, _mm512_shuffle_f32x4::<0xdd>(ab, cd));
            let all = _mm512_min_ps(all, _mm512_permute_ps::<0x4e>(all));
            Self(_mm512_min_ps(all, _mm512_permute_ps::<0xb1>(all))).store()
        };
        [lanes[0], lanes[4], lanes[8], lanes[12]]
    }

    #[inline(always)]
    fn pack(self, mask: u16) -> Self {
        // SAFETY: this type is used only where AVX-512F was detected.
        unsafe { Self(_mm512_maskz_compress_ps(mask, self.0)) }
    }

    #[inline(always)]
    fn relu(self) -> Self {
        // SAFETY: this type is used only where AVX-512F was detected.
        unsafe { Self(_mm512_max_ps(self.0, _mm512_setzero_ps())) }
    }

    #[inline(always)]
    fn positive(self) -> u16 {
        // SAFETY: this type is used only where AVX-512F was detected.
        unsafe { _mm512_cmp_ps_mask::<_CMP_GT_OQ>(self.0, _mm512_setzero_ps()) }
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Avx2([__m256; 2]);

impl Vector for Avx2 {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { Self([_mm256_set1_ps(value); 2]) }
    }

    #[inline(always)]
    fn load(lanes: &Lanes) -> Self {
        // SAFETY: both types are sixteen floats, and any bits are valid.
        unsafe { transmute::<Lanes, Self>(*lanes) }
    }

    #[inline(always)]
    fn store(self) -> Lanes {
        // SAFETY: both types are sixteen floats, and any bits are valid.
        unsafe { transmute::<Self, Lanes>(self) }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, sum: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe {
            Self([
                _mm256_fmadd_ps(self.0[0], factor.0[0], sum.0[0]),
                _mm256_fmadd_ps(self.0[1], factor.0[1], sum.0[1]),
            ])
        }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe {
            Self([_mm256_add_ps(self.0[0], other.0[0]), _mm256_add_ps(self.0[1], other.0[1])])
        }
    }

    #[inline(always)]
    fn abs(self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe {
            let sign = _mm256_set1_ps(-0.0);
            Self([_mm256_andnot_ps(sign, self.0[0]), _mm256_andnot_ps(sign, self.0[1])])
        }
    }

    #[inline(always)]
    fn div(self, divisor: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe {
            Self([_mm256_div_ps(self.0[0], divisor.0[0]), _mm256_div_ps(self.0[1], divisor.0[1])])
        }
    }

    #[inline(always)]
    fn if_positive(self, then: Self, otherwise: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe {
            let low = _mm256_cmp_ps::<_CMP_GT_OQ>(self.0[0], _mm256_setzero_ps());
            let high = _mm256_cmp_ps::<_CMP_GT_OQ>(self.0[1], _mm256_setzero_ps());
            Self([
                _mm256_blendv_ps(otherwise.0[0], then.0[0], low),
                _mm256_blendv_ps(otherwise.0[1], then.0[1], high),
            ])
        }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe {
            Self([_mm256_max_ps(self.0[0], other.0[0]), _mm256_max_ps(self.0[1], other.0[1])])
        }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe {
            Self([_mm256_min_ps(self.0[0], other.0[0]), _mm256_min_ps(self.0[1], other.0[1])])
        }
    }

    #[inline(always)]
    fn relu(self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe {
            Self([
                _mm256_max_ps(self.0[0], _mm256_setzero_ps()),
                _mm256_max_ps(self.0[1], _mm256_setzero_ps()),
            ])
        }
    }

    #[inline(always)]
    fn positive(self) -> u16 {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe {
            let low = _mm256_cmp_ps::<_CMP_GT_OQ>(self.0[0], _mm256_setzero_ps());
            let high = _mm256_cmp_ps::<_CMP_GT_OQ>(self.0[1], _mm256_setzero_ps());
            (_mm256_movemask_ps(low) | _mm256_movemask_ps(high) << 8) as u16
        }
    }
}

//! Sixteen floats in one AVX-512 register.

use std::arch::x86_64::*;
use std::mem::transmute;

use crate::network::kernel::{Lanes, Vector};

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Avx512(__m512);

impl Vector for Avx512 {
    type Lower = Self;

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

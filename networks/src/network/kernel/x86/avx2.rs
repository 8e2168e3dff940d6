//! Sixteen floats in two AVX2 registers, or the first eight in one.

use std::arch::x86_64::*;
use std::mem::transmute;

use crate::network::kernel::{Lanes, Vector};

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Avx2<const HALVES: usize = 2>([__m256; HALVES]);

/// The vector whose registers are given by their index. A closure would not inherit the CPU's
/// features, and so would keep the instructions from being inlined.
macro_rules! each {
    (|$half:ident| $value:expr) => {{
        let mut halves = [_mm256_setzero_ps(); HALVES];
        for $half in 0..HALVES {
            halves[$half] = $value;
        }
        Self(halves)
    }};
}

/// For each mask of eight lanes, those whose bits are set.
static ORDERS: [[u32; 8]; 256] = {
    let (mut orders, mut mask) = ([[0; 8]; 256], 0usize);
    while mask < 256 {
        let (mut left, mut place) = (mask, 0);
        while left != 0 {
            orders[mask][place] = left.trailing_zeros();
            (left, place) = (left & (left - 1), place + 1);
        }
        mask += 1;
    }
    orders
};

#[allow(clippy::needless_range_loop, reason = "one index runs through several arrays of vectors")]
impl<const HALVES: usize> Vector for Avx2<HALVES> {
    type Lower = Avx2<1>;
    const WIDTH: usize = 8 * HALVES;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { Self([_mm256_set1_ps(value); HALVES]) }
    }

    #[inline(always)]
    fn load(lanes: &Lanes) -> Self {
        // SAFETY: both types are sixteen floats, any bits are valid, and AVX2 was detected.
        unsafe { each!(|half| transmute::<Lanes, [__m256; 2]>(*lanes)[half]) }
    }

    #[inline(always)]
    fn store(self) -> Lanes {
        // SAFETY: both types are sixteen floats, any bits are valid, and AVX2 was detected.
        unsafe {
            let upper = if HALVES > 1 { self.0[HALVES - 1] } else { _mm256_setzero_ps() };
            transmute::<[__m256; 2], Lanes>([self.0[0], upper])
        }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, sum: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { each!(|half| _mm256_fmadd_ps(self.0[half], factor.0[half], sum.0[half])) }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { each!(|half| _mm256_add_ps(self.0[half], other.0[half])) }
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { each!(|half| _mm256_sub_ps(self.0[half], other.0[half])) }
    }

    #[inline(always)]
    fn mul(self, factor: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { each!(|half| _mm256_mul_ps(self.0[half], factor.0[half])) }
    }

    #[inline(always)]
    fn div(self, divisor: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { each!(|half| _mm256_div_ps(self.0[half], divisor.0[half])) }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { each!(|half| _mm256_max_ps(self.0[half], other.0[half])) }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { each!(|half| _mm256_min_ps(self.0[half], other.0[half])) }
    }

    #[inline(always)]
    fn abs(self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { each!(|half| _mm256_andnot_ps(_mm256_set1_ps(-0.0), self.0[half])) }
    }

    #[inline(always)]
    fn relu(self) -> Self {
        self.max(Self::splat(0.0))
    }

    #[inline(always)]
    fn if_positive(self, then: Self, otherwise: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe {
            let above =
                each!(|half| _mm256_cmp_ps::<_CMP_GT_OQ>(self.0[half], _mm256_setzero_ps()));
            each!(|half| _mm256_blendv_ps(otherwise.0[half], then.0[half], above.0[half]))
        }
    }

    #[inline(always)]
    fn positive(self) -> u16 {
        let mut mask = 0;
        for half in 0..HALVES {
            // SAFETY: this type is used only where AVX2 and FMA were detected.
            let bits = unsafe {
                _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_GT_OQ>(self.0[half], _mm256_setzero_ps()))
            };
            mask |= (bits as u16) << (8 * half);
        }
        mask
    }

    #[inline(always)]
    fn least(self) -> f32 {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe {
            let eight = _mm256_min_ps(self.0[0], self.0[HALVES - 1]);
            let four = _mm_min_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps::<1>(eight));
            let two = _mm_min_ps(four, _mm_movehl_ps(four, four));
            _mm_cvtss_f32(_mm_min_ss(two, _mm_movehdup_ps(two)))
        }
    }

    /// Each half is packed by a table, and the upper one is turned to start where the lower ends.
    #[inline(always)]
    fn pack(self, mask: u16) -> Self {
        let [lower, upper] = mask.to_le_bytes().map(usize::from);
        let (first, count) = (lower.count_ones() as i32, mask.count_ones() as i32);
        // SAFETY: this type is used only where AVX2 and FMA were detected. An order is eight words.
        unsafe {
            let order = |mask: usize| transmute::<[u32; 8], __m256i>(ORDERS[mask]);
            let lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
            let mut packed = [_mm256_permutevar8x32_ps(self.0[0], order(lower)); HALVES];
            if HALVES > 1 {
                let turn = _mm256_sub_epi32(lanes, _mm256_set1_epi32(first));
                let order = _mm256_permutevar8x32_epi32(order(upper), turn);
                let high = _mm256_permutevar8x32_ps(self.0[HALVES - 1], order);
                packed[HALVES - 1] = high;
                packed[0] = _mm256_blendv_ps(high, packed[0], _mm256_castsi256_ps(turn));
            }
            each!(|half| {
                let kept = _mm256_cmpgt_epi32(_mm256_set1_epi32(count - 8 * half as i32), lanes);
                _mm256_and_ps(packed[half], _mm256_castsi256_ps(kept))
            })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_mask_packs_as_the_portable_kernel_does() {
        if !is_x86_feature_detected!("avx2") || !is_x86_feature_detected!("fma") {
            return;
        }
        let lanes = Lanes(std::array::from_fn(|lane| lane as f32 + 1.0));
        for mask in 0..=u16::MAX {
            assert_eq!(Avx2::<2>::load(&lanes).pack(mask).store(), lanes.pack(mask));
            assert_eq!(Avx2::<1>::load(&lanes).pack(mask & 0xff).store(), lanes.pack(mask & 0xff));
        }
    }
}

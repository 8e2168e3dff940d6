//! The simplex kernel on AVX2, which AVX-512 machines use too.

#![allow(unsafe_code, reason = "vector instructions")]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::quad::Quad;
use super::{Basis, Solved};
use crate::exact::slab::{Point, Slabs, Width};

/// Runs [`super::pivot::solve`] if the CPU has AVX2 and FMA.
#[inline]
pub fn solve(set: &Slabs, width: Width, axes: &[Point; 2], basis: &mut Basis) -> Option<Solved> {
    let supported = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    // SAFETY: the features were just detected.
    supported.then(|| unsafe { solve_with_avx2(set, width, axes, basis) })
}

#[target_feature(enable = "avx2,fma")]
fn solve_with_avx2(set: &Slabs, width: Width, axes: &[Point; 2], basis: &mut Basis) -> Solved {
    super::pivot::solve::<Avx2>(set, width, axes, basis)
}

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Avx2(__m256d);

impl Quad for Avx2 {
    #[inline(always)]
    fn new(lanes: [f64; 4]) -> Self {
        // SAFETY: both types are four doubles, and any bits are valid.
        unsafe { transmute::<[f64; 4], Self>(lanes) }
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { Self(_mm256_set1_pd(value)) }
    }

    #[inline(always)]
    fn lanes(self) -> [f64; 4] {
        // SAFETY: both types are four doubles, and any bits are valid.
        unsafe { transmute::<Self, [f64; 4]>(self) }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { Self(_mm256_add_pd(self.0, other.0)) }
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { Self(_mm256_sub_pd(self.0, other.0)) }
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { Self(_mm256_mul_pd(self.0, other.0)) }
    }

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { Self(_mm256_div_pd(self.0, other.0)) }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, sum: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { Self(_mm256_fmadd_pd(self.0, factor.0, sum.0)) }
    }

    #[inline(always)]
    fn mul_sub_from(self, factor: Self, sum: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { Self(_mm256_fnmadd_pd(self.0, factor.0, sum.0)) }
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { Self(_mm256_and_pd(self.0, other.0)) }
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { Self(_mm256_or_pd(self.0, other.0)) }
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { Self(_mm256_xor_pd(self.0, other.0)) }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { Self(_mm256_max_pd(self.0, other.0)) }
    }

    #[inline(always)]
    fn gt(self, other: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { Self(_mm256_cmp_pd::<_CMP_GT_OQ>(self.0, other.0)) }
    }

    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { Self(_mm256_blendv_pd(no.0, yes.0, self.0)) }
    }

    #[inline(always)]
    fn bits(self) -> u32 {
        // SAFETY: this type is used only where AVX2 and FMA were detected.
        unsafe { _mm256_movemask_pd(self.0) as u32 }
    }
}

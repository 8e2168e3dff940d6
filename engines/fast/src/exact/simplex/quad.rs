//! Four doubles at a time. Every operation is exactly specified, so each
//! implementation gives the same bits.

use std::array::from_fn;

/// Four lanes of `f64`. A mask is a value whose lanes have all bits set or none.
pub trait Quad: Copy {
    fn new(lanes: [f64; 4]) -> Self;
    fn splat(value: f64) -> Self;
    fn lanes(self) -> [f64; 4];
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    /// `self * factor + sum`, rounded once.
    fn mul_add(self, factor: Self, sum: Self) -> Self;
    /// `sum - self * factor`, rounded once.
    fn mul_sub_from(self, factor: Self, sum: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// `self` where it is greater, otherwise `other`.
    fn max(self, other: Self) -> Self;
    /// The mask of lanes where `self > other`.
    fn gt(self, other: Self) -> Self;
    /// `yes` where this mask is set, otherwise `no`.
    fn select(self, yes: Self, no: Self) -> Self;
    /// One bit for each lane of this mask.
    fn bits(self) -> u32;

    #[inline(always)]
    fn from_bits(bits: u64) -> Self {
        Self::splat(f64::from_bits(bits))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self.and(Self::from_bits(u64::MAX >> 1))
    }

    /// The sign bit alone; `xor` with it multiplies by the sign.
    #[inline(always)]
    fn sign(self) -> Self {
        self.and(Self::splat(-0.0))
    }
}

/// Plain arrays, which the compiler turns into NEON on aarch64.
#[derive(Clone, Copy)]
pub struct Portable([f64; 4]);

impl Portable {
    #[inline(always)]
    fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        Self(from_fn(|lane| f(self.0[lane], other.0[lane])))
    }

    #[inline(always)]
    fn zip_bits(self, other: Self, f: impl Fn(u64, u64) -> u64) -> Self {
        self.zip(other, |a, b| f64::from_bits(f(a.to_bits(), b.to_bits())))
    }
}

impl Quad for Portable {
    #[inline(always)]
    fn new(lanes: [f64; 4]) -> Self {
        Self(lanes)
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; 4])
    }

    #[inline(always)]
    fn lanes(self) -> [f64; 4] {
        self.0
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a - b)
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.zip(other, |a, b| a * b)
    }

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        self.zip(other, |a, b| a / b)
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, sum: Self) -> Self {
        Self(from_fn(|lane| self.0[lane].mul_add(factor.0[lane], sum.0[lane])))
    }

    #[inline(always)]
    fn mul_sub_from(self, factor: Self, sum: Self) -> Self {
        Self(from_fn(|lane| (-self.0[lane]).mul_add(factor.0[lane], sum.0[lane])))
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self.zip_bits(other, |a, b| a & b)
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        self.zip_bits(other, |a, b| a | b)
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self.zip_bits(other, |a, b| a ^ b)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    fn gt(self, other: Self) -> Self {
        self.zip(other, |a, b| f64::from_bits(if a > b { u64::MAX } else { 0 }))
    }

    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        no.xor(self.and(yes.xor(no)))
    }

    #[inline(always)]
    fn bits(self) -> u32 {
        (0..4).fold(0, |bits, lane| bits | u32::from(self.0[lane].is_sign_negative()) << lane)
    }
}

//! Interval arithmetic, rounded outwards.
//!
//! Invariant: a result holds the exact result for all real numbers in the operands. Every number
//! that enters the checker is finite and limited in size, so nothing overflows and no NaN arises.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// The real numbers from `lo` to `hi`, both included.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Interval {
    pub lo: f64,
    pub hi: f64,
}

impl Interval {
    pub const ZERO: Self = Self::point(0.0);
    pub const ONE: Self = Self::point(1.0);
    pub const ALL: Self = Self { lo: f64::MIN, hi: f64::MAX };

    pub const fn point(value: f64) -> Self {
        Self { lo: value, hi: value }
    }

    /// The numbers that are no larger in size.
    pub fn within(size: f64) -> Self {
        Self { lo: -size, hi: size }
    }

    /// Ends that were each rounded once, moved out by at least a unit in their last place.
    fn rounded(lo: f64, hi: f64) -> Self {
        let unit = |end: f64| end.abs() * f64::EPSILON + 1e-100;
        Self { lo: lo - unit(lo), hi: hi + unit(hi) }
    }

    /// The numbers in both, which may be none.
    pub fn meet(self, other: Self) -> Self {
        Self { lo: self.lo.max(other.lo), hi: self.hi.min(other.hi) }
    }

    #[inline]
    pub fn join(self, Self { lo, hi }: Self) -> Self {
        Self {
            lo: if lo < self.lo { lo } else { self.lo },
            hi: if hi > self.hi { hi } else { self.hi },
        }
    }

    /// The largest magnitude in it.
    #[inline]
    pub fn size(self) -> f64 {
        self.join(-self).hi
    }

    /// The smallest.
    pub fn nearest(self) -> f64 {
        self.lo.max(-self.hi).max(0.0)
    }

    /// Rounded to nearest.
    #[inline]
    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    /// The first and last `n` for which `[n, n + 1)` meets it.
    pub fn floors(self) -> [i32; 2] {
        [self.lo.floor() as i32, self.hi.floor() as i32]
    }
}

impl Neg for Interval {
    type Output = Self;
    fn neg(self) -> Self {
        Self { lo: -self.hi, hi: -self.lo }
    }
}

impl Add for Interval {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::rounded(self.lo + other.lo, self.hi + other.hi)
    }
}

impl Sub for Interval {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::rounded(self.lo - other.hi, self.hi - other.lo)
    }
}

impl Mul<f64> for Interval {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        let (a, b) = (self.lo * factor, self.hi * factor);
        Self::rounded(a.min(b), a.max(b))
    }
}

impl Mul for Interval {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self * other.lo, self * other.hi);
        Self { lo: a.lo.min(b.lo), hi: a.hi.max(b.hi) }
    }
}

impl Div<f64> for Interval {
    type Output = Self;
    fn div(self, divisor: f64) -> Self {
        self / Self::point(divisor)
    }
}

impl Div for Interval {
    type Output = Self;
    fn div(self, by: Self) -> Self {
        assert!(by.lo > 0.0, "every divisor is positive");
        Self::rounded(
            (self.lo / by.lo).min(self.lo / by.hi),
            (self.hi / by.lo).max(self.hi / by.hi),
        )
    }
}

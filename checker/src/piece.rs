//! A piece of the networks' inputs: a box, cut down by a slab.
//!
//! Its axes are the inputs, but for the heading in place of psi and, where they are coupled, the
//! bearing from the intruder's track in place of theta.
//! Invariant: a piece loses no point at which the plane that cuts it is 0 or less.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::interval::Interval;

/// Far above the relative rounding of the few sums and products in this file.
const HAIR: f64 = 1e-13;

/// An affine function: its rise along each axis, and then its value at 0.
pub type Plane<T = f64> = [T; 6];

/// The direction across a slab. It is 0 where there is none.
pub type Normal = [f64; 5];

/// The range of each of six *sides*: the axes, and then the product with the normal.
#[derive(Clone, Copy)]
pub struct Piece(pub [Interval; 6]);

/// The same plane by its rise along each side, with `across` of it along the slab's.
#[inline(always)]
pub fn leaning<S: Simd>(
    plane: &Plane<f64x8<S>>,
    normal: &Normal,
    across: f64x8<S>,
) -> [f64x8<S>; 6] {
    let mut rises = [across; 6];
    for axis in 0..5 {
        rises[axis] = plane[axis] - across * normal[axis];
    }
    rises
}

impl Piece {
    /// At least the sum of the magnitudes of the terms of each plane.
    #[inline(always)]
    pub fn size<S: Simd>(&self, plane: &Plane<f64x8<S>>) -> f64x8<S> {
        let mut size = plane[5].abs();
        for (rise, side) in plane[..5].iter().zip(&self.0) {
            size += rise.abs() * side.size();
        }
        size
    }

    /// Covers the rounding of a sum of each axis times the normal, less the slab's side.
    #[inline(always)]
    fn hair(&self, normal: &Normal) -> f64 {
        let add = |sum: f64, axis: usize| sum + normal[axis].abs() * self.0[axis].size();
        HAIR * (0..5).fold(self.0[5].size(), add)
    }

    /// A number below each plane in all the piece, and the [`leaning`] that shows it. Every
    /// leaning gives such a number, and the best leaves the slab or one axis level.
    #[inline(always)]
    pub fn least<S: Simd>(
        &self,
        normal: &Normal,
        plane: &Plane<f64x8<S>>,
    ) -> (f64x8<S>, [f64x8<S>; 6]) {
        let (constant, hair) = (plane[5] - self.size(plane) * HAIR, self.hair(normal));
        let zero = f64x8::splat(constant.simd, 0.0);
        let (mut least, mut best) = (zero - f64::MAX, zero);
        for level in (0..6).filter(|&side| side == 5 || normal[side] != 0.0) {
            let across = if level == 5 { zero } else { plane[level] * normal[level].recip() };
            let mut value = constant - across.abs() * hair;
            for (&rise, side) in leaning(plane, normal, across).iter().zip(&self.0) {
                value += (rise * side.lo).min(rise * side.hi);
            }
            (least, best) = (value.max(least), value.simd_gt(least).select(across, best));
        }
        (least, leaning(plane, normal, best))
    }

    /// Cuts by a plane that is `least` at its lowest corner. Returns false if nothing is left.
    #[inline(always)]
    pub fn cut(&mut self, least: f64, rises: [f64; 6]) -> bool {
        for (side, rise) in self.0.iter_mut().zip(rises) {
            if rise.abs() * (side.hi - side.lo) > least.abs() {
                let way = -least / rise;
                if rise > 0.0 { side.hi = side.lo + way } else { side.lo = side.hi + way }
            }
        }
        least <= 0.0
    }

    /// Cuts the box and the slab down to each other. Returns false if they do not meet.
    #[inline(always)]
    pub fn trim(&mut self, normal: &Normal) -> bool {
        let ([a, b, c, d, e], hair) = (*normal, self.hair(normal));
        // The plane with these rises is 0 at every point, and so is its negative.
        let mut cut = |rises: [f64; 6]| {
            let lowest =
                |(rise, side): (&f64, Interval)| rise * if *rise > 0.0 { side.lo } else { side.hi };
            self.cut(rises.iter().zip(self.0).map(lowest).sum::<f64>() - hair, rises)
        };
        *normal == [0.0; 5] || cut([a, b, c, d, e, -1.0]) && cut([-a, -b, -c, -d, -e, 1.0])
    }
}

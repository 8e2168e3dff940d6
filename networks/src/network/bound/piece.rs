//! A piece of a set of inputs: a box, cut down by a slab.
//!
//! The deep neurons of a trained network tend to rise in much the same direction, which is no
//! axis. One thin slab across it narrows them all, where it would take dozens of small boxes.
//!
//! Invariant: for any number `λ`, `a · t` is `λ (normal · t) + (a - λ normal) · t`. The slab bounds
//! the first term and the box the second, so every choice of `λ` gives a true bound.

use std::array::from_fn;

use super::ROUNDING;
use crate::network::kernel::Vector;

/// The side of a piece that runs along its slab's normal. The first five are the axes.
pub const SLAB: usize = 5;

pub const SIDES: usize = 6;

/// Above the rounding of a sum of places in the set, each times a part of a normal.
pub const HAIR: f32 = 24.0 * ROUNDING;

/// A value for each side, and two that only fill a vector.
pub type Sides = [f32; 8];

/// The points `t` of [-1, 1]⁵ that are within these ranges on each axis and along a [`Normal`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Piece {
    /// The lower end of each range.
    pub lo: Sides,
    /// The upper end of each range.
    pub hi: Sides,
}

/// The direction across a slab. Its magnitudes add up to at most 1. It is 0 if there is no slab.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Normal {
    parts: [f32; 5],
    /// One over each part. That of 0 is infinite.
    per_part: [f32; 5],
}

impl Normal {
    /// That of `direction`, unless it is 0 or not finite.
    pub fn along(direction: [f32; 5]) -> Option<Self> {
        let size = direction.iter().map(|part| part.abs()).sum::<f32>() * (1.0 + HAIR);
        let parts = direction.map(|part| part / size);
        size.is_normal().then(|| Self { parts, per_part: parts.map(f32::recip) })
    }

    #[inline(always)]
    pub fn exists(&self) -> bool {
        self.per_part[0] != 0.0
    }

    #[inline(always)]
    pub const fn parts(&self) -> &[f32; 5] {
        &self.parts
    }

    #[inline(always)]
    pub const fn per_part(&self) -> &[f32; 5] {
        &self.per_part
    }
}

impl Piece {
    /// The whole set.
    pub const ALL: Self = Self { lo: [-1.0; 8], hi: [1.0; 8] };
}

/// A piece about the middle of its box.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    pub middle: Sides,
    /// Half of each range, and a hair.
    pub reach: Sides,
    pub normal: Sides,
    /// The middle of the slab, along the normal from that of the box.
    pub offset: f32,
    /// The shortest step, in lengths of the box, that gains 1 along the normal. Its product with
    /// `a` is the `λ` that leaves the least to the box, by squares.
    pub step: Sides,
    pub has_slab: bool,
}

impl Shape {
    #[inline(always)]
    pub fn new(Piece { lo, hi }: &Piece, normal: &Normal) -> Self {
        let normal: Sides = from_fn(|k| normal.parts.get(k).copied().unwrap_or(0.0));
        let middle: Sides = from_fn(|k| (lo[k] + hi[k]) * 0.5);
        let reach: Sides = from_fn(|k| (hi[k] - lo[k]) * 0.5 + HAIR);
        let long: Sides = from_fn(|k| normal[k] * reach[k] * reach[k]);
        let square = dot(&long, &normal);
        let per_square = if square > 0.0 { 1.0 / square } else { 0.0 };
        let (offset, step) =
            (middle[SLAB] - dot(&normal, &middle), long.map(|part| part * per_square));
        Self { middle, reach, normal, offset, step, has_slab: square > 0.0 }
    }

    /// `rises` along the axes, with as much as suits moved onto the slab.
    #[inline(always)]
    pub fn leaning(&self, rises: &Sides) -> Sides {
        let along = dot(rises, &self.step);
        from_fn(|k| if k == SLAB { along } else { rises[k] - along * self.normal[k] })
    }

    /// [`Shape::leaning`] in each lane.
    #[inline(always)]
    pub fn leaning_lanes<V: Vector>(&self, rises: &[V; 5]) -> [V; 6] {
        let mut leaning = [V::splat(0.0); 6];
        for k in 0..5 {
            leaning[SLAB] = rises[k].mul_add(V::splat(self.step[k]), leaning[SLAB]);
        }
        for k in 0..5 {
            leaning[k] = leaning[SLAB].mul_add(V::splat(-self.normal[k]), rises[k]);
        }
        leaning
    }

    /// The most that `rises` can add along the first few sides.
    #[inline(always)]
    pub fn spread<V: Vector>(&self, rises: &[V]) -> V {
        let mut spread = V::splat(0.0);
        for (rise, &reach) in rises.iter().zip(&self.reach) {
            spread = rise.abs().mul_add(V::splat(reach), spread);
        }
        spread
    }

    /// How far `rises` can fall from the middle within the piece, but for a few roundings of their
    /// spread over the box.
    #[inline(always)]
    pub fn fall<V: Vector>(&self, rises: &[V; 5]) -> V {
        let in_box = self.spread(rises);
        if !self.has_slab {
            return in_box;
        }
        let leaning = self.leaning_lanes(rises);
        leaning[SLAB].mul_add(V::splat(-self.offset), self.spread(&leaning)).min(in_box)
    }
}

/// The sum, by halves.
#[inline(always)]
pub fn total([a, b, c, d, e, f, g, h]: Sides) -> f32 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

#[inline(always)]
pub fn dot(a: &Sides, b: &Sides) -> f32 {
    total(from_fn(|k| a[k] * b[k]))
}

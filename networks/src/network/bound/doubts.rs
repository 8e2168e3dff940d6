//! Lists of doubts: pieces of a set where an advisory has not been ruled out, sixteen to a vector.
//!
//! Invariant: a doubt loses only points that are outside its own box or slab, or where a plane
//! that is handed to it is above 0. A NaN fails every comparison, and so drops nothing.

use super::piece::{HAIR, Normal, Piece, SIDES, SLAB};
use super::tighten::Planes;
use crate::network::kernel::{LANES, Lanes, Vector};

/// Sixteen doubts.
#[derive(Clone, Copy)]
pub struct Batch<V> {
    pub lo: [V; SIDES],
    pub hi: [V; SIDES],
    /// The index of the advisory, and that of the question, as whole floats.
    pub advisory: V,
    pub question: V,
}

/// Any number of doubts: a list for each field, with a vector's room beyond the end.
#[derive(Debug, Default)]
pub struct Doubts {
    len: usize,
    fields: [Vec<f32>; 2 * SIDES + 2],
}

impl Doubts {
    pub const fn len(&self) -> usize {
        self.len
    }

    pub const fn truncate(&mut self, len: usize) {
        self.len = len;
    }

    #[inline(always)]
    fn make_room(&mut self) {
        if self.fields[0].len() < self.len + 2 * LANES {
            self.fields.iter_mut().for_each(|field| field.resize(2 * (self.len + LANES), 0.0));
        }
    }

    /// Adds a box with no slab. The question's index must be under 2²⁴.
    #[inline]
    pub fn push(&mut self, [lo, hi]: [[f32; 5]; 2], advisory: usize, question: usize) {
        self.make_room();
        let ([a, b, c, d, e], [f, g, h, i, j]) = (lo, hi);
        let values = [a, b, c, d, e, 0.0, f, g, h, i, j, 0.0, advisory as f32, question as f32];
        self.fields.iter_mut().zip(values).for_each(|(field, value)| field[self.len] = value);
        self.len += 1;
    }

    /// The sixteen from `first`, and a bit for each that is in the list.
    #[inline(always)]
    pub fn batch<V: Vector>(&self, first: usize) -> (Batch<V>, u16) {
        let (advisory, question) = (self.field(2 * SIDES, first), self.field(2 * SIDES + 1, first));
        let mut batch = Batch { lo: [advisory; SIDES], hi: [advisory; SIDES], advisory, question };
        for side in 0..SIDES {
            (batch.lo[side], batch.hi[side]) =
                (self.field(side, first), self.field(SIDES + side, first));
        }
        (batch, u16::MAX >> LANES.saturating_sub(self.len - first))
    }

    #[inline(always)]
    fn field<V: Vector>(&self, field: usize, first: usize) -> V {
        V::load(&Lanes(*self.fields[field][first..].first_chunk().expect("there is room")))
    }

    /// Adds the doubts whose bits are set.
    #[inline(always)]
    pub fn append<V: Vector>(&mut self, batch: &Batch<V>, mask: u16) {
        if mask == 0 {
            return;
        }
        self.make_room();
        for (index, field) in self.fields.iter_mut().enumerate() {
            let values = match (index / SIDES, index % SIDES) {
                (0, side) => batch.lo[side],
                (1, side) => batch.hi[side],
                (_, 0) => batch.advisory,
                _ => batch.question,
            };
            field[self.len..][..LANES].copy_from_slice(&values.pack(mask).store().0);
        }
        self.len += mask.count_ones() as usize;
    }

    /// The smallest piece that holds them all. There must be one at least.
    #[inline(always)]
    pub fn hull<V: Vector>(&self) -> Piece {
        let mut hull = Piece::default();
        for side in 0..SIDES {
            hull.lo[side] = self.extreme::<V>(side, 1.0);
            hull.hi[side] = -self.extreme::<V>(SIDES + side, -1.0);
        }
        hull
    }

    /// The least of a field times `sign`.
    #[inline(always)]
    fn extreme<V: Vector>(&self, field: usize, sign: f32) -> f32 {
        let lanes = V::load(&Lanes(std::array::from_fn(|lane| lane as f32)));
        let mut least = V::splat(f32::MAX);
        for first in (0..self.len).step_by(LANES) {
            let values = self.field::<V>(field, first).mul(V::splat(sign));
            least = V::splat((self.len - first) as f32)
                .sub(lanes)
                .if_positive(values.min(least), least);
        }
        least.least()
    }

    /// Gives each doubt, which has no slab yet, all of its box along `normal`.
    #[inline(always)]
    pub fn lay_across<V: Vector>(&mut self, normal: &Normal) {
        for first in (0..self.len).step_by(LANES) {
            let extent = self.batch::<V>(first).0.extent(normal);
            for (field, values) in [SLAB, SIDES + SLAB].into_iter().zip(extent) {
                self.fields[field][first..][..LANES].copy_from_slice(&values.store().0);
            }
        }
    }
}

/// The least of a plane over each doubt, and how it was found.
#[derive(Clone, Copy)]
pub struct Least<V> {
    pub value: V,
    /// The plane's rise along each side.
    pub rises: [V; SIDES],
    /// The axis that this leaves flat, or -1.
    flat: V,
}

impl<V: Vector> Least<V> {
    /// In each lane, whichever is the higher.
    #[inline(always)]
    pub fn raise(&mut self, other: &Self) {
        let higher = other.value.sub(self.value);
        (self.value, self.flat) = (
            higher.if_positive(other.value, self.value),
            higher.if_positive(other.flat, self.flat),
        );
        for side in 0..SIDES {
            self.rises[side] = higher.if_positive(other.rises[side], self.rises[side]);
        }
    }
}

impl<V: Vector> Batch<V> {
    /// The least and the most of each box along `normal`, rounded outwards.
    #[inline(always)]
    fn extent(&self, normal: &Normal) -> [V; 2] {
        let (mut least, mut most) = (V::splat(-HAIR), V::splat(HAIR));
        for (k, &part) in normal.parts().iter().enumerate() {
            let part = V::splat(part);
            least = part.mul_add(part.if_positive(self.lo[k], self.hi[k]), least);
            most = part.mul_add(part.if_positive(self.hi[k], self.lo[k]), most);
        }
        [least, most]
    }

    /// Narrows each slab to its box, and the box to the slab. Gives those that do not meet.
    #[inline(always)]
    pub fn trim(&mut self, normal: &Normal) -> u16 {
        let ([least, most], hair) = (self.extent(normal), V::splat(HAIR));
        let (lo, hi) = (least.max(self.lo[SLAB]), most.min(self.hi[SLAB]));
        // From its lowest corner along the normal, and its highest, the box leaves the slab
        // within this much.
        let (up, down) = (hi.sub(least).add(hair), most.sub(lo).add(hair));
        (self.lo[SLAB], self.hi[SLAB]) = (lo, hi);
        let mut crossed = lo.sub(hi).positive();
        for (k, &per_part) in normal.per_part().iter().enumerate() {
            let (sign, scale) = (V::splat(per_part), V::splat(per_part.abs() * (1.0 + HAIR)));
            let (rise, fall) = (sign.if_positive(up, down), sign.if_positive(down, up));
            let (lo, hi) = (self.lo[k], self.hi[k]);
            self.hi[k] = lo.add(rise.mul_add(scale, hair)).min(hi);
            self.lo[k] = hi.sub(fall.mul_add(scale, hair)).max(lo);
            crossed |= self.lo[k].sub(self.hi[k]).positive();
        }
        crossed
    }

    /// The least of `plane`, whose value is at 0, over each doubt. This linear program has one
    /// constraint beside its box, so its best multiplier is 0 or leaves one axis flat.
    #[inline(always)]
    pub fn least(&self, plane: &Planes<V>, normal: &Normal) -> Least<V> {
        let mut size = plane.at_middle.abs();
        for rise in plane.rises {
            size = rise.abs().mul_add(V::splat(2.0), size);
        }
        // An infinite plane becomes NaN.
        let constant = size.mul_add(V::splat(-HAIR), plane.at_middle).add(size.sub(size));
        let mut best = self.least_by(constant, &plane.rises, normal, V::splat(0.0));
        for k in 0..if normal.exists() { 5 } else { 0 } {
            let multiplier = plane.rises[k].mul(V::splat(normal.per_part()[k]));
            let constant = multiplier
                .abs()
                .mul_add(V::splat(-2.0 * HAIR), constant)
                .add(multiplier.sub(multiplier));
            best.raise(&Least {
                flat: V::splat(k as f32),
                ..self.least_by(constant, &plane.rises, normal, multiplier)
            });
        }
        best
    }

    #[inline(always)]
    fn least_by(&self, constant: V, on_axes: &[V; 5], normal: &Normal, multiplier: V) -> Least<V> {
        let (mut rises, mut value) = ([multiplier; SIDES], constant);
        for k in 0..5 {
            rises[k] = multiplier.mul_add(V::splat(-normal.parts()[k]), on_axes[k]);
        }
        for (side, rise) in rises.into_iter().enumerate() {
            value = rise.mul_add(rise.if_positive(self.lo[side], self.hi[side]), value);
        }
        Least { value, rises, flat: V::splat(-1.0) }
    }

    /// Shrinks each doubt around its points where the plane of `least`, which must be for the
    /// doubts as they are, is not above 0. Gives those that have none.
    #[inline(always)]
    pub fn cut(&mut self, least: &Least<V>) -> u16 {
        for (side, rise) in least.rises.into_iter().enumerate() {
            // From the lowest corner, the plane rises to 0 this far along the side.
            let room = least.value.div(rise).abs().mul_add(V::splat(1.0 + HAIR), V::splat(HAIR));
            let (lo, hi) = (self.lo[side], self.hi[side]);
            self.hi[side] = rise.if_positive(lo.add(room).min(hi), hi);
            self.lo[side] = rise.if_positive(lo, hi.sub(room).max(lo));
        }
        least.value.positive()
    }

    /// About the point of each doubt where `least` is reached.
    #[inline(always)]
    pub fn lowest(&self, least: &Least<V>, normal: &Normal) -> [V; 5] {
        let mut point = [V::splat(0.0); 5];
        let mut short = least.rises[SLAB].if_positive(self.lo[SLAB], self.hi[SLAB]);
        for (k, point) in point.iter_mut().enumerate() {
            *point = least.rises[k].if_positive(self.lo[k], self.hi[k]);
            short = point.mul_add(V::splat(-normal.parts()[k]), short);
        }
        for (k, point) in point.iter_mut().enumerate() {
            let moved = short
                .mul_add(V::splat(normal.per_part()[k]), *point)
                .min(self.hi[k])
                .max(self.lo[k]);
            *point = least.flat.sub(V::splat(k as f32)).abs().if_positive(*point, moved);
        }
        point
    }
}

//! The ranges and slopes of sixteen neurons over a piece.
//!
//! Invariant: a range is replaced only by a narrower one that holds, by a comparison that a NaN
//! fails. Over it, `relu(z)` is from `slope · z` to that plus the gap.

use super::{Change, Narrowing, OWN_ERROR, Sums};
use crate::network::bound::piece::SLAB;
use crate::network::bound::reduced::{Layer, Reduced, row};
use crate::network::bound::tighten::{self, Unstable};
use crate::network::bound::{ROUNDING, UNDERFLOW};
use crate::network::kernel::{LANES, Lanes, Matrix, Vector};

impl Narrowing {
    /// Notes how the neurons of one vector change, and moves those that are still unstable to
    /// `narrow`, where their layer's first is `first`.
    #[inline(always)]
    pub(super) fn fit<V: Vector>(
        &mut self,
        (layer, columns): (&Layer, &Matrix),
        (vector, sums): (usize, &Sums<V>),
        allowance: f32,
        (narrow, first): (&mut Reduced, usize),
    ) {
        let (zero, one) = (V::splat(0.0), V::splat(1.0));
        let before = (vector - layer.vectors.start) * LANES;
        let present = u16::MAX >> LANES.saturating_sub(layer.neurons - before);
        let error = V::splat(allowance).mul_add(sums.magnitude, sums.error);
        let [mut below, mut above, middle] = self.zonotope(vector, sums, error);
        below = below.min(columns.get(row::BELOW, vector));
        above = above.min(columns.get(row::ABOVE, vector));
        if first > 0 && below.positive() & above.positive() & present != 0 {
            let (own, earlier) = ((&self.work, vector), (&self.unstable[..first], &*narrow));
            let [under, over] =
                tighten::planes::<V, false>(own, earlier, &self.shape, &mut self.weights);
            below = self.shape.fall(&under.rises).add(error).sub(under.at_middle).min(below);
            above = self.shape.fall(&over.rises).add(error).sub(over.at_middle).min(above);
        }
        let stays = below.positive() & above.positive() & present;
        let (below, above) = (below.relu(), above.relu());
        let per_range = one.div(above.add(below).add(V::splat(UNDERFLOW)));
        // Any slope from 0 to 1 is right, as the gap is worked out for the slope as rounded.
        let slope = below.if_positive(above.mul(per_range).min(one), one);
        let gap = below.mul(slope).max(above.mul(one.sub(slope)));
        let gap = gap.mul_add(V::splat(1.0 + 8.0 * ROUNDING), V::splat(UNDERFLOW));
        let gap = below.min(above).if_positive(gap, zero);
        let shift = slope.sub(columns.get(row::SLOPE, vector));
        let mut column = narrow.vectors() * LANES + self.unstable.len() - first;
        self.hand_down((vector, stays), [sums.error, slope, below, above], (narrow, first), column);

        let mut changed = (shift.abs().positive() | stays) & present;
        let size = shift.abs().mul_add(sums.magnitude, gap).store();
        let carried = shift.abs().mul(self.margins.get(OWN_ERROR, vector)).store();
        let (tilt, error) = (middle.mul(per_range).store(), error.store());
        let [shift, gap, slope, per_range] =
            [shift.store(), gap.store(), slope.store(), per_range.store()];
        let form: [Lanes; row::FORM] = std::array::from_fn(|row| self.work.row(row)[vector]);
        while changed != 0 {
            let lane = changed.trailing_zeros() as usize % LANES;
            changed &= changed - 1;
            let (at, stays) = (|values: &Lanes| values.0[lane], stays >> lane & 1 == 1);
            let (shift, gap, carried, size) = (at(&shift), at(&gap), at(&carried), at(&size));
            self.changes.push(Change { neuron: before + lane, shift, gap, carried, size, stays });
            if stays {
                self.unstable.push(Unstable {
                    at_middle: at(&form[0]),
                    rises: std::array::from_fn(|k| form.get(1 + k).map_or(0.0, at)),
                    error: at(&error),
                    slope: at(&slope),
                    gap,
                    per_range: at(&per_range),
                    tilt: at(&tilt),
                    row: 0,
                    column: column as u32,
                });
                column += 1;
            }
        }
    }

    /// How far the neurons can be below 0 and above, with each bend free within its gap, and
    /// about where they are in the middle of the piece.
    #[inline(always)]
    fn zonotope<V: Vector>(&self, vector: usize, sums: &Sums<V>, error: V) -> [V; 3] {
        let (shape, rises) = (&self.shape, self.rises::<V>(vector));
        let (middle, beside) =
            (self.work.get::<V>(0, vector).add(sums.bends[0]), sums.bends[1].add(error));
        let (in_box, leaning) = (shape.spread(&rises), shape.leaning_lanes(&rises));
        let (in_slab, offset) = (shape.spread(&leaning), leaning[SLAB].mul(V::splat(shape.offset)));
        let below = in_slab.sub(offset).min(in_box).add(beside).sub(middle);
        let above = in_slab.add(offset).min(in_box).add(beside).add(middle);
        [below, above, middle.add(offset)]
    }

    /// Copies the lanes that stay to the columns of `narrow` from `start`. As no more neurons come
    /// before them than in the wider network, sixteen fit.
    #[inline(always)]
    fn hand_down<V: Vector>(
        &self,
        (vector, stays): (usize, u16),
        facts: [V; 4],
        (narrow, first): (&mut Reduced, usize),
        start: usize,
    ) {
        if stays == 0 {
            return;
        }
        for row in 0..row::FORM {
            narrow.columns.put_lanes(row, start, self.work.get::<V>(row, vector).pack(stays));
        }
        for (row, values) in (row::ERROR..).zip(facts) {
            narrow.columns.put_lanes(row, start, values.pack(stays));
        }
        for (row, earlier) in self.unstable[..first].iter().enumerate() {
            let weights: V = self.work.get(earlier.row as usize, vector);
            narrow.weights.put_lanes(row, start, weights.pack(stays));
        }
    }
}

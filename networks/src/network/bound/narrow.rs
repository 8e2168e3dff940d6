//! From a reduced network to the same over a smaller piece, where fewer neurons are unstable.
//!
//! Layer by layer, each neuron gets its range over the piece and from that a new slope. Its old
//! bend is then `shift · z` plus its new one, where `shift` is the change of slope, and putting in
//! the definition of `z` is a step of Gaussian elimination.
//!
//! Invariant: once a layer is reached, each of its neurons is within its own error of its column
//! of the working matrix, where a row stands for a new bend plus `shift` times that neuron's own
//! error. Its size is at least the sum of the magnitudes of all that was added up in the column.

use super::piece::Shape;
use super::reduced::{LEADS, Layer, Reduced, row};
use super::tighten::{self, Planes, Unstable, Weights};
use super::{ROUNDING, UNDERFLOW};
use crate::network::kernel::{LANES, Lanes, Matrix, Vector};

/// The most rows for stable neurons of a whole network. Those let its rounding errors cancel on
/// their way, where adding magnitudes would make them a hundred times as large.
const MOST_STABLE: usize = 200;

/// The rows of [`Narrowing::margins`].
const OWN_ERROR: usize = 0;
const SIZE: usize = 1;

/// Scratch space, and what was found besides the reduced network.
#[derive(Debug, Default)]
pub struct Narrowing {
    pub shape: Shape,
    pub unstable: Vec<Unstable>,
    /// With more of those than this, the work is given up, and the last layer is not the leads.
    pub most_unstable: usize,
    pub weights: Vec<Weights>,
    /// Below each lead, and below its negative.
    pub planes: [Planes<Lanes>; 2],
    /// The least of each of those over the piece. It only guides.
    pub least: [Lanes; 2],
    pub most: [Lanes; 2],
    /// How much of each plane is owed to rounding.
    pub errors: Lanes,
    /// The forms, and then the rows of bends.
    work: Matrix,
    /// For each of those, half of its gap and the error that it carries.
    bends: Vec<[f32; 2]>,
    margins: Matrix,
    /// The neurons of the layer in hand that change any later one.
    changes: Vec<Change>,
    /// The columns of those whose slopes change, and their weights times the shift.
    shifted: Vec<u32>,
    steps: Matrix,
}

#[derive(Clone, Copy, Debug)]
struct Change {
    neuron: usize,
    shift: f32,
    gap: f32,
    /// The shift times its own error.
    carried: f32,
    /// At least the magnitude of what it hands on.
    size: f32,
    /// Whether it is in the narrower network.
    stays: bool,
}

/// The neurons of one vector, over the piece.
struct Column<V> {
    /// The mean that the bends add, and how far they can be from it.
    bends: [V; 2],
    error: V,
    /// At least its magnitude, and, but for rounding, the sum of those of its terms.
    magnitude: V,
}

/// Fills `narrow` with `wide` over the piece `space.shape`, which must be within that of `wide`.
/// `columns` stand in for its own. `N` vectors are eliminated at a time.
#[inline(always)]
pub(in crate::network) fn narrow<V: Vector, const N: usize>(
    (wide, columns): (&Reduced, &Matrix),
    narrow: &mut Reduced,
    space: &mut Narrowing,
) {
    space.begin::<V>(wide, columns, narrow);
    // A term of a plane passes through at most four sums over the unstable neurons, and one of a
    // range through one over the rows.
    let most = wide.neurons().min(space.most_unstable + LANES);
    let allowance = (4 * most + if wide.is_whole { MOST_STABLE } else { 0 } + 32) as f32 * ROUNDING;
    let mut terms = 0;
    for (number, layer) in wide.layers.iter().enumerate() {
        // Each term is rounded once here, and once more in a network that runs.
        let rounding = ((terms << usize::from(wide.is_whole)) + 12) as f32 * ROUNDING;
        let (first, start) = (space.unstable.len(), narrow.vectors());
        space.changes.clear();
        for vector in layer.vectors.clone() {
            let column = space.column::<V>(vector, rounding, allowance);
            if number + 1 == wide.layers.len() {
                return space.finish(vector, &column, allowance, narrow);
            }
            space.fit::<V>((layer, columns), (vector, &column), allowance, (narrow, first));
            if space.unstable.len() > space.most_unstable {
                return;
            }
        }
        let count = space.unstable.len();
        if count > first {
            let (neurons, vectors) =
                (count - first, start..start + (count - first).div_ceil(LANES));
            narrow.layers.push(Layer { neurons, first, vectors });
        }
        space.eliminate::<V, N>(wide, number, first);
        terms = space.changes.len() + if wide.is_whole { 0 } else { terms };
    }
}

impl Narrowing {
    /// Moves the forms to the middle of the piece.
    #[inline(always)]
    fn begin<V: Vector>(&mut self, wide: &Reduced, columns: &Matrix, narrow: &mut Reduced) {
        let (vectors, most) = (wide.vectors(), wide.neurons().min(self.most_unstable + LANES));
        self.work.reshape(row::FORM + most + if wide.is_whole { MOST_STABLE } else { 0 }, vectors);
        self.margins.reshape(2, vectors);
        self.weights.resize(self.weights.len().max(most), Weights::default());
        self.unstable.clear();
        self.bends.clear();
        narrow.layers.clear();
        narrow.columns.reshape(row::COUNT, vectors);
        narrow.weights.reshape(most, vectors);
        narrow.middle.copy_from_slice(&self.shape.middle[..5]);
        for vector in 0..vectors {
            let mut at_middle: V = columns.get(0, vector);
            let mut size = at_middle.abs();
            for k in 0..5 {
                let (rise, way) =
                    (columns.get::<V>(1 + k, vector), narrow.middle[k] - wide.middle[k]);
                at_middle = rise.mul_add(V::splat(way), at_middle);
                size = rise.abs().mul_add(V::splat(way.abs() + self.shape.reach[k]), size);
                self.work.set(1 + k, vector, rise);
            }
            self.work.set(0, vector, at_middle);
            self.margins.set(SIZE, vector, size);
            self.margins.set(OWN_ERROR, vector, columns.get::<V>(row::ERROR, vector));
        }
    }

    /// Sums up one vector whose layer has been reached, and completes its own error.
    #[inline(always)]
    fn column<V: Vector>(&mut self, vector: usize, rounding: f32, allowance: f32) -> Column<V> {
        let own = self.margins.get::<V>(OWN_ERROR, vector).mul(V::splat(1.0 + rounding));
        let own = V::splat(rounding)
            .mul_add(self.margins.get(SIZE, vector), own.add(V::splat(UNDERFLOW)));
        self.margins.set(OWN_ERROR, vector, own);
        let (mut mean, mut spread, mut error) = (V::splat(0.0), V::splat(0.0), own);
        for (row, &[half, carried]) in (row::FORM..).zip(&self.bends) {
            let weight: V = self.work.get(row, vector);
            mean = weight.mul_add(V::splat(half), mean);
            spread = weight.abs().mul_add(V::splat(half), spread);
            error = weight.abs().mul_add(V::splat(carried), error);
        }
        let error = error.mul(V::splat(1.0 + allowance));
        let of_form =
            self.shape.spread(&self.rises::<V>(vector)).add(self.work.get::<V>(0, vector).abs());
        let magnitude =
            spread.mul_add(V::splat(2.0), of_form).add(error).mul(V::splat(1.0 + allowance));
        Column { bends: [mean, spread], error, magnitude }
    }

    #[inline(always)]
    fn rises<V: Vector>(&self, vector: usize) -> [V; 5] {
        let work = &self.work;
        [
            work.get(1, vector),
            work.get(2, vector),
            work.get(3, vector),
            work.get(4, vector),
            work.get(5, vector),
        ]
    }

    /// Finds the ranges and slopes of one vector of neurons, and moves those that are still
    /// unstable to `narrow`, where their layer's first is `first`.
    #[inline(always)]
    fn fit<V: Vector>(
        &mut self,
        (layer, columns): (&Layer, &Matrix),
        (vector, column): (usize, &Column<V>),
        allowance: f32,
        (narrow, first): (&mut Reduced, usize),
    ) {
        let (zero, one, shape) = (V::splat(0.0), V::splat(1.0), &self.shape);
        let error = V::splat(allowance).mul_add(column.magnitude, column.error);
        let (rises, middle) =
            (self.rises::<V>(vector), self.work.get::<V>(0, vector).add(column.bends[0]));
        let (in_box, leaning) = (shape.spread(&rises), shape.leaning_lanes(&rises));
        let (in_slab, lean) = (shape.spread(&leaning), leaning[5].mul(V::splat(shape.offset)));
        let beside = column.bends[1].add(error);
        // A bound that is NaN gives way to the one before.
        let mut below = in_slab
            .sub(lean)
            .min(in_box)
            .add(beside)
            .sub(middle)
            .min(columns.get(row::BELOW, vector));
        let mut above = in_slab
            .add(lean)
            .min(in_box)
            .add(beside)
            .add(middle)
            .min(columns.get(row::ABOVE, vector));
        let before = (vector - layer.vectors.start) * LANES;
        let present = u16::MAX >> LANES.saturating_sub(layer.neurons - before);
        if first > 0 && below.positive() & above.positive() & present != 0 {
            let earlier = (&self.unstable[..first], &*narrow);
            let [under, over] = tighten::planes::<V, false>(
                (&self.work, vector),
                earlier,
                shape,
                &mut self.weights,
            );
            below = shape.fall(&under.rises).add(error).sub(under.at_middle).min(below);
            above = shape.fall(&over.rises).add(error).sub(over.at_middle).min(above);
        }
        let stays = below.positive() & above.positive() & present;
        let (below, above) = (below.relu(), above.relu());
        let per_range = one.div(above.add(below).add(V::splat(UNDERFLOW)));
        // Any slope from 0 to 1 is right, as the gap is worked out for the slope as rounded.
        let slope = below.if_positive(above.mul(per_range).min(one), one);
        let gap = below.mul(slope).max(above.mul(one.sub(slope)));
        let gap = gap.mul_add(V::splat(1.0 + 8.0 * ROUNDING), V::splat(UNDERFLOW));
        let shift = slope.sub(columns.get(row::SLOPE, vector));
        // As no more neurons come before them than in `wide`, sixteen columns fit.
        let start = narrow.vectors() * LANES + self.unstable.len() - first;
        if stays != 0 {
            for row in 0..row::FORM {
                narrow.columns.put_lanes(row, start, self.work.get::<V>(row, vector).pack(stays));
            }
            for (row, values) in (row::ERROR..).zip([column.error, slope, below, above]) {
                narrow.columns.put_lanes(row, start, values.pack(stays));
            }
            for (row, earlier) in self.unstable[..first].iter().enumerate() {
                narrow.weights.put_lanes(
                    row,
                    start,
                    self.work.get::<V>(earlier.row as usize, vector).pack(stays),
                );
            }
        }
        let (lean, own_error) =
            (middle.add(lean).mul(per_range), self.margins.get::<V>(OWN_ERROR, vector));
        let gap = below.min(above).if_positive(gap, zero);
        let size = shift.abs().mul_add(column.magnitude, gap).store();
        let (carried, at_middle) = (shift.abs().mul(own_error).store(), self.work.row(0)[vector]);
        let mut changed = (shift.abs().positive() | stays) & present;
        let [shift, gap, slope, per_range] =
            [shift.store(), gap.store(), slope.store(), per_range.store()];
        let [error, lean, a, b, c, d, e] = [
            error.store(),
            lean.store(),
            rises[0].store(),
            rises[1].store(),
            rises[2].store(),
            rises[3].store(),
            rises[4].store(),
        ];
        let mut column = start as u32;
        while changed != 0 {
            let lane = changed.trailing_zeros() as usize % LANES;
            changed &= changed - 1;
            let (gap, stays) = (gap.0[lane], stays >> lane & 1 == 1);
            self.changes.push(Change {
                neuron: before + lane,
                shift: shift.0[lane],
                gap,
                carried: carried.0[lane],
                size: size.0[lane],
                stays,
            });
            if stays {
                self.unstable.push(Unstable {
                    at_middle: at_middle.0[lane],
                    rises: [a.0[lane], b.0[lane], c.0[lane], d.0[lane], e.0[lane], 0.0, 0.0, 0.0],
                    error: error.0[lane],
                    slope: slope.0[lane],
                    gap,
                    per_range: per_range.0[lane],
                    lean: lean.0[lane],
                    column,
                    ..Unstable::default()
                });
                column += 1;
            }
        }
    }

    /// Puts the changes of a layer into all later ones. Its first unstable neuron is `next`.
    #[inline(always)]
    fn eliminate<V: Vector, const N: usize>(
        &mut self,
        wide: &Reduced,
        number: usize,
        mut next: usize,
    ) {
        let (layer, (reach, skip)) = (&wide.layers[number], wide.reach(number));
        let weights =
            |change: &Change| &wide.weights.row(layer.first + change.neuron)[skip..][..reach.len()];
        let (rows, mut stable) = (row::FORM + self.bends.len(), self.bends.len() - next);
        self.steps.reshape(self.changes.len(), reach.len());
        self.shifted.clear();
        for change in &mut self.changes {
            self.shifted.push((layer.vectors.start * LANES + change.neuron) as u32);
            let row = row::FORM + self.bends.len();
            if change.stays {
                self.unstable[next].row = row as u32;
                next += 1;
            } else if wide.is_whole && stable < MOST_STABLE {
                stable += 1;
            } else {
                change.carried += change.gap;
                continue;
            }
            let (gap, carried) = (change.gap, std::mem::take(&mut change.carried));
            self.bends.push(if change.stays { [gap / 2.0, carried] } else { [0.0, carried + gap] });
            let (within, beyond) = self.work.row_mut(row)[reach.start..].split_at_mut(reach.len());
            for (to, from) in within.iter_mut().zip(weights(change)) {
                // A sum keeps so short a loop from becoming a call.
                *to = V::load(from).add(V::splat(0.0)).store();
            }
            if wide.is_whole {
                beyond.fill(Lanes::default());
            }
        }
        for (offset, vector) in reach.clone().enumerate() {
            let (mut size, mut error): (V, V) =
                (self.margins.get(SIZE, vector), self.margins.get(OWN_ERROR, vector));
            for (row, change) in self.changes.iter().enumerate() {
                let weights: V = wide.weights.get(layer.first + change.neuron, skip + offset);
                self.steps.set(row, offset, weights.mul(V::splat(change.shift)));
                size = weights.abs().mul_add(V::splat(change.size), size);
                error = weights.abs().mul_add(V::splat(change.carried), error);
            }
            self.margins.set(SIZE, vector, size);
            self.margins.set(OWN_ERROR, vector, error);
        }
        self.work.eliminate::<V, N>(rows, &self.shifted, &self.steps, reach.start);
    }

    /// Bounds the leads, and makes them the last layer of `narrow`.
    #[inline(always)]
    fn finish<V: Vector>(
        &mut self,
        vector: usize,
        leads: &Column<V>,
        allowance: f32,
        narrow: &mut Reduced,
    ) {
        let (first, start) = (self.unstable.len(), narrow.vectors());
        for row in 0..row::FORM {
            narrow.columns.set(row, start, self.work.get::<V>(row, vector));
        }
        narrow.columns.set(row::ERROR, start, leads.error);
        for (row, neuron) in self.unstable.iter().enumerate() {
            narrow.weights.set(row, start, self.work.get::<V>(neuron.row as usize, vector));
        }
        let earlier = (&self.unstable[..], &*narrow);
        let planes = tighten::planes::<V, true>(
            (&self.work, vector),
            earlier,
            &self.shape,
            &mut self.weights,
        );
        narrow.layers.push(Layer { neurons: LEADS.len(), first, vectors: start..start + 1 });
        let error = V::splat(allowance).mul_add(leads.magnitude, leads.error);
        self.errors = leads.error.store();
        for (side, Planes { at_middle, rises }) in planes.into_iter().enumerate() {
            self.planes[side].at_middle = at_middle.sub(error).store();
            self.least[side] = at_middle.sub(error).sub(self.shape.fall(&rises)).store();
            self.most[side] = at_middle.add(self.shape.spread(&rises)).store();
            for k in 0..5 {
                self.planes[side].rises[k] = rises[k].store();
            }
        }
    }
}

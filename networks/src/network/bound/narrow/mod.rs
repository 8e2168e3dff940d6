//! From a reduced network to the same over a smaller piece, where fewer neurons are unstable.
//!
//! Layer by layer, each neuron gets its range over the piece and from that a new slope. Its old
//! bend is then `shift · z` plus its new one, where `shift` is the change of slope, and putting in
//! the definition of `z` is a step of Gaussian elimination.
//!
//! Invariant: once a layer is reached, each of its neurons is within its own error of its column
//! of the working matrix, where a row stands for a new bend plus `shift` times that neuron's own
//! error. Its size is at least the sum of the magnitudes of all that was added up in the column.

mod fit;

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
    /// The least of each of those over the piece, and the most over its box. They only guide.
    pub least: [Lanes; 2],
    pub most: [Lanes; 2],
    /// Each lead's error, which no smaller piece can lessen.
    pub errors: Lanes,
    /// The forms, and then the rows of bends.
    work: Matrix,
    /// For each of those, half of its gap and the error that it carries.
    bends: Vec<[f32; 2]>,
    margins: Matrix,
    /// The neurons of the layer in hand that change any later one.
    changes: Vec<Change>,
    /// The columns of those, and their weights times their shifts.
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
struct Sums<V> {
    /// The mean that the bends add, and how far they can be from it.
    bends: [V; 2],
    error: V,
    /// At least its magnitude, and, but for rounding, the sum of those of its terms.
    magnitude: V,
}

/// Fills `narrow` with `wide` over the points of `space.shape` that are in the piece of `wide`.
/// `columns` stand in for its own. `N` vectors are eliminated at a time.
#[inline(always)]
pub(in crate::network) fn narrow<V: Vector, const N: usize>(
    (wide, columns): (&Reduced, &Matrix),
    narrow: &mut Reduced,
    space: &mut Narrowing,
) {
    space.begin::<V>(wide, columns, narrow);
    // A term of a plane passes through at most four sums over the unstable neurons, and one of a
    // range through one over the rows. 32 more roundings cover its products, and the slab.
    let most = wide.neurons().min(space.most_unstable + LANES);
    let allowance = (4 * most + if wide.is_whole { MOST_STABLE } else { 0 } + 32) as f32 * ROUNDING;
    let (mut terms, sparse) = (0, if V::HALVES { wide.sparse() } else { 0 });
    for (number, layer) in wide.layers.iter().enumerate() {
        // Each term is rounded once here, and once more in a network that runs. 12 more cover
        // moving the form to the middle, the bias, the shift and the step.
        let rounding = ((terms << usize::from(wide.is_whole)) + 12) as f32 * ROUNDING;
        #[cfg(test)]
        let [rounding, allowance] = [rounding, allowance]
            .map(|it| if super::tests::DROPS_ROUNDING.get() { 0.0 } else { it });
        let (first, start) = (space.unstable.len(), narrow.vectors());
        space.changes.clear();
        for vector in layer.vectors.clone() {
            if number + 1 == wide.layers.len() {
                let sums = space.sum_up::<V>(vector, rounding, allowance);
                return space.finish(vector, &sums, allowance, narrow);
            } else if V::HALVES && layer.is_sparse(vector) {
                let sums = space.sum_up::<V::Lower>(vector, rounding, allowance);
                space.fit((layer, columns), (vector, &sums), allowance, (narrow, first));
            } else {
                let sums = space.sum_up::<V>(vector, rounding, allowance);
                space.fit((layer, columns), (vector, &sums), allowance, (narrow, first));
            }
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
        space.eliminate::<V, N>(wide, number, first, sparse);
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
    fn sum_up<V: Vector>(&mut self, vector: usize, rounding: f32, allowance: f32) -> Sums<V> {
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
        // This is NaN for a neuron so large that `UNDERFLOW` would not cover its weights, else 0.
        let huge = magnitude.mul(V::splat(f32::MAX * UNDERFLOW));
        let doubt = huge.sub(huge);
        Sums { bends: [mean, spread], error: error.add(doubt), magnitude: magnitude.add(doubt) }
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

    /// Puts the changes of a layer into all later ones. Its first unstable neuron is `next`.
    #[inline(always)]
    fn eliminate<V: Vector, const N: usize>(
        &mut self,
        wide: &Reduced,
        number: usize,
        mut next: usize,
        sparse: u64,
    ) {
        let (layer, (reached, skip)) = (&wide.layers[number], wide.reached(number));
        let weights = |change: &Change| {
            &wide.weights.row(layer.first + change.neuron)[skip..][..reached.len()]
        };
        let (rows, mut stable) = (row::FORM + self.bends.len(), self.bends.len() - next);
        self.steps.reshape(self.changes.len(), reached.len());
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
            let (within, beyond) =
                self.work.row_mut(row)[reached.start..].split_at_mut(reached.len());
            for (to, from) in within.iter_mut().zip(weights(change)) {
                // A sum keeps so short a loop from becoming a call.
                *to = V::load(from).add(V::splat(0.0)).store();
            }
            if wide.is_whole {
                beyond.fill(Lanes::default());
            }
        }
        for (offset, vector) in reached.clone().enumerate() {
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
        let sparse = sparse.unbounded_shr(reached.start as u32);
        self.work.eliminate::<V, N>(rows, &self.shifted, &self.steps, reached.start, sparse);
    }

    /// Bounds the leads, and makes them the last layer of `narrow`.
    #[inline(always)]
    fn finish<V: Vector>(
        &mut self,
        vector: usize,
        leads: &Sums<V>,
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

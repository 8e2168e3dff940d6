//! Narrower ranges than the zonotope's, from what its generators stand for.
//!
//! The generator `e` of an unstable neuron `z` is not free: `relu(z) = slope · z + half · (1 + e)`.
//! As `relu(z) >= a · z` for any `a` from 0 to 1, a term `h · e` with `h >= 0` is at least
//! `m · z - h`, where `m = h · (a - slope) / half`. Putting in the zonotope of `z` moves weight to
//! earlier generators, where it can cancel. This gives the ranges of a full backward pass for
//! each neuron, at the cost of one through the unstable neurons alone.

use super::ROUNDING;
use crate::network::kernel::{Lanes, Matrix, Vector};

/// The rows before the first generator of a neuron: the centre, and those of the inputs.
pub const INPUT_ROWS: usize = 6;

/// The most rows of a zonotope.
pub const MOST_ROWS: usize = 80;

/// The unstable neurons that have generators, in the order of those.
#[derive(Debug)]
pub struct Generators {
    len: usize,
    neurons: [Neuron; MOST_ROWS],
    /// `forms[row][j]`: that row of the zonotope of neuron `j`, before its ReLU.
    forms: [[f32; MOST_ROWS]; MOST_ROWS],
    /// Each neuron's `m`, for the lower bounds and for the upper.
    multipliers: [[Lanes; 2]; MOST_ROWS],
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Neuron {
    pub slope: f32,
    /// `1 / half`.
    pub per_half: f32,
    /// How far it may be from its zonotope, with [`ALLOWANCE`] for its share of the rounding.
    pub error: f32,
    /// `a` is `lean`, plus `sway` times its rise towards the point where a bound is reached.
    pub lean: f32,
    pub sway: f32,
    /// The first neuron of a later layer.
    pub later: usize,
}

/// The rounding of a tightened bound, as a part of the magnitudes of the zonotopes in it. Each
/// term passes through two sums of at most `MOST_ROWS` terms, and a few products.
pub const ALLOWANCE: f32 = (3 * MOST_ROWS + 16) as f32 * ROUNDING;

impl Default for Generators {
    fn default() -> Self {
        Self {
            len: 0,
            neurons: [Neuron::default(); MOST_ROWS],
            forms: [[0.0; MOST_ROWS]; MOST_ROWS],
            multipliers: [Default::default(); MOST_ROWS],
        }
    }
}

impl Generators {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub const fn rows(&self) -> usize {
        INPUT_ROWS + self.len
    }

    /// Adds a neuron of the layer in hand, whose zonotope is a column of `zonotope`.
    #[inline(always)]
    pub fn push(&mut self, neuron: Neuron, zonotope: &Matrix, column: usize) {
        for (row, forms) in self.forms[..zonotope.rows()].iter_mut().enumerate() {
            forms[self.len] = zonotope.at(row, column);
        }
        self.neurons[self.len] = neuron;
        self.len += 1;
    }

    /// Ends the layer whose zonotope had `rows` rows.
    #[inline(always)]
    pub fn end_layer(&mut self, rows: usize) {
        self.neurons[rows - INPUT_ROWS..self.len]
            .iter_mut()
            .for_each(|neuron| neuron.later = self.len);
    }

    /// How far below and how far above its centre each neuron of one vector can be, but for its
    /// own error and [`ALLOWANCE`] times its own reach.
    #[inline(always)]
    pub fn reaches<V: Vector>(&mut self, zonotope: &Matrix, vector: usize) -> [V; 2] {
        let (count, zero, one) = (zonotope.rows() - INPUT_ROWS, V::splat(0.0), V::splat(1.0));
        // The corner where the inputs' own generators put each neuron lowest.
        let mut corner = [zero; 5];
        for (k, corner) in corner.iter_mut().enumerate() {
            *corner = zonotope.get::<V>(1 + k, vector).if_positive(V::splat(-1.0), one);
        }
        let mut reaches = [zero; 2];
        for j in (0..count).rev() {
            let Neuron { slope, per_half, error, lean, sway, later } = self.neurons[j];
            let weights = self.weights::<V>(zonotope, vector, INPUT_ROWS + j, later, count);
            let mut rise = zero;
            for (k, corner) in corner.iter().enumerate() {
                rise = corner.mul_add(V::splat(self.forms[1 + k][j]), rise);
            }
            for (side, sway) in [(0, sway), (1, -sway)] {
                let a = rise.mul_add(V::splat(sway), V::splat(lean)).relu();
                let a = a.sub(one).if_positive(one, a);
                let m = weights[side].relu().mul(V::splat(per_half)).mul(a.sub(V::splat(slope)));
                self.multipliers[j][side] = m.store();
                let lost = m.abs().mul_add(V::splat(error), weights[side].abs());
                reaches[side] = reaches[side].add(m.mul_add(V::splat(-self.forms[0][j]), lost));
            }
        }
        for row in 1..INPUT_ROWS {
            let weights = self.weights::<V>(zonotope, vector, row, 0, count);
            reaches = [reaches[0].add(weights[0].abs()), reaches[1].add(weights[1].abs())];
        }
        reaches
    }

    /// The weight of one generator in the neurons and in their negatives, once the neurons from
    /// `first` up to `count` have been put in.
    #[inline(always)]
    fn weights<V: Vector>(
        &self,
        zonotope: &Matrix,
        vector: usize,
        row: usize,
        first: usize,
        count: usize,
    ) -> [V; 2] {
        let own: V = zonotope.get(row, vector);
        let mut weights = [own, V::splat(0.0).sub(own)];
        for (&form, [lower, upper]) in
            self.forms[row][first..count].iter().zip(&self.multipliers[first..count])
        {
            let form = V::splat(form);
            weights = [
                form.mul_add(V::load(lower), weights[0]),
                form.mul_add(V::load(upper), weights[1]),
            ];
        }
        weights
    }
}

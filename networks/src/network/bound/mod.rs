//! Proofs that a dense network does not give an advisory in some boxes of its inputs.
//!
//! Invariant: an exclusion holds for the network in real arithmetic, and for every evaluation
//! in f32 that rounds to nearest, in whatever order it sums and whether or not it fuses. All of
//! those are the real network with a small error added to each neuron, and the bounds allow for
//! that error and for their own rounding. A NaN or an overflow excludes nothing.
//!
//! Over a small set only a few dozen neurons can have either sign, and the network is `reduced` to
//! those. Each smaller `piece` then starts from its parent's network and drops more (`narrow`), so
//! bounds get cheaper as a search (`settle`) goes deeper. Ranges come from a zonotope (Singh et al.,
//! "Fast and effective robustness certification", 2018) and from a backward pass (Zhang et al.,
//! "Efficient neural network robustness certification with general activation functions", 2018).
//!
//! Each lane does the same operations in the same order on every kernel, so the answers are the
//! same on every CPU.

#![allow(clippy::needless_range_loop, reason = "one index runs through several arrays of vectors")]

mod doubts;
mod guide;
mod narrow;
mod piece;
mod reduced;
mod settle;
#[cfg(test)]
mod tests;
mod tighten;

use super::Scaling;
use super::kernel::{Kernel, Matrix};
pub(super) use narrow::{Narrowing, narrow};
use piece::{Normal, Piece, Shape};
pub use reduced::Bounded;
pub(super) use reduced::Reduced;
use reduced::row;
pub(super) use settle::settle;

/// The relative error of one rounding in f32, and a hundredth more. The hundredth covers the
/// products of errors in up to 100,000 roundings, and the rounding of the error bounds themselves.
const ROUNDING: f32 = 1.01 * f32::EPSILON / 2.0;

/// Far above what the products of one sum can lose to underflow, even where they are weights on
/// values as large as its inverse. Nothing larger is bounded. Its square is still normal.
const UNDERFLOW: f32 = 1e-18;

/// The inputs `centre + Σ t[k] · generators[k]` for every `t` in [-1, 1]⁵, before scaling.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InputSet {
    /// Rho, theta, psi, `v_own` and `v_int`.
    pub centre: [f64; 5],
    /// Five directions, each with its half-length.
    pub generators: [[f64; 5]; 5],
}

/// What is known of a network over a set of inputs, and over ever smaller pieces of it. One
/// serves any number of sets.
#[derive(Debug, Default)]
pub struct Bounds {
    /// The whole network's columns, with the set as its inputs.
    columns: Matrix,
    /// The network over the set, and then over a part of each piece before.
    levels: Vec<Reduced>,
    space: Box<Narrowing>,
    search: settle::Search,
    /// Whether level 0 is for the latest set.
    is_enclosed: bool,
}

/// The question whether an advisory is given somewhere in some boxes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Suspicion {
    /// The bounds that it may still have, where those of a group are shared among its boxes.
    pub credit: f32,
    /// Whether a point seemed to give the advisory. This proves nothing.
    pub seen: bool,
}

impl Suspicion {
    /// Whether it has been neither seen nor given up.
    #[inline]
    pub fn is_open(&self) -> bool {
        self.credit >= 0.0
    }
}

impl Bounds {
    /// Bounds `network` over all of `inputs`. Returns false, early, if more than `most_unstable`
    /// neurons may have either sign there.
    #[must_use]
    pub fn enclose(
        &mut self,
        kernel: &Kernel,
        network: &Bounded,
        inputs: &InputSet,
        most_unstable: usize,
    ) -> bool {
        let Scaling { mean, range } = &network.scaling;
        self.columns.copy(&network.whole.columns);
        for input in 0..5 {
            let mut size = inputs.centre[input].abs() + mean[input].abs();
            self.columns.put(
                0,
                input,
                ((inputs.centre[input] - mean[input]) / range[input]) as f32,
            );
            for (row, generator) in (1..).zip(&inputs.generators) {
                self.columns.put(row, input, (generator[input] / range[input]) as f32);
                size += generator[input].abs();
            }
            // One rounding here, and up to five where a program scales its inputs in f32.
            self.columns.put(
                row::ERROR,
                input,
                6.0 * ROUNDING * (size / range[input].abs()) as f32,
            );
        }
        self.levels.resize_with(self.levels.len().max(1), Reduced::default);
        self.search.clear();
        self.space.shape = Shape::new(&Piece::ALL, &Normal::default());
        self.space.most_unstable = most_unstable.min(network.whole.neurons());
        kernel.narrow((&network.whole, &self.columns), &mut self.levels[0], &mut self.space);
        self.is_enclosed = self.space.unstable.len() <= most_unstable;
        self.is_enclosed
    }

    /// How many neurons may have either sign in the latest piece, and how much each axis adds.
    pub fn unstable(&self) -> (usize, [f32; 5]) {
        (self.space.unstable.len(), guide::crowding(&self.space))
    }

    /// Makes the box between two corners in [-1, 1]⁵ a part of the question with this index.
    #[inline]
    pub fn doubt(&mut self, corners: [[f32; 5]; 2], advisory: usize, question: usize) {
        assert!(advisory < 5 && question < 1 << 24, "both must be whole floats");
        assert!(
            (0..5).all(|k| [-1.0, corners[0][k], corners[1][k], 1.0].is_sorted()),
            "{corners:?}"
        );
        self.search.hand.push(corners, advisory, question);
    }

    /// Examines the boxes, and gives the number of bounds that it took. A question that is still
    /// open then has its advisory given nowhere in them.
    ///
    /// # Panics
    /// Unless the latest set was enclosed, and has not been settled since.
    pub fn settle(&mut self, kernel: &Kernel, questions: &mut [Suspicion]) -> u64 {
        assert!(std::mem::take(&mut self.is_enclosed), "the set must be enclosed");
        kernel.settle(self, questions)
    }
}

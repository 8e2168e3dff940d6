//! Bounds on a dense network's scores over a set of inputs.
//!
//! Invariant: a [`Plane`] holds for the network in real arithmetic, and for every evaluation
//! in f32 that rounds to nearest, in whatever order it sums and whether or not it fuses. All of
//! those are the real network with a small error added to each neuron, and the bounds allow
//! for that error and for their own rounding. A NaN or an overflow makes a plane NaN, which proves nothing.
//!
//! [`Bounds::enclose`] carries a zonotope forward (Singh et al., "Fast and effective robustness
//! certification", 2018) to find each neuron's range. [`Bounds::plane`] then carries one
//! combination of the scores backward through those ranges (Zhang et al., "Efficient neural
//! network robustness certification with general activation functions", 2018).
//!
//! Each lane does the same operations in the same order on every kernel, so the bounds are the
//! same to the bit on every CPU.

mod backward;
mod forward;
mod layout;
#[cfg(test)]
mod tests;
mod tighten;

use super::Scaling;
use super::kernel::{Kernel, Lanes, Matrix, Picked};
pub(super) use backward::plane;
pub(super) use forward::enclose;
pub use layout::Bounded;

/// The relative error of one rounding in f32, and a hundredth more. The hundredth covers the
/// products of errors in up to 100,000 roundings, and the rounding of the error bounds themselves.
const ROUNDING: f32 = 1.01 * f32::EPSILON / 2.0;

/// Far above what all the products of one sum can lose to underflow. Its square is still normal.
const UNDERFLOW: f32 = 1e-18;

/// The inputs `centre + Σ t[k] · generators[k]` for every `t` in [-1, 1]⁵, before scaling.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InputSet {
    /// Rho, theta, psi, `v_own` and `v_int`.
    pub centre: [f64; 5],
    /// Five directions, each with its half-length.
    pub generators: [[f64; 5]; 5],
}

/// A lower bound on a weighted sum of the scores: `at_centre + Σ t[k] · slopes[k]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane {
    /// The bound where `t` is 0.
    pub at_centre: f64,
    /// Its rise along each generator.
    pub slopes: [f64; 5],
    /// An estimate of how much each generator's length loosens the bound. It guides splitting.
    pub looseness: [f64; 5],
}

/// What is known of a network over the latest [`InputSet`]. One serves any number of sets.
#[derive(Debug, Default)]
pub struct Bounds {
    /// The scaled set: its centre, then its generators.
    input: [Lanes; 6],
    /// How far a scaled input may be from that set.
    input_error: Lanes,
    inputs: Picked,
    generators: Box<tighten::Generators>,
    layers: Vec<Ranges>,
    /// For the layer before and this one: the zonotope's centre, then its generators.
    zonotopes: [Matrix; 2],
    /// For the same two: how far each neuron may be from the zonotope, and its size.
    margins: [Matrix; 2],
    /// The weights of the backward pass on a layer, and on the one before it.
    weights: [Matrix; 2],
}

/// One layer's neurons over the set.
#[derive(Debug, Default)]
struct Ranges {
    /// How many terms each sum has that can be other than zero.
    terms: usize,
    /// The neurons that may be positive, and all the scores.
    live: Picked,
    /// The unstable neurons, of either sign, that have a generator of their own.
    generators: Picked,
    fit: Matrix,
}

/// The rows of [`Ranges::fit`]. For each neuron `z`, `relu(z)` is from `slope · z` to that plus
/// the gap.
mod fit {
    /// A bound on the sum of the magnitudes of its terms.
    pub const TERMS: usize = 0;
    pub const SLOPE: usize = 1;
    pub const GAP: usize = 2;
    /// Its centre and first five generators, as parts of its range. They only guide.
    pub const FORM: usize = 3;
    pub const ROWS: usize = FORM + 6;
}

impl Bounds {
    /// Bounds every neuron of `network` over `inputs`.
    pub fn enclose(&mut self, kernel: &Kernel, network: &Bounded, inputs: &InputSet) {
        let Scaling { mean, range } = &network.scaling;
        for input in 0..5 {
            let mut size = inputs.centre[input].abs() + mean[input].abs();
            self.input[0].0[input] = ((inputs.centre[input] - mean[input]) / range[input]) as f32;
            for (scaled, generator) in self.input[1..].iter_mut().zip(&inputs.generators) {
                scaled.0[input] = (generator[input] / range[input]) as f32;
                size += generator[input].abs();
            }
            // One rounding here, and up to five where a program scales its inputs in f32.
            self.input_error.0[input] =
                6.0 * ROUNDING * (size / range[input].abs()) as f32 + UNDERFLOW;
        }
        kernel.enclose(network, self);
    }

    /// A lower bound on `weights · scores` over the enclosed set. It is tightest near the point
    /// `aim` of [-1, 1]⁵, and valid whatever that is.
    ///
    /// `network` must be the one that was enclosed.
    pub fn plane(
        &mut self,
        kernel: &Kernel,
        network: &Bounded,
        weights: [f32; 5],
        aim: [f32; 5],
    ) -> Plane {
        let plane = kernel.plane(network, self, weights, aim);
        // A sum that overflowed upwards would otherwise prove everything.
        Plane {
            at_centre: if plane.least().is_finite() { plane.at_centre } else { f64::NAN },
            ..plane
        }
    }

    /// The scores near the centre, then their rise along each generator. They only guide.
    pub fn estimate(&self) -> [[f32; 5]; 6] {
        let scores = &self.zonotopes[0];
        std::array::from_fn(|row| std::array::from_fn(|score| scores.at(row, score)))
    }
}

impl Plane {
    /// The bound over the whole set.
    pub fn least(&self) -> f64 {
        self.slopes.iter().fold(self.at_centre, |least, slope| least - slope.abs())
    }
}

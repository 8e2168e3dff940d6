//! One network: how its inputs are scaled, how it is run, and how its scores
//! become an advisory.

pub mod dense;
pub mod kernel;

use crate::Advisory;
use crate::plant::Observation;
use dense::Dense;
use kernel::{Kernel, LANES, Lanes};

/// What is subtracted from each input, and what the difference is divided by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaling {
    /// For rho, theta, psi, `v_own` and `v_int`.
    pub mean: [f64; 5],
    /// In the same order.
    pub range: [f64; 5],
}

impl Scaling {
    /// The scaling that the ACAS Xu networks were trained with.
    #[allow(clippy::approx_constant, reason = "the networks' own rounding of 2π")]
    pub const ACAS_XU: Self = Self {
        mean: [19791.091, 0.0, 0.0, 650.0, 600.0],
        range: [60261.0, 6.28318530718, 6.28318530718, 1100.0, 1200.0],
    };

    /// The inputs of a network: scaled in f64, then rounded once.
    #[inline]
    pub fn apply(&self, seen: &Observation) -> [f32; 5] {
        let raw = [seen.rho, seen.theta, seen.psi, seen.v_own, seen.v_int];
        std::array::from_fn(|input| ((raw[input] - self.mean[input]) / self.range[input]) as f32)
    }

    /// [`Scaling::apply`] for a batch, one vector of lanes for each input.
    pub fn apply_lanes(&self, seen: &[Observation; LANES]) -> [Lanes; 5] {
        let mut inputs = [Lanes::default(); 5];
        for (lane, seen) in seen.iter().enumerate() {
            for (input, value) in inputs.iter_mut().zip(self.apply(seen)) {
                input.0[lane] = value;
            }
        }
        inputs
    }
}

/// Which score wins. The first wins a tie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Best {
    /// Scores are costs, as in ACAS Xu.
    #[default]
    Lowest,
    /// Scores are rewards.
    Highest,
}

impl Best {
    /// The advisory that `scores` select.
    #[inline]
    pub fn pick(self, scores: [f32; 5]) -> Advisory {
        let sign = if self == Self::Lowest { 1.0 } else { -1.0 };
        let (mut best, mut least) = (0, sign * scores[0]);
        for (index, score) in scores.into_iter().enumerate().skip(1) {
            let wins = sign * score < least;
            best = if wins { index } else { best };
            least = if wins { sign * score } else { least };
        }
        Advisory::ALL[best]
    }
}

/// A network of five inputs and five scores.
#[derive(Debug)]
pub struct Network {
    /// The scaling of its inputs.
    pub scaling: Scaling,
    /// Which score wins.
    pub best: Best,
    dense: Dense,
}

impl Network {
    /// A network that runs on the dense kernels.
    pub const fn dense(dense: Dense, scaling: Scaling, best: Best) -> Self {
        Self { scaling, best, dense }
    }

    /// The raw scores for one observation.
    pub fn scores(&self, seen: &Observation) -> [f32; 5] {
        Kernel::active().run_one(&self.dense, self.scaling.apply(seen))
    }

    /// The advisory for one observation, whatever its range.
    pub fn advise(&self, seen: &Observation) -> Advisory {
        self.best.pick(self.scores(seen))
    }

    /// The advisories for a batch from [`Scaling::apply_lanes`], whatever their range.
    /// Each equals what [`Network::advise`] gives.
    pub fn advise_lanes(&self, inputs: &[Lanes; 5]) -> [Advisory; LANES] {
        let scores = Kernel::active().run_lanes(&self.dense, inputs);
        std::array::from_fn(|lane| self.best.pick(scores.each_ref().map(|score| score.0[lane])))
    }
}

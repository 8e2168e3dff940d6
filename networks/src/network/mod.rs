//! One network: how its inputs are scaled, how it is run, and how its scores
//! become an advisory.

pub mod bound;
pub mod dense;
pub mod file;
pub mod function;
pub mod graph;
pub mod kernel;
pub(crate) mod overflow;
mod released;
pub(crate) mod response;
pub mod rewrite;
mod spread;

#[doc(hidden)]
pub mod model {
    pub use super::function::Function as Model;
}

use std::sync::Arc;

use backreach_model::Advisory;
use backreach_model::controller::ScoreError;
use backreach_model::model::Encoding;
use backreach_model::plant::Observation;

use dense::Dense;
use function::Function;
use graph::GraphError;
use kernel::{Kernel, LANES, Lanes};
use rewrite::Rewrite;

/// What is subtracted from each input, and what the difference is divided by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaling {
    /// For each of the [inputs](Encoding::inputs). Beyond the last, it is 0 and the range is 1.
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

    /// For networks that take feet, radians and ft/s as they are.
    pub const NONE: Self = Self { mean: [0.0; 5], range: [1.0; 5] };

    /// Whether every value is finite and every range is above zero.
    pub fn is_usable(&self) -> bool {
        self.mean.iter().all(|mean| mean.is_finite())
            && self.range.iter().all(|range| range.is_finite() && *range > 0.0)
    }

    /// The inputs of a polar network. [`Network::inputs`] serves any.
    #[inline]
    pub fn apply(&self, seen: &Observation) -> [f32; 5] {
        self.scale(Encoding::Polar.encode(seen))
    }

    /// [`Scaling::apply`] for a batch, one vector of lanes for each input.
    pub fn apply_lanes(&self, seen: &[Observation; LANES]) -> [Lanes; 5] {
        in_lanes(seen, |seen| self.apply(seen))
    }

    /// Scales in f64, then rounds once.
    #[inline]
    fn scale(&self, raw: [f64; 5]) -> [f32; 5] {
        std::array::from_fn(|input| ((raw[input] - self.mean[input]) / self.range[input]) as f32)
    }
}

#[inline]
fn in_lanes(seen: &[Observation; LANES], of: impl Fn(&Observation) -> [f32; 5]) -> [Lanes; 5] {
    let mut inputs = [Lanes::default(); 5];
    for (lane, seen) in seen.iter().enumerate() {
        for (input, value) in inputs.iter_mut().zip(of(seen)) {
            input.0[lane] = value;
        }
    }
    inputs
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
    /// What a score is multiplied by to make it a cost.
    #[inline]
    pub fn sign(self) -> f32 {
        if self == Self::Lowest { 1.0 } else { -1.0 }
    }

    /// The advisory that `scores` select. They must all be finite.
    #[inline]
    pub fn pick(self, scores: [f32; 5]) -> Advisory {
        let sign = self.sign();
        let (mut best, mut least) = (0, sign * scores[0]);
        for (index, score) in scores.into_iter().enumerate().skip(1) {
            let wins = sign * score < least;
            best = if wins { index } else { best };
            least = if wins { sign * score } else { least };
        }
        Advisory::ALL[best]
    }

    /// [`Best::pick`] in each lane.
    #[inline]
    fn pick_lanes(self, scores: &[Lanes; 5]) -> [Advisory; LANES] {
        let (sign, mut best, mut least) = (self.sign(), [0u32; LANES], [f32::INFINITY; LANES]);
        for (index, Lanes(scores)) in (0..).zip(scores) {
            for ((best, least), score) in best.iter_mut().zip(&mut least).zip(scores) {
                // A bit for each score that beats all before it. The last of those wins.
                *best |= u32::from(sign * score < *least) << index;
                *least = if sign * score < *least { sign * score } else { *least };
            }
        }
        std::array::from_fn(|lane| Advisory::ALL[(best[lane] | 1).ilog2().min(4) as usize])
    }
}

/// A network of five inputs and five scores. Clones share their weights.
#[derive(Clone, Debug)]
pub struct Network {
    /// The scaling of its inputs.
    pub scaling: Scaling,
    /// Which score wins.
    pub best: Best,
    encoding: Encoding,
    function: Arc<Function>,
    always_tract: bool,
    /// Its file, for messages.
    name: Arc<str>,
}

impl Network {
    /// A network that runs on the dense kernels if it can, and through tract otherwise.
    pub fn new(function: Function, scaling: Scaling, best: Best) -> Self {
        Self {
            scaling,
            best,
            encoding: Encoding::Polar,
            function: Arc::new(function),
            always_tract: false,
            name: "a network".into(),
        }
    }

    /// A network that runs on the dense kernels.
    pub fn dense(dense: Dense, scaling: Scaling, best: Best) -> Self {
        Self::new(dense.into(), scaling, best)
    }

    /// The same network, which messages call `name`.
    #[must_use]
    pub fn named(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    /// The same network, fed the inputs of `encoding`.
    #[must_use]
    pub fn encoded(self, encoding: Encoding) -> Self {
        Self { encoding, ..self }
    }

    /// What its inputs stand for.
    pub const fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// What it is fed for `seen`: encoded, scaled in f64, then rounded once.
    #[inline]
    pub fn inputs(&self, seen: &Observation) -> [f32; 5] {
        self.scaling.scale(self.encoding.encode(seen))
    }

    /// [`Network::inputs`] for a batch, one vector of lanes for each input.
    pub fn inputs_lanes(&self, seen: &[Observation; LANES]) -> [Lanes; 5] {
        in_lanes(seen, |seen| self.inputs(seen))
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The same network, run by tract even if it is dense.
    pub fn through_tract(&self) -> Result<Self, GraphError> {
        self.function.graph()?;
        Ok(Self { always_tract: true, ..self.clone() })
    }

    /// The layers that the kernels run, or `None` if tract runs this network.
    #[inline]
    pub fn as_dense(&self) -> Option<&Dense> {
        self.function.dense().filter(|_| !self.always_tract)
    }

    /// How its layers were made from a graph that is no plain chain of them, if they were.
    pub fn rewrite(&self) -> Option<&Rewrite> {
        self.function.rewrite()
    }

    pub(crate) fn has_saturating_head(&self) -> bool {
        self.function.has_saturating_head
    }

    pub(crate) fn is_inlined(&self) -> bool {
        self.function.is_inlined
    }

    /// The raw scores for one observation, all finite.
    pub fn try_scores(&self, seen: &Observation) -> Result<[f32; 5], ScoreError> {
        let scores = match self.as_dense() {
            Some(dense) => Kernel::active().run_one(dense, self.inputs(seen)),
            None => self.tract_scores(seen).map_err(|error| self.failure(seen, error))?,
        };
        self.finite(seen, scores)
    }

    /// The raw scores by tract's own inference. For a dense network they differ
    /// from [`Network::try_scores`] in the last bits, as tract sums in another order.
    pub fn tract_scores(&self, seen: &Observation) -> Result<[f32; 5], GraphError> {
        self.function.graph()?.run(self.inputs(seen))
    }

    /// The advisory for one observation, whatever its range.
    pub fn try_advise(&self, seen: &Observation) -> Result<Advisory, ScoreError> {
        Ok(self.best.pick(self.try_scores(seen)?))
    }

    /// What [`Network::try_advise`] gives for each of `seen`. `inputs` is that batch from
    /// [`Network::inputs_lanes`], which networks of one scaling can share.
    pub fn try_advise_lanes(
        &self,
        seen: &[Observation],
        inputs: &[Lanes; 5],
    ) -> Result<[Advisory; LANES], ScoreError> {
        let scores = self.as_dense().map(|dense| Kernel::active().run_lanes(dense, inputs));
        self.advise_by(scores.as_ref(), seen)
    }

    /// [`Network::try_advise_lanes`] for each batch. It is faster where neighbours are similar.
    ///
    /// # Panics
    /// If `inputs` has fewer batches than `seen` fills.
    pub fn try_advise_many(
        &self,
        seen: &[Observation],
        inputs: &[[Lanes; 5]],
    ) -> Result<Vec<[Advisory; LANES]>, ScoreError> {
        let scores = self.as_dense().map(|dense| Kernel::active().run_many(dense, inputs));
        let mut advisories = Vec::with_capacity(inputs.len());
        for (batch, seen) in seen.chunks(LANES).enumerate() {
            advisories.push(self.advise_by(scores.as_ref().map(|scores| &scores[batch]), seen)?);
        }
        Ok(advisories)
    }

    /// The advisories of a batch, from its scores if a kernel gave finite ones.
    #[inline]
    fn advise_by(
        &self,
        scores: Option<&[Lanes; 5]>,
        seen: &[Observation],
    ) -> Result<[Advisory; LANES], ScoreError> {
        if let Some(scores) = scores {
            // Without an early exit, this is a few vector instructions.
            let finite = |all, score: &f32| all & score.is_finite();
            if scores.iter().fold(true, |all, lanes| lanes.0.iter().fold(all, finite)) {
                return Ok(self.best.pick_lanes(scores));
            }
        }
        let mut advisories = [Advisory::Coc; LANES];
        for (advisory, seen) in advisories.iter_mut().zip(seen) {
            *advisory = self.try_advise(seen)?;
        }
        Ok(advisories)
    }

    /// `scores`, which this network gave for `seen`, unless one is NaN or infinite.
    pub fn finite(&self, seen: &Observation, scores: [f32; 5]) -> Result<[f32; 5], ScoreError> {
        match Advisory::ALL.into_iter().zip(scores).find(|(_, score)| !score.is_finite()) {
            Some((advisory, score)) => {
                Err(self.failure(seen, format_args!("the {advisory} score is {score}")))
            }
            None => Ok(scores),
        }
    }

    #[cold]
    fn failure(&self, seen: &Observation, problem: impl ToString) -> ScoreError {
        ScoreError { network: self.name.to_string(), seen: *seen, problem: problem.to_string() }
    }
}

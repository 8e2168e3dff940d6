//! Trying a rewritten network against its file, in `f32`.
//!
//! The rewriting is exact in real numbers, but a file may rest on its rounding: a head may
//! saturate, and a sum may lose a term. These trials find that where it is common.

use backreach_model::plant::Observation;

use crate::network::{Network, Scaling, spread};

const HEAD_TRIALS: u32 = 1024;
const GRAPH_TRIALS: u32 = 32;

/// Scores that differ by more than this part of their range differ in more than their last bits.
const CLEAR: f32 = 1e-3;

/// Whether the head that was left off `network` overflows or changes a clear advisory. The answer
/// is the same on every CPU.
pub(crate) fn head_saturates(network: &Network, scaling: &Scaling) -> bool {
    let rewrite = network.function.rewrite().filter(|rewrite| !rewrite.head().is_empty());
    let Some(head) = rewrite.map(|rewrite| &rewrite.head) else { return false };
    (0..HEAD_TRIALS).map(spread::point).chain(spread::corners()).any(|seen| {
        let Ok(scores) = spread::try_scores(network, scaling, &seen) else { return false };
        let after = head.run(scores.map(|score| score * head.sign()));
        let [ours, theirs] = [scores, after].map(|each| scores[network.best.pick(each).index()]);
        let range = scores.iter().fold(0.0, |range, score| (score - ours).abs().max(range));
        !after.iter().all(|score| score.is_finite()) || (theirs - ours).abs() > CLEAR * range
    })
}

/// An observation at which tract, running the file's own graph up to its head, gives clearly
/// other scores than the layers that it was rewritten as.
pub(crate) fn disagreement(network: &Network) -> Option<Observation> {
    network.function.rewrite()?;
    let trials = || (0..GRAPH_TRIALS).map(spread::point);
    let scores = |network, seen: &_| spread::try_scores(network, &network.scaling, seen).ok();
    let all = trials().filter_map(|seen| scores(network, &seen)).flatten();
    let size = all.fold(0.0, |size, score| score.abs().max(size));
    let by_tract = Network { always_tract: true, ..network.clone() };
    trials().find(|seen| match scores(network, seen).zip(scores(&by_tract, seen)) {
        Some((ours, theirs)) => ours.iter().zip(theirs).any(|(a, b)| (a - b).abs() > CLEAR * size),
        None => true,
    })
}

//! A fixed spread of observations, on which a network is tried when it is loaded.

use std::f64::consts::PI;
use std::panic::{AssertUnwindSafe, catch_unwind};

use backreach_model::plant::{Observation, SENSING_RANGE_FT};

use super::graph::GraphError;
use super::kernel::Kernel;
use super::{Network, Scaling};

/// Point `index` of the Halton sequence, which fills a box evenly and is the same everywhere.
pub(super) fn point(index: u32) -> Observation {
    within_range([2, 3, 5, 7, 11].map(|base| {
        // The digits of the index, mirrored behind the point.
        let (mut rest, mut place, mut fraction) = (index + 1, 1.0, 0.0);
        while rest > 0 {
            place /= f64::from(base);
            fraction += place * f64::from(rest % base);
            rest /= base;
        }
        fraction
    }))
}

/// The 32 corners of that box.
pub(super) fn corners() -> impl Iterator<Item = Observation> {
    (0..32u32).map(|bits| within_range([0, 1, 2, 3, 4].map(|bit| f64::from(bits >> bit & 1))))
}

/// Short ranges, where a policy does most, get most points. No length or speed is zero, which
/// a network may divide by in a campaign that never gives it one.
fn within_range([rho, theta, psi, v_own, v_int]: [f64; 5]) -> Observation {
    Observation {
        rho: 100.0 + (SENSING_RANGE_FT - 100.0) * rho * rho,
        theta: (2.0 * theta - 1.0) * PI,
        psi: (2.0 * psi - 1.0) * PI,
        v_own: 100.0 + 1100.0 * v_own,
        v_int: 10.0 + 1190.0 * v_int,
    }
}

/// The scores that `network` would give under `scaling`, if all are finite.
pub(super) fn try_scores(
    network: &Network,
    scaling: &Scaling,
    seen: &Observation,
) -> Result<[f32; 5], GraphError> {
    let inputs = scaling.scale(network.encoding.encode(seen));
    let scores = match network.as_dense() {
        Some(dense) => Kernel::active().run_one(dense, inputs),
        // An operator of tract's may panic on a value, and the graph is the user's.
        None => catch_unwind(AssertUnwindSafe(|| network.function.graph()?.run(inputs)))
            .unwrap_or_else(|_| Err(GraphError::Tract("an operator failed".into())))?,
    };
    scores.iter().all(|score| score.is_finite()).then_some(scores).ok_or(GraphError::NotFinite)
}

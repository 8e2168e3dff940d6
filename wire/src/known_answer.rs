//! The test that a worker passes before it gets work.
//!
//! It is a small policy and a few partitions, fixed by the semantics version. The worker
//! searches them with its own build and kernel, and the coordinator compares the verdicts
//! with [`answers`]. The worker crate's tests derive those again with the literal engine.

use backreach_model::spec::{Preset, SpeedRange};
use backreach_model::{Advisory, Grid, PartitionId, Quanta, Spec, TauList, Verdict};
use backreach_networks::Policy;
use backreach_networks::network::dense::{Dense, Layer};
use backreach_networks::network::{Best, Network, Scaling};

use super::v1;

/// Whether each of [`partitions`] is safe (`.`) or unsafe (`X`).
const ANSWERS: &str = "....X.X.XXXXX....X......X.XXXX.XX.X.....";

/// A policy that turns away from an intruder within about 9,000 ft.
pub fn policy() -> Policy {
    let costs = [
        ([-4.0, 0.0], -0.8),
        ([0.0, 0.5], -0.03),
        ([0.0, -0.5], -0.03),
        ([0.0, 1.0], 0.0),
        ([0.0, -1.0], 0.0),
    ];
    let network = |_| {
        let weights = costs.iter().flat_map(|&([rho, theta], _)| [rho, theta, 0.0, 0.0, 0.0]);
        let layer =
            Layer { weights: weights.collect(), biases: costs.map(|(_, bias)| bias).into() };
        let dense = Dense::new(&[layer]).expect("the layer has five inputs and five outputs");
        Network::dense(dense, Scaling::ACAS_XU, Best::Lowest)
    };
    Policy::under(grid().model().clone(), vec![Advisory::ALL.map(network)])
        .expect("there is one column for one tau")
}

/// The campaign that the questions come from.
pub fn grid() -> Grid {
    let spec = Spec {
        quanta: Quanta::new(500.0, 50.0, 1.5).expect("these quanta are valid"),
        v_own: SpeedRange { lo: 400.0, hi: 450.0 },
        v_int: SpeedRange { lo: 1100.0, hi: 1150.0 },
        taus: TauList::try_from(vec![0]).expect("[0] is a tau list"),
        ..Preset::Full.spec()
    };
    Grid::new(spec).expect("the ranges fit the quanta")
}

/// The questions: near head-on, with every advisory and position, in plane and out of plane.
pub fn partitions() -> Vec<PartitionId> {
    [1_920, 7_200]
        .into_iter()
        .flat_map(|first| (0..20).map(move |n| PartitionId(first + 21 * n)))
        .collect()
}

/// The verdict of each of [`partitions`] under [`policy`].
pub fn answers() -> Vec<Verdict> {
    ANSWERS.chars().map(|mark| if mark == 'X' { Verdict::Unsafe } else { Verdict::Safe }).collect()
}

/// [`answers`] as a worker sends them when it registers.
pub fn codes() -> Vec<i32> {
    answers().into_iter().map(|each| v1::Verdict::from(each).into()).collect()
}

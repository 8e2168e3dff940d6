//! A campaign and its networks, in the checker's own terms.

use backreach_checker::claim::{self, Cells, FORMAT, System};
use backreach_checker::network::{Weights, digest};
use backreach_checker::{Checker, Claim};
use backreach_model::model::{Collisions, Encoding, SystemKind};
use backreach_model::spec::TauDots;
use backreach_model::tau::TauSelection;
use backreach_model::{Advisory, Grid, ProofError, Setting};
use backreach_networks::Policy;
use backreach_networks::network::{Best, Network};

/// The first `columns` of the policy's networks, as plain numbers.
pub fn weights(policy: &Policy, columns: usize) -> Result<Vec<Weights>, ProofError> {
    let plain = |network: &Network| {
        let dense = network.as_dense().ok_or_else(|| {
            let name = network.name();
            ProofError::Unverifiable(format!("{name}, which is not a chain of dense ReLU layers"))
        })?;
        Ok(Weights {
            mean: network.scaling.mean,
            range: network.scaling.range,
            highest_wins: network.best == Best::Highest,
            layers: dense.layers().into_iter().map(|layer| (layer.weights, layer.biases)).collect(),
        })
    };
    let columns = 0..columns.min(policy.taus().seconds().len());
    columns.flat_map(|column| policy.column(column)).map(plain).collect()
}

/// A checker for the partitions of `grid`. Its claim calls none of them safe yet.
pub fn checker(grid: &Grid, policy: &Policy) -> Result<Checker, ProofError> {
    let (model, spec) = (grid.model(), grid.spec());
    let unknown = |what: &str| Err(ProofError::Unverifiable(what.to_owned()));
    let system = match model.system() {
        SystemKind::Quantized => System::Quantized,
        SystemKind::Unquantized => System::Unquantized,
    };
    let tau_selection = match model.tau_selection() {
        TauSelection::Nearest => claim::TauSelection::Nearest,
        TauSelection::LargestNotAbove => claim::TauSelection::LargestNotAbove,
        _ => return unknown("this way of selecting by tau"),
    };
    let encoding = match model.encoding() {
        Encoding::Polar => claim::Encoding::Polar,
        Encoding::Cartesian => claim::Encoding::Cartesian,
        _ => return unknown("this encoding of the inputs"),
    };
    let collisions = match model.collision().when() {
        Collisions::Seconds => claim::Collisions::Seconds,
        Collisions::Continuous => claim::Collisions::Continuous,
    };
    // A new setting must not compile until the claim has a place for it.
    let [radius, position, heading, speed, turn, intruder_turn, _] =
        Setting::ALL.map(|setting| model.value(setting));
    // A claim in plane is about the first column alone, whatever else the folder holds.
    let taus = if spec.tau_dot == TauDots::InPlane { &[0] } else { model.taus().seconds() };
    let networks = weights(policy, taus.len())?;
    let claim = Claim {
        format: FORMAT,
        model: claim::Model {
            system,
            radius,
            sensing_range: model.sensing_range_ft(),
            weak_turn_deg: model.turns().deg(Advisory::Wl),
            strong_turn_deg: model.turns().deg(Advisory::Sl),
            taus: taus.to_vec(),
            tau_selection,
            encoding,
            collisions,
            errors: claim::Errors { position, heading, speed, turn, intruder_turn },
            pilot_delay: model.pilot_delay(),
        },
        cells: Cells {
            q_pos: spec.quanta.q_pos(),
            q_vel: spec.quanta.q_vel(),
            headings: spec.quanta.headings(),
            v_own: [spec.v_own.lo, spec.v_own.hi],
            v_int: [spec.v_int.lo.abs(), spec.v_int.hi.abs()],
            tau_dots: spec.tau_dot.list().iter().map(|&each| each.into()).collect(),
        },
        weights_digest: digest(&networks),
        partitions: grid.count(),
        safe: Vec::new(),
    };
    Checker::new(claim, &networks)
        .map_err(|fault| ProofError::Unverifiable(format!("this campaign ({fault})")))
}

//! The quantized controller, run through tract.

use std::collections::HashMap;

use backreach_model::plant::Observation;
use backreach_model::quanta::Cell;
use backreach_model::{Advisory, Controller, PolicyError, SpeedCells};
use backreach_networks::Policy;
use backreach_networks::network::Network;

use super::algorithm::Halt;

/// Scores closer than this, relative to their size or to 1, may swap when sums are reordered.
const NEAR_TIE: f32 = 1e-5;

pub(super) struct CentreController<'a> {
    policy: &'a Policy,
    cells: SpeedCells,
    known: HashMap<(Advisory, usize, Cell, u32), Advisory>,
    evaluations: u64,
}

impl<'a> CentreController<'a> {
    /// Bounds the memory of a long search.
    const MAX_KNOWN: usize = 1 << 20;

    pub(super) fn new(policy: &'a Policy, cells: SpeedCells) -> Self {
        Self { policy, cells, known: HashMap::new(), evaluations: 0 }
    }

    /// The advisory at the centre of a quantized state.
    pub(super) fn run_network(
        &mut self,
        prev: Advisory,
        tau: u32,
        q: Cell,
        heading: u32,
    ) -> Result<Advisory, Halt> {
        let model = self.policy.model();
        let tau_index = model.column(tau);
        let key = (prev, tau_index, q, heading);
        if let Some(&advisory) = self.known.get(&key) {
            return Ok(advisory);
        }
        let seen = model.observe(&self.cells.cell_centre(q, heading));
        if model.is_out_of_range(seen.rho) {
            return Ok(Advisory::Coc);
        }
        let advisory = advise(&self.policy.column(tau_index)[prev.index()], &seen)?;
        self.evaluations += 1;
        if self.known.len() == Self::MAX_KNOWN {
            self.known.clear();
        }
        self.known.insert(key, advisory);
        Ok(advisory)
    }

    pub(super) const fn evaluations(&self) -> u64 {
        self.evaluations
    }
}

/// tract's advisory. A dense network is defined by the arithmetic of
/// `Dense::reference_scores`, from which tract's differs in the last bits, so that
/// arithmetic settles a near tie. A wider disagreement settles nothing.
fn advise(network: &Network, seen: &Observation) -> Result<Advisory, Halt> {
    let scores = network.tract_scores(seen).map_err(|_| Halt::Doubt)?;
    let failed = |error| Halt::Failed(PolicyError::from(error).into());
    let advisory = network.best.pick(network.finite(seen, scores).map_err(failed)?);
    let Some(dense) = network.as_dense() else { return Ok(advisory) };
    let by_kernel = network.try_advise(seen).map_err(failed)?;
    let defined = || network.best.pick(dense.reference_scores(network.scaling.apply(seen)));
    let size = scores.iter().fold(1.0, |size, score| score.abs().max(size));
    let near_best =
        scores.iter().filter(|&score| (score - scores[advisory.index()]).abs() <= NEAR_TIE * size);
    if near_best.count() > 1 {
        Ok(defined())
    } else if advisory == by_kernel || advisory == defined() {
        Ok(advisory)
    } else {
        Err(Halt::Doubt)
    }
}

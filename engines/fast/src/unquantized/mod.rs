//! Proofs about the system that flies, whose networks see the state itself.
//!
//! The sweep is the quantized engine's, but a cell may give every advisory that has not been
//! excluded for all its states (`table`, `exclusion`). Cheap trial sweeps first `plan` in which
//! `scope` each partition can be proved, and `falsify` those that they reach. Each goal is then
//! proved, refining wherever a corridor survives (`prove`). `docs/soundness.md` has the argument.

mod ends;
mod evidence;
mod exclusion;
mod falsify;
mod input_box;
mod inquiry;
mod ledger;
mod networks;
mod plan;
mod prove;
mod scope;
mod scout;
mod sight;
mod table;
#[cfg(test)]
mod tests;
mod trial;

use backreach_model::{
    Budget, Controller, Outcome, Partition, ProofError, Quanta, SpeedCells, Stop, TauDot, Work,
};
use backreach_networks::Policy;

use crate::motion::Motion;
pub use evidence::Trail;
use ledger::Ledger;
pub use networks::BoundedPolicy;
use scope::Scope;

/// The coarseness, in ft/s, at which refinement ends under any budget.
const FINEST: f64 = 0.1;

/// What all the work on one speed pair and `tau_dot` shares.
struct Pair<'a> {
    policy: &'a Policy,
    networks: &'a BoundedPolicy,
    cells: SpeedCells,
    tau_dot: TauDot,
    /// The engine's own heading cells: the widest that the turns and the partitions' fit.
    headings: Quanta,
    motion: Motion,
    budget: Budget,
    stop: &'a Stop,
    /// Whether evidence is asked for.
    keeps_exclusions: bool,
}

impl<'a> Pair<'a> {
    fn new(
        networks: &'a BoundedPolicy,
        cells: SpeedCells,
        tau_dot: TauDot,
        budget: Budget,
        stop: &'a Stop,
    ) -> Result<Self, ProofError> {
        let policy = &*networks.policy;
        policy.serves(tau_dot)?;
        let (model, finest) = (policy.model(), cells.quanta.headings_per_weak_turn());
        let coarser = (1..finest).filter(|&parts| finest.is_multiple_of(parts));
        let headings = coarser
            .filter_map(|parts| Quanta::new(cells.quanta.q_pos(), 0.0, 1.5 / f64::from(parts)).ok())
            .find(|headings| model.heading_steps(headings).is_ok())
            .unwrap_or(cells.quanta);
        let motion = Motion::drifting(model, &headings, cells.closed().map(|[_, hi]| hi))?;
        Ok(Self {
            policy,
            networks,
            cells,
            tau_dot,
            headings,
            motion,
            budget,
            stop,
            keeps_exclusions: false,
        })
    }

    /// Every flight of the pair.
    fn whole(&self) -> Scope {
        Scope { drifts: self.motion.drift.heading > 0, ..Scope::whole(&self.cells, &self.headings) }
    }

    /// The coarseness, in ft/s, at which refinement ends. Halving it makes up to sixteen times
    /// the work, so that is what the budget must grow by.
    fn finest(&self) -> f64 {
        (200.0 / (self.budget.sets as f64).sqrt().sqrt()).clamp(FINEST, 25.0)
    }
}

/// An outcome, and what was left if it is inconclusive.
pub type Decided = (Outcome, Option<String>);

/// What `work` takes from the budget, in bounds on a piece of a block. Those on a whole
/// block, and the rest, are weighed by the time that they take.
const fn cost(work: Work) -> u64 {
    10 * work.sets + work.cuts + work.patches / 8 + work.evaluations / 24
}

/// Decides `partitions` within one budget for them all. Each outcome comes with a note of what
/// was left, if it is inconclusive.
///
/// # Panics
/// Unless they are one or more partitions of one speed pair and `tau_dot`.
pub fn check_states(
    networks: &BoundedPolicy,
    partitions: &[Partition],
    budget: Budget,
    stop: &Stop,
) -> Result<(Vec<Decided>, Work), ProofError> {
    decide(networks, partitions, budget, stop, false).map(|(decided, work, _)| (decided, work))
}

/// [`check_states`], with the trail from which the evidence for its safe outcomes can be written.
pub fn trace_states(
    networks: &BoundedPolicy,
    partitions: &[Partition],
    budget: Budget,
    stop: &Stop,
) -> Result<(Vec<Decided>, Work, Trail), ProofError> {
    decide(networks, partitions, budget, stop, true)
}

fn decide(
    networks: &BoundedPolicy,
    partitions: &[Partition],
    budget: Budget,
    stop: &Stop,
    keeps_exclusions: bool,
) -> Result<(Vec<Decided>, Work, Trail), ProofError> {
    let (cells, tau_dot) = crate::pair_of(partitions)?;
    let pair = Pair { keeps_exclusions, ..Pair::new(networks, cells, tau_dot, budget, stop)? };
    let mut ledger = Ledger::new(&pair, partitions);
    let mut trail = Trail { whole: pair.whole(), goals: Vec::new() };
    for goal in plan::plan(&mut ledger, (0..partitions.len()).collect())? {
        let step = prove::prove(&mut ledger, &goal)?;
        trail.goals.extend(keeps_exclusions.then_some((goal.partitions, step)));
    }
    let (decided, work) = ledger.close();
    Ok((decided, work, trail))
}

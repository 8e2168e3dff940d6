//! The tuned engine.
//!
//! It works in three steps. A `sweep` follows a whole sector of partitions at once with boxes
//! on a grid, which proves nearly all of them safe and leaves a narrow corridor around the paths
//! into the rest. The `exact` search then runs Algorithm 1 for each of those inside the corridor.
//! A path that reaches an initial state becomes a `witness`. `docs/method.md` explains the
//! terms, and `docs/soundness.md` gives the argument in one place.

mod advisories;
mod context;
pub mod evidence;
mod exact;
pub mod meter;
mod mix;
mod motion;
mod partition_search;
#[cfg(test)]
mod planted;
mod sweep;
pub mod tasks;
#[cfg(test)]
mod test_systems;
pub mod unquantized;
mod velocity_box;
mod witness;

use std::sync::Arc;

use backreach_model::{Budget, Outcome, Partition, ProofError, SpeedCells, Stop, TauDot, Work};

pub use advisories::AdvisoryCache;
use advisories::with_centres;
use context::Context;
pub use context::Contexts;
use evidence::{Narrowing, Trail};
use partition_search::PartitionSearch;
use sweep::{Corridor, End};
use tasks::share;
use velocity_box::VelocityBox;
use witness::Improvement;

/// The patches that the sweep of a sector may move. This bounds its memory at about 70 MiB.
const SECTOR_STEPS: u64 = 600_000;

/// Decides each of `wanted`, which must all be among `swept`. The outcomes depend on
/// `swept`, whose corridor guides the search, but not on which of them are wanted.
///
/// # Panics
/// Unless `swept` is one or more partitions of one speed pair and `tau_dot`.
pub fn check_states(
    contexts: &Contexts,
    swept: &[Partition],
    wanted: &[Partition],
    budget: Budget,
    stop: &Stop,
) -> Result<(Vec<Outcome>, Work), ProofError> {
    trace_states(contexts, swept, wanted, budget, stop).map(|(outcomes, work, _)| (outcomes, work))
}

/// [`check_states`], with the trail from which the evidence for its safe outcomes can be written.
pub fn trace_states(
    contexts: &Contexts,
    swept: &[Partition],
    wanted: &[Partition],
    budget: Budget,
    stop: &Stop,
) -> Result<(Vec<Outcome>, Work, Trail), ProofError> {
    let context = &context_of(contexts, swept)?;
    let (mut trail, mut work) = sweep_sector(context, swept, budget, stop)?;
    let corridors: Vec<_> = trail.quarters.iter().filter_map(|(_, open)| open.clone()).collect();
    if corridors.is_empty() {
        trail.safe = wanted.iter().map(|&partition| (partition, Vec::new())).collect();
        return Ok((vec![Outcome::Safe; wanted.len()], work, trail));
    }
    let check_state = |partition: &Partition| {
        let search = PartitionSearch { context, partition, budget, stop };
        let mut cut = Vec::new();
        let (mut outcome, mut work) = search.decide(&corridors, &mut cut)?;
        if let Outcome::Unsafe(found) = &mut outcome
            && !found.is_real
        {
            let improvement =
                Improvement { context, partition, most_seconds: search.most_seconds(), stop };
            let run = |centres: &mut advisories::Centres<'_>, work: &mut Work| {
                improvement.run(&corridors, found, centres, work)
            };
            work += with_centres(context, run)?.1;
        }
        Ok::<_, ProofError>((outcome, work, cut))
    };
    let decided: Vec<_> = share(wanted, check_state).into_iter().collect::<Result<_, _>>()?;
    let mut outcomes = Vec::with_capacity(wanted.len());
    for (&partition, (outcome, cost, cut)) in wanted.iter().zip(decided) {
        trail.safe.extend((outcome == Outcome::Safe).then_some((partition, cut)));
        outcomes.push(outcome);
        work += cost;
    }
    Ok((outcomes, work, trail))
}

/// Decides `partition` by exact sets, starting from no corridor, and keeps its first witness.
pub fn check_unswept(
    contexts: &Contexts,
    partition: &Partition,
    budget: Budget,
    stop: &Stop,
) -> Result<(Outcome, Work), ProofError> {
    let context = &context_of(contexts, std::slice::from_ref(partition))?;
    let search = PartitionSearch { context, partition, budget, stop };
    search.decide(&[Arc::new(Corridor::everywhere(partition))], &mut Vec::new())
}

/// The speed cells and `tau_dot` that `partitions` share, once each is validated.
fn pair_of(partitions: &[Partition]) -> Result<(SpeedCells, TauDot), ProofError> {
    partitions.iter().try_for_each(Partition::validate)?;
    let pair = |partition: &Partition| (partition.speed_cells(), partition.tau_dot);
    let first = pair(&partitions[0]);
    assert!(partitions.iter().all(|each| pair(each) == first), "one pair is swept at a time");
    Ok(first)
}

fn context_of(contexts: &Contexts, partitions: &[Partition]) -> Result<Context, ProofError> {
    let (cells, tau_dot) = pair_of(partitions)?;
    let context = contexts.of(cells)?;
    context.policy.serves(tau_dot)?;
    Ok(context)
}

/// A trail whose corridors hold every path into the partitions: none, or up to four quarters.
fn sweep_sector(
    context: &Context,
    partitions: &[Partition],
    budget: Budget,
    stop: &Stop,
) -> Result<(Trail, Work), ProofError> {
    let ends: Vec<_> = partitions.iter().map(End::of).collect();
    let sweep = context.sweep(partitions[0].tau_dot, &ends, SECTOR_STEPS, stop);
    #[cfg(test)]
    let sweep = planted::cut_short(sweep);
    let narrow = |wider: &Corridor, velocities: VelocityBox| {
        with_centres(context, |centres, work| sweep.narrow(wider, velocities, centres, work))
    };
    let everywhere = Corridor::everywhere(&partitions[0]);
    let (whole, work) = narrow(&everywhere, everywhere.velocities)?;
    let mut trail = Trail {
        context: context.clone(),
        budget,
        whole: Narrowing::of(&whole, &everywhere),
        quarters: Vec::new(),
        safe: Vec::new(),
    };
    if whole.region.rules_out_all() {
        return Ok((trail, work));
    }
    let quarters = share(&whole.velocities.quarters(), |&velocities| narrow(&whole, velocities));
    let (quarters, costs): (Vec<_>, Vec<_>) =
        quarters.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().unzip();
    for quarter in quarters {
        let narrowing = Narrowing::of(&quarter, &whole);
        let open = !quarter.region.rules_out_all();
        #[cfg(test)]
        let open = open && !planted::overlooks(&quarter, trail.quarters.len());
        trail.quarters.push((narrowing, open.then(|| Arc::new(quarter))));
    }
    Ok((trail, costs.into_iter().chain([work]).sum()))
}

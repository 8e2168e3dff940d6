//! The tuned engine.
//!
//! It works in two stages. A [`sweep`] follows a whole sector of partitions at once with
//! boxes on a grid, which proves nearly all of them safe and leaves a narrow corridor
//! around the paths into the rest. Algorithm 1 then [`search`]es each of those inside the
//! corridor, on exact sets. `docs/soundness.md` gives the argument in one place.

mod block;
mod context;
mod decide;
mod hunt;
mod interior;
mod origin;
mod patch;
mod pinch;
mod region;
mod search;
mod simplex;
mod slab;
mod speeds;
mod stages;
mod survey;
mod sweep;
#[cfg(test)]
mod tests;
mod tiles;
mod tube;

use std::sync::Arc;

use backreach_common::{Budget, Outcome, Partition};
use rayon::prelude::*;

pub use context::Contexts;
use decide::Question;
use speeds::Speeds;
use sweep::{Corridor, Sweep};
use tiles::with_tiles;

use crate::{Stop, Stopped, Work};

/// The patches that the sweep of a sector may move. This bounds its memory at about 70 MiB.
const SECTOR_STEPS: u64 = 600_000;

/// Decides each of `wanted`, which must all be among `swept`. The outcomes depend on
/// `swept`, whose corridor guides the search, but not on which of them are wanted.
pub fn check_states(
    contexts: &Contexts,
    swept: &[Partition],
    wanted: &[Partition],
    budget: Budget,
    stop: &Stop,
) -> Result<(Vec<Outcome>, Work), Stopped> {
    let context = &contexts.of(&swept[0]);
    let (corridors, work) =
        corridors(&Sweep { context, partitions: swept, most_steps: SECTOR_STEPS, stop })?;
    if corridors.is_empty() {
        return Ok((vec![Outcome::Safe; wanted.len()], work));
    }
    let check_state = |partition| {
        let question = Question { context, partition, budget, stop };
        let (mut outcome, mut work) = question.decide(&corridors)?;
        if let Outcome::Unsafe(found) = &mut outcome
            && !found.is_real
        {
            work +=
                with_tiles(|tiles, work| hunt::improve(&question, &corridors, found, tiles, work))?
                    .1;
        }
        Ok((outcome, work))
    };
    let decided: Vec<_> =
        wanted.par_iter().with_max_len(4).map(check_state).collect::<Result<_, _>>()?;
    let (outcomes, costs): (_, Vec<Work>) = decided.into_iter().unzip();
    Ok((outcomes, costs.into_iter().chain([work]).sum()))
}

/// Decides `partition` by exact sets, starting from no corridor, and does not hunt.
pub fn check_unswept(
    contexts: &Contexts,
    partition: &Partition,
    budget: Budget,
    stop: &Stop,
) -> Result<(Outcome, Work), Stopped> {
    let question = Question { context: &contexts.of(partition), partition, budget, stop };
    question.decide(&[Arc::new(Corridor::everywhere(partition))])
}

/// Corridors whose boxes hold every path into the partitions: none, or up to four quarters.
fn corridors(sweep: &Sweep<'_>) -> Result<(Vec<Arc<Corridor>>, Work), Stopped> {
    let narrow = |wider: &Corridor, speeds: Speeds| {
        with_tiles(|tiles, work| sweep.narrow(wider, speeds, tiles, work))
    };
    let everywhere = Corridor::everywhere(&sweep.partitions[0]);
    let (whole, work) = narrow(&everywhere, everywhere.speeds)?;
    if whole.region.rules_out_all() {
        return Ok((Vec::new(), work));
    }
    let quarters = whole.speeds.quarters().into_par_iter().map(|speeds| narrow(&whole, speeds));
    let (quarters, costs): (Vec<_>, Vec<_>) =
        quarters.collect::<Result<Vec<_>, _>>()?.into_iter().unzip();
    let open = quarters.into_iter().filter(|quarter| !quarter.region.rules_out_all());
    Ok((open.map(Arc::new).collect(), costs.into_iter().chain([work]).sum()))
}

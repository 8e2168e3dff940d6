//! The tuned engine.
//!
//! It works in two stages. A [`sweep`] follows a whole sector of partitions at once with
//! boxes on a grid, which proves nearly all of them safe and leaves a narrow corridor
//! around the paths into the rest. Algorithm 1 then [`search`]es each of those inside the
//! corridor, on exact sets. `docs/soundness.md` gives the argument in one place.

mod block;
mod context;
mod decide;
mod interior;
mod origin;
mod patch;
mod region;
mod search;
mod simplex;
mod slab;
mod speeds;
mod stages;
mod survey;
mod sweep;
mod tiles;
mod witness;

use std::cell::RefCell;
use std::sync::Arc;

use backreach_common::{Budget, Outcome, Partition};
use rayon::prelude::*;

pub use context::Contexts;
use decide::Question;
use sweep::{Corridor, MOST_STEPS, Sweep};
use tiles::Tiles;

use crate::{Stop, Stopped, Work};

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
    let (corridors, mut work) =
        corridors(&Sweep { context, partitions: swept, most_steps: MOST_STEPS, stop })?;
    if corridors.is_empty() {
        return Ok((vec![Outcome::Safe; wanted.len()], work));
    }
    let decide = |partition| {
        let mut work = Work::default();
        let outcome =
            Question { context, partition, budget, stop }.decide(&corridors, &mut work)?;
        Ok((outcome, work))
    };
    let decided: Vec<_> = wanted.par_iter().map(decide).collect::<Result<_, _>>()?;
    decided.iter().for_each(|(_, cost)| work += *cost);
    Ok((decided.into_iter().map(|(outcome, _)| outcome).collect(), work))
}

/// Corridors whose boxes hold every path into the partitions: none, or up to four quarters.
fn corridors(sweep: &Sweep<'_>) -> Result<(Vec<Arc<Corridor>>, Work), Stopped> {
    let narrow = |wider: &Corridor, speeds| {
        with_tiles(|tiles, work| sweep.corridor(speeds, &wider.region, tiles, &mut work.patches))
    };
    let everywhere = Corridor::everywhere(&sweep.partitions[0]);
    let (whole, mut work) = narrow(&everywhere, everywhere.speeds)?;
    if whole.region.rules_out_all() {
        return Ok((Vec::new(), work));
    }
    let quarters: Vec<_> = whole
        .speeds
        .quarters()
        .into_par_iter()
        .map(|speeds| narrow(&whole, speeds))
        .collect::<Result<_, _>>()?;
    quarters.iter().for_each(|(_, cost)| work += *cost);
    let open = quarters
        .into_iter()
        .map(|(quarter, _)| quarter)
        .filter(|quarter| !quarter.region.rules_out_all());
    Ok((open.map(Arc::new).collect(), work))
}

/// Lends this thread's tiles to `job`, which must not wait for other jobs, and counts its work.
fn with_tiles<T>(
    job: impl FnOnce(&mut Tiles, &mut Work) -> Result<T, Stopped>,
) -> Result<(T, Work), Stopped> {
    thread_local!(static TILES: RefCell<Tiles> = RefCell::default());
    TILES.with_borrow_mut(|tiles| {
        let mut work = Work::default();
        let result = job(tiles, &mut work);
        work.evaluations += std::mem::take(&mut tiles.evaluations);
        Ok((result?, work))
    })
}

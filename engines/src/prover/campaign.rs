//! A whole campaign, or a list of its partitions, on the current thread pool with no queue.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use backreach_model::forecast::Forecast;
use backreach_model::schedule::{self, Batch};
use backreach_model::{Grid, Outcome, PartitionId, ProofError, Tally};
use rayon::prelude::*;

use super::{cut_at_sectors, gather, group_by_sector};
use crate::{Findings, Options, Prover, meter};

impl Prover {
    /// Checks every partition of `grid`, holding only one sector's findings for each thread.
    /// `on_sector` gets the size and findings of each, on any thread and in any order.
    pub fn check_all(
        &self,
        grid: &Grid,
        options: &Options,
        on_sector: impl Fn(u64, &Findings) + Sync,
    ) -> Result<Tally, ProofError> {
        self.check_all_timed(grid, options, |count, findings, _| on_sector(count, findings))
    }

    /// The same, where `on_sector` also gets the seconds that seem to be left, once there is a
    /// basis for that.
    ///
    /// Threads take sectors in the order of the [`schedule`], and so share the advisories of a
    /// speed pair. Once none is left they steal from the sectors still running.
    pub fn check_all_timed(
        &self,
        grid: &Grid,
        options: &Options,
        on_sector: impl Fn(u64, &Findings, Option<f64>) + Sync,
    ) -> Result<Tally, ProofError> {
        let (batches, begun) = (schedule::batches(grid), Instant::now());
        let forecast = Mutex::new(Forecast::new(&batches));
        let check = |(sector, stratum): (Range<PartitionId>, usize)| {
            let count = sector.end.0 - sector.start.0;
            let (findings, seconds) = meter::timed(|| self.check_range(grid, sector, options));
            let findings = findings?;
            let mut forecast = forecast.lock().unwrap_or_else(PoisonError::into_inner);
            forecast.add(stratum, count, seconds);
            let left =
                forecast.seconds_left(rayon::current_num_threads(), begun.elapsed().as_secs_f64());
            drop(forecast);
            on_sector(count, &findings, left);
            Ok(findings.tally(count))
        };
        let sectors = batches.into_iter().flat_map(|Batch { ids, stratum }| {
            let ids = PartitionId(ids.start)..PartitionId(ids.end);
            cut_at_sectors(grid, ids).map(move |sector| (sector, stratum))
        });
        sectors.par_bridge().map(check).try_reduce(Tally::default, |mut sum, tally| {
            sum += tally;
            Ok(sum)
        })
    }

    /// The findings of `ids`, given in any order and perhaps repeated. `on_checked` gets the
    /// count of each group of them that is finished.
    pub fn check_each(
        &self,
        grid: &Grid,
        ids: &[PartitionId],
        options: &Options,
        on_checked: impl Fn(u64) + Sync,
    ) -> Result<Findings, ProofError> {
        self.admit(grid, ids.iter().max().copied())?;
        let mut sorted = ids.to_vec();
        sorted.sort_unstable();
        let groups = group_by_sector(grid, &sorted);
        let check = |group| {
            self.check_ids(grid, group, options).inspect(|_| on_checked(group.len() as u64))
        };
        let mut all = gather(groups.par_bridge().map(check))?;
        all.exceptions.sort_unstable_by_key(|(id, _)| *id);
        Ok(all)
    }

    /// [`Prover::check_each`] as the outcome of each of `ids`, in their order.
    pub fn check_listed(
        &self,
        grid: &Grid,
        ids: &[PartitionId],
        options: &Options,
        on_checked: impl Fn(u64) + Sync,
    ) -> Result<Vec<Outcome>, ProofError> {
        let findings = self.check_each(grid, ids, options, on_checked)?;
        Ok(ids.iter().map(|&id| findings.outcome(id).clone()).collect())
    }
}

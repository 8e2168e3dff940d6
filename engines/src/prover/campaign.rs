//! A whole campaign, or a list of its partitions, on the current thread pool with no queue.

use std::ops::Range;

use backreach_model::{Grid, Outcome, PartitionId, ProofError, Tally};
use rayon::prelude::*;

use super::{cut_at_sectors, gather, group_by_sector};
use crate::{Findings, Options, Prover};

impl Prover {
    /// Checks every partition of `grid`, holding only one sector's findings for each thread.
    /// `on_sector` gets the size and findings of each, on any thread and in any order.
    ///
    /// Threads take sectors in order of id, and so share the advisories of a speed pair.
    /// Once none is left they steal from the sectors still running.
    pub fn check_all(
        &self,
        grid: &Grid,
        options: &Options,
        on_sector: impl Fn(u64, &Findings) + Sync,
    ) -> Result<Tally, ProofError> {
        let check = |sector: Range<PartitionId>| {
            let count = sector.end.0 - sector.start.0;
            let findings = self.check_range(grid, sector, options)?;
            on_sector(count, &findings);
            Ok(findings.tally(count))
        };
        let sectors = cut_at_sectors(grid, grid.ids());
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

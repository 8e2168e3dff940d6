//! The names and signatures of version 1, whose one error is [`Stopped`]. Every other
//! [`ProofError`] becomes that too, so it gives no verdict, and is logged with its cause.

#![allow(missing_docs, reason = "hidden; `Prover` documents each method")]

use std::ops::Range;
use std::sync::Arc;

use backreach_common::lineage::Lineage;
use backreach_common::{
    Grid, Outcome, Partition, PartitionId, Policy, ProofError, RefineLimits, Tally,
};

use crate::{AdvisoryCache, Prover, Stopped, Work};

pub use crate::Options as Job;

pub struct Checker(Prover);

#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub exceptions: Vec<(PartitionId, Outcome)>,
    pub work: Work,
}

fn without_notes(found: backreach_engines::Findings) -> Findings {
    Findings { exceptions: found.exceptions, work: found.work }
}

pub(crate) fn logged(error: ProofError) -> Stopped {
    if error != ProofError::Stopped(Stopped) {
        tracing::error!(%error, "there is no verdict");
    }
    Stopped
}

impl Checker {
    pub fn new(policy: Arc<Policy>, cache: Arc<AdvisoryCache>) -> Self {
        Self(Prover::new(policy, cache))
    }

    pub fn check(&self, partition: &Partition, job: &Job) -> Result<Outcome, Stopped> {
        self.0.check(partition, job).map_err(logged)
    }

    pub fn check_range(
        &self,
        grid: &Grid,
        ids: Range<PartitionId>,
        job: &Job,
    ) -> Result<Findings, Stopped> {
        self.0.check_range(grid, ids, job).map(without_notes).map_err(logged)
    }

    pub fn check_ids(
        &self,
        grid: &Grid,
        ids: &[PartitionId],
        job: &Job,
    ) -> Result<Findings, Stopped> {
        self.0.check_ids(grid, ids, job).map(without_notes).map_err(logged)
    }

    pub fn check_unswept(
        &self,
        partition: &Partition,
        job: &Job,
    ) -> Result<(Outcome, Work), Stopped> {
        self.0.check_unswept(partition, job).map_err(logged)
    }

    pub fn refine(
        &self,
        root: &Partition,
        limits: RefineLimits,
        job: &Job,
    ) -> Result<Lineage, Stopped> {
        self.0.refine(root, limits, job).map_err(logged)
    }

    pub fn check_all(
        &self,
        grid: &Grid,
        job: &Job,
        on_sector: impl Fn(u64, &Findings) + Sync,
    ) -> Result<Tally, Stopped> {
        self.0
            .check_all(grid, job, |count, found| on_sector(count, &without_notes(found.clone())))
            .map_err(logged)
    }

    pub fn check_listed(
        &self,
        grid: &Grid,
        ids: &[PartitionId],
        job: &Job,
        on_checked: impl Fn(u64) + Sync,
    ) -> Result<Vec<Outcome>, Stopped> {
        self.0.check_listed(grid, ids, job, on_checked).map_err(logged)
    }
}

pub mod literal {
    use backreach_common::{Budget, Outcome, Partition, Policy};

    use crate::{Stop, Stopped, Work};

    pub fn check_state(
        policy: &Policy,
        partition: &Partition,
        budget: Budget,
        stop: &Stop,
    ) -> Result<(Outcome, Work), Stopped> {
        backreach_engines::literal::check_state(policy, partition, budget, stop)
            .map_err(super::logged)
    }
}

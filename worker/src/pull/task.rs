//! One task on the thread pool: part of a lease, from its range to its report.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use backreach_common::wire::v1::{self, JobKind};
use backreach_common::{EngineKind, Grid, PartitionId};

use crate::{Checker, Job, Stop, Stopped};

/// A campaign, ready to be worked on.
pub struct Loaded {
    pub grid: Grid,
    pub checker: Checker,
}

/// Part of a lease.
pub struct Task {
    pub loaded: Arc<Loaded>,
    pub lease: v1::Lease,
    pub range: Range<u64>,
    pub stop: Stop,
}

/// How a task ended.
pub enum TaskEnd {
    /// With this report, which has no session yet.
    Done(Box<v1::ReportRequest>),
    Stopped,
    /// The engine panicked, or the lease made no sense.
    Crashed,
}

impl Task {
    /// Blocks, and spreads over the current thread pool.
    pub fn run(&self) -> TaskEnd {
        match catch_unwind(AssertUnwindSafe(|| self.search())) {
            Ok(Ok(Some(report))) => TaskEnd::Done(Box::new(report)),
            Ok(Err(Stopped)) => TaskEnd::Stopped,
            Ok(Ok(None)) | Err(_) => TaskEnd::Crashed,
        }
    }

    fn search(&self) -> Result<Option<v1::ReportRequest>, Stopped> {
        let started = Instant::now();
        let (Loaded { grid, checker }, Range { start: lo, end: hi }) =
            (&*self.loaded, self.range.clone());
        let v1::Lease { token, campaign, budget, refine, .. } = self.lease;
        let (Some(budget), Some(first)) = (budget, grid.partition(PartitionId(lo))) else {
            return Ok(None);
        };
        let audit = self.lease.kind() == JobKind::Audit;
        let engine = if audit { EngineKind::Literal } else { EngineKind::Fast };
        let job = Job { engine, budget: budget.into(), stop: self.stop.clone() };
        let mut report = v1::ReportRequest { token, campaign, lo, hi, ..Default::default() };
        match (self.lease.kind(), refine) {
            (JobKind::Unspecified, _) | (JobKind::Refine, None) => return Ok(None),
            (JobKind::Refine, Some(limits)) => {
                let lineage = checker.refine(&first, limits.into(), &job)?;
                report.lineage = Some(v1::Lineage::new(&first, &lineage));
            }
            (JobKind::Batch | JobKind::Heavy | JobKind::Audit, _) => {
                let found = checker.check_range(grid, PartitionId(lo)..PartitionId(hi), &job)?;
                let finding = |(id, outcome): &(_, _)| v1::Finding::new(*id, outcome);
                report.findings = found.exceptions.iter().map(finding).collect();
                report.safe = hi - lo - report.findings.len() as u64;
                report.sets = found.work.sets;
            }
        }
        report.seconds = started.elapsed().as_secs_f64();
        Ok(Some(report))
    }
}

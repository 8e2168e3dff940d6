//! One task on the thread pool: part of a lease, from its range to its report.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};

use backreach_common::lineage::Lineage;
use backreach_common::model::SystemKind;
use backreach_common::wire::v1::{self, JobKind};
use backreach_common::{EngineKind, Grid, PartitionId, Policy, ProofError};
use backreach_engines::{Evidence, Findings, meter};

use crate::{AdvisoryCache, Options, Prover, Stop};

/// A campaign, ready to be worked on.
pub struct Loaded {
    pub grid: Grid,
    policy: Arc<Policy>,
    prover: Prover,
    /// The same prover with the checker listening, once a lease has asked for that.
    verifier: OnceLock<Result<Prover, ProofError>>,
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
        let (end, seconds) = meter::timed(|| catch_unwind(AssertUnwindSafe(|| self.search())));
        match end {
            Ok(Ok(Some(report))) => {
                TaskEnd::Done(Box::new(v1::ReportRequest { seconds, ..report }))
            }
            Ok(Err(ProofError::Stopped(_))) => TaskEnd::Stopped,
            Ok(Err(error)) => {
                tracing::error!(%error, "there is no verdict");
                TaskEnd::Crashed
            }
            Ok(Ok(None)) | Err(_) => TaskEnd::Crashed,
        }
    }

    fn search(&self) -> Result<Option<v1::ReportRequest>, ProofError> {
        let (Loaded { grid, prover, .. }, Range { start: lo, end: hi }) =
            (&*self.loaded, self.range.clone());
        let v1::Lease { token, campaign, budget, refine, verify, .. } = self.lease;
        let (Some(budget), Some(first)) = (budget, grid.partition(PartitionId(lo))) else {
            return Ok(None);
        };
        let audit = self.lease.kind() == JobKind::Audit;
        let engine = if audit { EngineKind::Literal } else { EngineKind::Fast };
        let options = Options { engine, budget: budget.into(), stop: self.stop.clone() };
        let mut report = v1::ReportRequest { token, campaign, lo, hi, ..Default::default() };
        match (self.lease.kind(), refine) {
            (JobKind::Unspecified, _) | (JobKind::Refine, None) => return Ok(None),
            (JobKind::Refine, Some(limits)) => {
                let lineage = prover.refine(&first, limits.into(), &options);
                // An empty lineage leaves the partition's fate open.
                let lineage = unless_networks_fail(lineage, |_| Lineage::default())?;
                report.lineage = Some(v1::Lineage::under(grid.model(), &first, &lineage));
            }
            (JobKind::Batch | JobKind::Heavy | JobKind::Audit, _) => {
                let found =
                    self.loaded.check(PartitionId(lo)..PartitionId(hi), &options, verify)?;
                if !found.rejected.is_empty() {
                    let (partitions, first) = (found.rejected.len(), found.rejected.first());
                    let reason = first.and_then(|&id| found.reason(id));
                    tracing::error!(campaign, partitions, reason, "the checker rejected a proof");
                }
                let finding = |(id, outcome): &(_, _)| {
                    let note = found.notes.get(id).map_or("", String::as_str);
                    let rejected = found.rejected.contains(id);
                    v1::Finding { rejected, ..v1::Finding::new(*id, outcome).with_note(note) }
                };
                report.findings = found.exceptions.iter().map(finding).collect();
                report.safe = hi - lo - report.findings.len() as u64;
                report.verified = verify && found.verified == report.safe;
                report.sets = found.work.sets;
            }
        }
        Ok(Some(report))
    }
}

impl Loaded {
    pub fn new(grid: Grid, policy: Arc<Policy>, cache: Arc<AdvisoryCache>) -> Self {
        let prover = Prover::new(policy.clone(), cache);
        Self { grid, policy, prover, verifier: OnceLock::new() }
    }

    fn prover(&self, verify: bool) -> Result<&Prover, ProofError> {
        if !verify {
            return Ok(&self.prover);
        }
        let make =
            || Ok(self.prover.with_evidence(Evidence::verified(&self.grid, &self.policy)?.into()));
        self.verifier.get_or_init(make).as_ref().map_err(Clone::clone)
    }

    /// Whether each task is one sector under the campaign's full budget, which may take minutes.
    pub fn has_long_tasks(&self) -> bool {
        self.grid.model().system() == SystemKind::Unquantized
    }

    /// Where a network gives no scores, the whole sector is inconclusive and no other. Tasks are
    /// cut by the clock, so a verdict must not depend on what shares its task.
    fn check(
        &self,
        ids: Range<PartitionId>,
        options: &Options,
        verify: bool,
    ) -> Result<Findings, ProofError> {
        let check = |ids| self.prover(verify)?.check_range(&self.grid, ids, options);
        if self.grid.sector_of(ids.start).end < ids.end {
            match check(ids.clone()) {
                Err(
                    ProofError::Policy(_)
                    | ProofError::Unverifiable(_)
                    | ProofError::UnquantizedOnly(_),
                ) => {}
                other => return other,
            }
        }
        let (mut all, mut lo) = (Findings::default(), ids.start);
        while lo < ids.end {
            let hi = self.grid.sector_of(lo).end.min(ids.end);
            all.append(unless_networks_fail(check(lo..hi), |cause| {
                Findings::undecided(&(lo.0..hi.0).map(PartitionId).collect::<Vec<_>>(), cause)
            })?);
            lo = hi;
        }
        Ok(all)
    }
}

/// Another worker would fail the same way, so the work is not handed back as a crash.
fn unless_networks_fail<T>(
    result: Result<T, ProofError>,
    undecided: impl FnOnce(&str) -> T,
) -> Result<T, ProofError> {
    match result {
        Err(
            error @ (ProofError::Policy(_)
            | ProofError::Unboundable(_)
            | ProofError::UnquantizedOnly(_)
            | ProofError::Unverifiable(_)),
        ) => {
            tracing::error!(%error, "partitions are left undecided");
            Ok(undecided(&error.to_string()))
        }
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use backreach_common::lineage::Fate;
    use backreach_common::spec::{Preset, SpeedRange};
    use backreach_common::verdict::Limit;
    use backreach_common::{Budget, Bundle, Outcome, PolicyError, RefineLimits, Spec, TauList};

    use super::*;

    #[test]
    fn only_the_sectors_without_advisories_are_left_undecided() {
        // The policy gives no advisory out of plane, where the second speed pair is.
        let (taus, full) = (TauList::try_from(vec![0]).unwrap(), Preset::Full.spec());
        let column = Bundle::demo().policy(&full).unwrap().column(0).clone();
        let policy = Arc::new(Policy::new(taus.clone(), vec![column]).unwrap());
        let [v_own, v_int] = [1100.0, 100.0].map(|lo| SpeedRange { lo, hi: lo + 100.0 });
        let grid = Grid::new(Spec { v_own, v_int, taus, ..full }).unwrap();
        let root = grid.partition(PartitionId(4800)).unwrap();
        let cache = Arc::new(AdvisoryCache::new(16 << 20));
        let loaded = Arc::new(Loaded::new(grid, policy.clone(), cache));
        let run = |kind: JobKind, range| {
            let lease = v1::Lease {
                kind: kind.into(),
                budget: Some(Budget::default().into()),
                refine: Some(RefineLimits::default().into()),
                ..Default::default()
            };
            match (Task { loaded: loaded.clone(), lease, range, stop: Stop::default() }).run() {
                TaskEnd::Done(report) => report,
                TaskEnd::Stopped | TaskEnd::Crashed => panic!("the task gave no report"),
            }
        };

        let report = run(JobKind::Batch, 4320..5280);
        let undecided = Outcome::Inconclusive(Limit::Numerical);
        let cause = PolicyError::InPlaneOnly.to_string();
        let expected =
            (4800..5280).map(|id| v1::Finding::new(PartitionId(id), &undecided).with_note(&cause));
        assert_eq!((report.safe, report.findings), (480, expected.collect()));
        let lineage = run(JobKind::Refine, 4800..4801).lineage.unwrap();
        assert_eq!(lineage.examine(&policy, &root).unwrap().fate(), Fate::Open);
    }
}

//! Taking a worker's results: check them, pass the fence, store them.

use std::sync::Arc;
use std::time::Instant;

use backreach_common::lineage::Lineage;
use backreach_common::model::SystemKind;
use backreach_common::verdict::Limit;
use backreach_common::wire::v1::{JobKind, ReportRequest};
use backreach_common::wire::{System, WireError};
use backreach_common::{Grid, Outcome, PartitionId};
use sqlx::PgConnection;

use super::comparison::Comparison;
use super::ids::{CampaignId, LeaseToken, SessionKey, WorkerId};
use super::job::Job;
use super::record::{self, Finding, Notes, Progress};
use super::{Store, schedule, sectors, withdraw};
use crate::Error;
use crate::blocking::blocking;

/// What became of a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Receipt {
    /// It is stored, now or from an earlier copy.
    Stored,
    /// It was dropped, because the worker does not hold the lease.
    LeaseLost,
}

/// A report's content, with every witness flown again.
enum Results {
    Verdicts(Vec<Finding>),
    Lineage(Box<Lineage>),
}

impl Results {
    fn examine(report: &ReportRequest, system: &System) -> Result<Self, WireError> {
        let Some(lineage) = &report.lineage else {
            return report.examine(system).map(Self::Verdicts);
        };
        let root = system.grid.partition(PartitionId(report.lo));
        let root = root.ok_or(WireError::Impossible("partition"))?;
        Ok(Self::Lineage(Box::new(lineage.examine(&system.policy, &root)?)))
    }
}

impl Store {
    /// Stores `report` if its worker holds the lease and it continues where the last one ended.
    /// A worker whose report cannot be true is distrusted.
    pub async fn report(&self, report: ReportRequest) -> Result<Receipt, Error> {
        let started = Instant::now();
        let worker = self.worker(SessionKey(report.session)).await?;
        let Some(system) = self.system(CampaignId(report.campaign)).await? else {
            return Ok(Receipt::LeaseLost);
        };
        let (report, for_replay) = (Arc::new(report), Arc::clone(&system));
        let copy = Arc::clone(&report);
        let results = match blocking(move || Results::examine(&copy, &for_replay)).await {
            Ok(results) => results,
            Err(error) => {
                let reason = format!("it sent a result that cannot be true: {error}");
                let mut tx = self.exclusive().await?;
                withdraw::distrust(&mut tx, worker, &reason).await?;
                tx.commit().await?;
                return Err(Error::Distrusted(reason));
            }
        };
        if let Results::Verdicts(findings) = &results
            && system.grid.model().system() == SystemKind::Unquantized
        {
            self.withdraw_what_is_refuted(CampaignId(report.campaign), findings).await?;
        }
        let mut exclusive = false;
        let receipt = loop {
            match self.try_store(worker, &report, &system.grid, &results, exclusive).await? {
                Some(receipt) => break receipt,
                None => exclusive = true,
            }
        };
        if receipt == Receipt::LeaseLost {
            self.counters.reports_refused.inc();
        }
        self.counters.report_seconds.observe(started.elapsed().as_secs_f64());
        Ok(receipt)
    }

    /// Gives `None`, having stored nothing, if it needs the exclusive lock and lacks it.
    async fn try_store(
        &self,
        worker: WorkerId,
        report: &ReportRequest,
        grid: &Grid,
        results: &Results,
        exclusive: bool,
    ) -> Result<Option<Receipt>, Error> {
        let mut tx = if exclusive { self.exclusive().await? } else { self.shared().await? };
        let job = Job::hold(&mut tx, LeaseToken(report.token), worker).await?;
        let Some(job) = job.filter(|job| job.running && job.campaign.0 == report.campaign) else {
            return Ok(Some(Receipt::LeaseLost));
        };
        if report.hi <= job.lo {
            return Ok(Some(Receipt::Stored));
        }
        let fits = matches!(results, Results::Lineage(_)) == (job.kind == JobKind::Refine);
        if report.lo != job.lo || report.hi > job.hi || !fits || (job.verify && !report.verified) {
            return Ok(Some(Receipt::LeaseLost));
        }
        if report.hi == job.hi {
            job.delete(&mut tx).await?;
        } else {
            let advance = sqlx::query(sql!("jobs/advance_job")).bind(job.id).bind(report.hi as i64);
            advance.bind(self.lease.as_secs_f64()).execute(&mut *tx).await?;
        }
        let progress = match results {
            Results::Lineage(lineage) => {
                let root = PartitionId(job.lo);
                record::lineage(&mut tx, job.campaign, Some(worker), root, lineage).await?
            }
            Results::Verdicts(findings) if job.kind == JobKind::Audit => {
                let comparison = Comparison::make(&mut tx, &job, report, grid, findings).await?;
                if comparison.needs_exclusive_lock() && !exclusive {
                    tx.rollback().await?;
                    return Ok(None);
                }
                comparison.settle(&mut tx, &job, grid).await?
            }
            Results::Verdicts(findings) => decide(&mut tx, &job, report, grid, findings).await?,
        };
        if job.stop_at_first && progress.found_real() {
            sqlx::query(sql!("campaigns/stop_campaign"))
                .bind(job.campaign)
                .execute(&mut *tx)
                .await?;
        }
        let searched = job.stratum.map(|stratum| (stratum, report.hi - report.lo));
        let progress =
            Progress { sets: report.sets, seconds: report.seconds, searched, ..progress };
        progress.add_to(&mut tx, job.campaign, Some(worker)).await?;
        tx.commit().await?;
        self.counters.partitions_stored.inc_by(progress.tally.done());
        Ok(Some(Receipt::Stored))
    }
}

/// Stores the verdicts of the job's partitions in `report`, and queues what follows from them.
async fn decide(
    tx: &mut PgConnection,
    job: &Job,
    report: &ReportRequest,
    grid: &Grid,
    findings: &[Finding],
) -> Result<Progress, Error> {
    let (mut safe, mut awaited) = (Vec::new(), Vec::new());
    for run in sectors::take_waiting(tx, job, report.hi).await? {
        let place = |end| findings.partition_point(|(id, _)| id.0 < end);
        let within = &findings[place(run.start)..place(run.end)];
        safe.extend(record::safe_ranges(run, within, grid.partitions_per_pair()));
        awaited.extend(within);
    }
    let notes = Notes::of(report, job);
    // A limit below the campaign's own is no verdict: that partition goes round again.
    let (heavy, decided): (Vec<_>, Vec<_>) =
        awaited.into_iter().partition(|(_, outcome)| match outcome {
            Outcome::Inconclusive(Limit::Sets) => job.more_sets,
            Outcome::Inconclusive(Limit::Depth) => job.more_depth,
            _ => false,
        });
    let progress =
        record::verdicts(tx, job.campaign, Some(job.worker), &safe, &decided, &notes).await?;
    record::witnesses(tx, job.campaign, grid, job.worker, &decided).await?;
    queue_singly(tx, job, "heavy", schedule::HEAVY, &heavy).await?;
    if job.by_sector && !heavy.is_empty() {
        sectors::gather(tx, job.campaign).await?;
    }
    if job.refines {
        let mut unreal = decided;
        unreal.retain(|(_, outcome)| outcome.counterexample().is_some_and(|x| !x.is_real));
        let priority =
            if job.stop_at_first { schedule::REFINE_FIRST } else { schedule::REFINE_LAST };
        queue_singly(tx, job, "refine", priority, &unreal).await?;
    }
    Ok(progress)
}

async fn queue_singly(
    tx: &mut PgConnection,
    job: &Job,
    kind: &str,
    priority: i32,
    findings: &[&Finding],
) -> Result<(), Error> {
    if !findings.is_empty() {
        let ids: Vec<i64> = findings.iter().map(|(id, _)| id.0 as i64).collect();
        let insert = sqlx::query(sql!("jobs/insert_singles")).bind(job.campaign).bind(kind);
        insert.bind(priority).bind(ids).execute(tx).await?;
    }
    Ok(())
}

//! Writing results, and the counters that summarise them.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use backreach_common::lineage::{Fate, Lineage};
use backreach_common::wire::v1::ReportRequest;
use backreach_common::{Advisory, Counterexample, Grid, Outcome, Partition, PartitionId, Tally};
use sqlx::PgConnection;

use super::columns::{bind_partitions, column};
use super::ids::{CampaignId, WorkerId};
use super::job::Job;
use crate::Error;

/// Rows of `store.tally` for each campaign.
pub const SHARDS: i32 = 16;

/// A partition that is not safe.
pub type Finding = (PartitionId, Outcome);

/// What a report says of its partitions besides their verdicts.
#[derive(Default)]
pub struct Notes {
    /// What was left of inconclusive partitions, in place of the name of their limit.
    pub left: HashMap<PartitionId, String>,
    /// Those whose proofs the checker rejected.
    pub rejected: HashSet<PartitionId>,
    /// The checker confirmed the safe ones.
    pub verified: bool,
}

impl Notes {
    /// A worker's word on the checker counts only where its job asked for the checker.
    pub fn of(report: &ReportRequest, job: &Job) -> Self {
        let findings = || report.findings.iter().map(|each| (PartitionId(each.partition), each));
        let rejected = findings().filter(|(_, each)| job.verify && each.rejected);
        Self {
            left: findings().filter_map(|(id, each)| Some((id, each.tidy_note()?))).collect(),
            rejected: rejected.map(|(id, _)| id).collect(),
            verified: job.verify && report.verified,
        }
    }
}

/// What one transaction adds to a campaign's counters.
#[derive(Default)]
#[must_use = "results and counters must change together"]
pub struct Progress {
    pub tally: Tally,
    pub verified: u64,
    pub rejected: u64,
    pub fate: Option<Fate>,
    pub sets: u64,
    pub seconds: f64,
    /// The stratum of the batch that those went to, and the partitions searched.
    pub searched: Option<(i32, u64)>,
}

impl Progress {
    pub fn found_real(&self) -> bool {
        self.tally.real_counterexamples > 0 || self.fate == Some(Fate::RealCollision)
    }

    /// Call it last: it locks a row that other workers share.
    pub async fn add_to(
        &self,
        tx: &mut PgConnection,
        campaign: CampaignId,
        worker: Option<WorkerId>,
    ) -> Result<(), Error> {
        let Tally { safe, r#unsafe, boundary, inconclusive, real_counterexamples } = self.tally;
        let counts =
            [self.tally.done(), safe, r#unsafe, boundary, inconclusive, real_counterexamples];
        let fates = [Fate::RealCollision, Fate::SafeAtFinerQuanta, Fate::Open];
        let shard = (worker.map_or(0, |worker| worker.0) % i64::from(SHARDS)) as i32;
        let mut query =
            sqlx::query(sql!("verdicts/add_to_tally")).bind(campaign).bind(shard).bind(worker);
        for count in counts.into_iter().chain(fates.map(|fate| u64::from(self.fate == Some(fate))))
        {
            query = query.bind(count as i64);
        }
        // Effort is the worker's own word, and must not be able to overflow a counter.
        let seconds = if self.seconds.is_nan() { 0.0 } else { self.seconds.clamp(0.0, 1e7) };
        let decided = self.tally.done() > 0 || self.fate.is_some();
        query = query.bind(self.sets.min(1 << 40) as i64).bind(seconds).bind(decided);
        query = query.bind(self.verified as i64).bind(self.rejected as i64);
        let (stratum, searched) = self.searched.map(|(it, count)| (it, count as i64)).unzip();
        query.bind(stratum).bind(searched).execute(tx).await?;
        Ok(())
    }
}

/// The parts of `range` between the ascending `findings`, cut where the speed pair changes.
pub fn safe_ranges(range: Range<u64>, findings: &[Finding], per_pair: u64) -> Vec<Range<u64>> {
    let mut ranges = Vec::new();
    let mut lo = range.start;
    for gap in findings.iter().map(|(id, _)| id.0).chain([range.end]) {
        while lo < gap {
            let hi = gap.min((lo / per_pair + 1) * per_pair);
            ranges.push(lo..hi);
            lo = hi;
        }
        lo = gap + 1;
    }
    ranges
}

/// Stores verdicts. Unsafe ones also need [`witnesses`].
pub async fn verdicts(
    tx: &mut PgConnection,
    campaign: CampaignId,
    worker: Option<WorkerId>,
    safe: &[Range<u64>],
    findings: &[&Finding],
    notes: &Notes,
) -> Result<Progress, Error> {
    sqlx::query(sql!("verdicts/insert_verdicts"))
        .bind(campaign)
        .bind(worker)
        .bind(column(safe, |range| range.start as i64))
        .bind(column(safe, |range| range.end as i64))
        .bind(column(findings, |(id, _)| id.0 as i64))
        .bind(column(findings, |(_, outcome)| outcome.verdict().name()))
        .bind(column(findings, |(id, outcome)| {
            outcome.reason().map(|limit| notes.left.get(id).map_or(limit, String::as_str))
        }))
        .bind(column(findings, |(_, outcome)| outcome.counterexample().is_some_and(|x| x.is_real)))
        .bind(column(findings, |(id, _)| notes.rejected.contains(id)))
        .bind(notes.verified)
        .execute(tx)
        .await?;
    let mut tally = Tally { safe: safe.iter().map(|r| r.end - r.start).sum(), ..Tally::default() };
    findings.iter().for_each(|(_, outcome)| tally.record(outcome));
    let rejected = findings.iter().filter(|(id, _)| notes.rejected.contains(id)).count() as u64;
    if rejected > 0 {
        let worker_id = worker.map(|worker| worker.0);
        tracing::error!(worker_id, partitions = rejected, "the checker rejected a proof");
    }
    let verified = if notes.verified { tally.safe } else { 0 };
    Ok(Progress { tally, verified, rejected, ..Progress::default() })
}

/// Stores the counterexamples of those `findings` that are unsafe.
pub async fn witnesses(
    tx: &mut PgConnection,
    campaign: CampaignId,
    grid: &Grid,
    worker: WorkerId,
    findings: &[&Finding],
) -> Result<(), Error> {
    let found: Vec<_> = findings
        .iter()
        .filter_map(|(id, outcome)| Some((*id, grid.partition(*id)?, outcome.counterexample()?)))
        .collect();
    counterexamples(tx, campaign, Some(worker), 0, &found).await
}

/// Stores what refinement made of `root`, and the real collision that it found.
pub async fn lineage(
    tx: &mut PgConnection,
    campaign: CampaignId,
    worker: Option<WorkerId>,
    root: PartitionId,
    lineage: &Lineage,
) -> Result<Progress, Error> {
    let (rows, fate) = (&lineage.descendants, lineage.fate());
    let query = sqlx::query(sql!("verdicts/insert_lineage"))
        .bind(campaign)
        .bind(root.0 as i64)
        .bind(worker)
        .bind(match fate {
            Fate::RealCollision => "real_collision",
            Fate::SafeAtFinerQuanta => "safe_at_finer_quanta",
            Fate::Open => "open",
        })
        .bind(rows.len() as i32)
        .bind(rows.iter().filter(|row| row.verdict.is_some()).count() as i32)
        .bind(rows.iter().map(|row| row.level as i32).max().unwrap_or(0))
        .bind((0..rows.len() as i32).collect::<Vec<_>>())
        .bind(column(rows, |row| row.parent.map(|place| place as i32)))
        .bind(column(rows, |row| row.level as i32))
        .bind(column(rows, |row| row.verdict.map(|verdict| verdict.name())));
    bind_partitions(query, &column(rows, |row| row.partition)).execute(&mut *tx).await?;
    if let Some((place, found)) = &lineage.real {
        let reached = &rows[*place];
        let found = [(root, reached.partition, found)];
        counterexamples(tx, campaign, worker, reached.level, &found).await?;
    }
    Ok(Progress { fate: Some(fate), ..Progress::default() })
}

async fn counterexamples(
    tx: &mut PgConnection,
    campaign: CampaignId,
    worker: Option<WorkerId>,
    level: u32,
    rows: &[(PartitionId, Partition, &Counterexample)],
) -> Result<(), Error> {
    if rows.is_empty() {
        return Ok(());
    }
    let found = column(rows, |&(_, _, found)| found);
    let starts = column(&found, |each| each.witness.encounter);
    let words = |advisories: &[Advisory]| column(advisories, |each| each.name()).join(" ");
    let query = sqlx::query(sql!("verdicts/insert_counterexamples"))
        .bind(campaign)
        .bind(worker)
        .bind(level as i32)
        .bind(column(rows, |(id, _, _)| id.0 as i64));
    bind_partitions(query, &column(rows, |&(_, partition, _)| partition))
        .bind(column(&found, |each| each.is_real))
        .bind(column(&starts, |start| start.rho))
        .bind(column(&starts, |start| start.theta))
        .bind(column(&starts, |start| start.psi))
        .bind(column(&starts, |start| start.v_own))
        .bind(column(&starts, |start| start.v_int))
        .bind(column(&starts, |start| start.tau as i32))
        .bind(column(&found, |each| each.witness.advisories.len() as i32))
        .bind(column(&found, |each| each.closest_approach_ft))
        .bind(column(&found, |each| each.straight_approach_ft))
        .bind(column(&found, |each| words(&each.witness.advisories)))
        .bind(column(&found, |each| words(&each.flown)))
        .bind(column(&found, |each| each.deviations.early))
        .bind(column(&found, |each| each.deviations.errors_text()))
        .execute(tx)
        .await?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use backreach_common::verdict::Limit;

    use super::*;

    #[test]
    fn safe_ranges_leave_out_findings_and_never_span_speed_pairs() {
        let findings =
            [5, 6, 20, 33].map(|id| (PartitionId(id), Outcome::Inconclusive(Limit::Sets)));
        assert_eq!(safe_ranges(5..34, &findings, 10), [7..10, 10..20, 21..30, 30..33]);
        assert_eq!(safe_ranges(8..12, &[], 10), [8..10, 10..12]);
    }
}

//! Holding an auditor's report against the stored verdicts, and acting on the difference.
//!
//! `safe` against `unsafe` is a mismatch, while a sharper engine may decide what another
//! left open. The `unsafe` side has a witness that the coordinator flew, so there is never
//! doubt about who is wrong. A proof that the checker rejects is a mismatch too, but convicts
//! nobody: the partition becomes inconclusive, and is never again called safe without the checker.
//!
//! Invariant: an auditor's witness is stored unless its partition has one already. Were the
//! partition queued again instead, the same fault could call it safe a second time.

use std::collections::BTreeSet;
use std::ops::Range;

use backreach_common::wire::v1::ReportRequest;
use backreach_common::{Grid, PartitionId, Verdict};
use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgConnection, Row};

use super::columns::column;
use super::ids::{CampaignId, WorkerId};
use super::job::Job;
use super::record::{self, Finding, Notes, Progress};
use super::withdraw;
use crate::Error;

/// Each miss needs a claim to have cut the very job in the same instant.
const DEQUEUE_ATTEMPTS: usize = 100;

/// A partition's verdict, as the tables have it.
pub struct Stored {
    pub id: i64,
    pub verdict: Verdict,
    /// `None` for a partition that was given up.
    pub author: Option<WorkerId>,
}

impl Stored {
    /// Those of the partitions that have a verdict, by ascending id.
    pub async fn read(
        tx: &mut PgConnection,
        campaign: CampaignId,
        ids: Vec<i64>,
    ) -> Result<Vec<Self>, Error> {
        Ok(sqlx::query_as(sql!("audits/stored_verdicts"))
            .bind(campaign)
            .bind(ids)
            .fetch_all(tx)
            .await?)
    }
}

impl FromRow<'_, PgRow> for Stored {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let verdict = row.try_get::<&str, _>("verdict")?.parse::<Verdict>();
        Ok(Self {
            id: row.try_get("id")?,
            verdict: verdict.map_err(|error| sqlx::Error::Decode(error.into()))?,
            author: row.try_get("author")?,
        })
    }
}

/// What one report adds to its audit.
#[derive(Default)]
pub struct Counts {
    pub agreed: i64,
    pub undecided: i64,
    pub mismatches: i64,
    pub by_same_worker: i64,
}

impl Counts {
    pub async fn add_to(&self, tx: &mut PgConnection, job: &Job) -> Result<(), Error> {
        sqlx::query(sql!("audits/add_to_audit"))
            .bind(job.audit)
            .bind(self.agreed)
            .bind(self.undecided)
            .bind(self.mismatches)
            .bind(self.by_same_worker)
            .execute(tx)
            .await?;
        Ok(())
    }
}

/// How one audit report compares with what is stored.
#[derive(Default)]
pub struct Comparison<'a> {
    counts: Counts,
    /// Stored verdicts that the auditor contradicts, each with its own.
    mismatches: Vec<(Stored, Verdict)>,
    /// The auditor's witnesses and rejected proofs, each with the verdict that it replaces. A
    /// witness has none if its partition was queued again after the audit began.
    replacements: Vec<(&'a Finding, Option<Verdict>)>,
    /// The partitions whose proofs the checker confirmed.
    verified: Vec<Range<u64>>,
    notes: Notes,
}

impl<'a> Comparison<'a> {
    /// Compares the partitions of `report`, of which all but `findings` were found safe.
    pub async fn make(
        tx: &mut PgConnection,
        job: &Job,
        report: &ReportRequest,
        grid: &Grid,
        findings: &'a [Finding],
    ) -> Result<Self, Error> {
        let hi = report.hi;
        let stored = Stored::read(tx, job.campaign, (job.lo as i64..hi as i64).collect()).await?;
        let mut comparison = Self { notes: Notes::of(report, job), ..Self::default() };
        let Self { counts, mismatches, replacements, verified, notes } = &mut comparison;
        if notes.verified {
            *verified = record::safe_ranges(job.lo..hi, findings, grid.partitions_per_pair());
        }
        for finding @ (id, outcome) in findings {
            let place = stored.binary_search_by_key(&(id.0 as i64), |each| each.id);
            let replaced = place.ok().map(|place| stored[place].verdict);
            if (outcome.verdict() == Verdict::Unsafe && replaced != Some(Verdict::Unsafe))
                || (notes.rejected.contains(id) && replaced == Some(Verdict::Safe))
            {
                replacements.push((finding, replaced));
            }
        }
        for stored in stored {
            let id = PartitionId(stored.id as u64);
            let place = findings.binary_search_by_key(&id, |(id, _)| *id);
            let audited = place.map_or(Verdict::Safe, |place| findings[place].1.verdict());
            counts.by_same_worker += i64::from(stored.author == Some(job.worker));
            match (stored.verdict, audited) {
                (Verdict::Safe, Verdict::Unsafe) | (Verdict::Unsafe, Verdict::Safe) => {
                    mismatches.push((stored, audited));
                }
                (Verdict::Safe, _) if notes.rejected.contains(&id) => {
                    mismatches.push((stored, audited))
                }
                (Verdict::Inconclusive, _) => {}
                (stored, audited) => counts.agreed += i64::from(stored == audited),
            }
        }
        counts.mismatches = mismatches.len() as i64;
        counts.undecided = (hi - job.lo) as i64 - counts.agreed - counts.mismatches;
        Ok(comparison)
    }

    fn changes_verdicts(&self) -> bool {
        !self.mismatches.is_empty() || !self.replacements.is_empty()
    }

    /// Whether settling it rewrites stored results.
    pub fn needs_exclusive_lock(&self) -> bool {
        self.changes_verdicts() || !self.verified.is_empty()
    }

    /// Records the comparison and acts on it.
    pub async fn settle(
        &self,
        tx: &mut PgConnection,
        job: &Job,
        grid: &Grid,
    ) -> Result<Progress, Error> {
        self.counts.add_to(tx, job).await?;
        let mut progress = Progress::default();
        for run in &self.verified {
            let mark =
                sqlx::query_scalar::<_, i64>(sql!("verdicts/mark_verified")).bind(job.campaign);
            let mark = mark.bind(run.start as i64).bind(run.end as i64).bind(job.worker);
            progress.verified += mark.fetch_one(&mut *tx).await? as u64;
        }
        if !self.changes_verdicts() {
            return Ok(progress);
        }
        for &((id, _), replaced) in &self.replacements {
            vacate(tx, job.campaign, id.0 as i64, replaced).await?;
        }
        let found = column(&self.replacements, |&(finding, _)| finding);
        let _recounted_below =
            record::verdicts(tx, job.campaign, Some(job.worker), &[], &found, &self.notes).await?;
        record::witnesses(tx, job.campaign, grid, job.worker, &found).await?;
        if !self.notes.rejected.is_empty() {
            sqlx::query(sql!("campaigns/start_verifying"))
                .bind(job.campaign)
                .execute(&mut *tx)
                .await?;
        }
        let mut culprits = BTreeSet::new();
        for (stored, audited) in &self.mismatches {
            sqlx::query(sql!("audits/insert_mismatch"))
                .bind(job.audit)
                .bind(stored.id)
                .bind(stored.verdict.name())
                .bind(audited.name())
                .bind(stored.author)
                .bind(job.worker)
                .execute(&mut *tx)
                .await?;
            culprits.extend(match audited {
                Verdict::Unsafe => stored.author,
                Verdict::Safe => Some(job.worker),
                Verdict::Boundary | Verdict::Inconclusive => None,
            });
        }
        for culprit in culprits {
            let reason = "an audit showed that it called an unsafe partition safe";
            withdraw::distrust(tx, culprit, reason).await?;
        }
        withdraw::reconcile(tx, job.campaign).await?;
        Ok(Progress::default())
    }
}

/// Takes a partition out of the safe range, finding, job or list that holds it.
async fn vacate(
    tx: &mut PgConnection,
    campaign: CampaignId,
    id: i64,
    verdict: Option<Verdict>,
) -> Result<(), Error> {
    // Claims take no table lock, so one may move the partition to a job that a statement
    // already running cannot see.
    let (removal, attempts) = match verdict {
        Some(Verdict::Safe) => (sql!("verdicts/cut_from_safe_range"), 1),
        Some(_) => (sql!("verdicts/delete_finding"), 1),
        None => (sql!("jobs/cut_from_job"), DEQUEUE_ATTEMPTS),
    };
    for _ in 0..attempts {
        if sqlx::query(removal).bind(campaign).bind(id).fetch_optional(&mut *tx).await?.is_some() {
            return Ok(());
        }
    }
    Err(Error::Database(sqlx::Error::RowNotFound))
}

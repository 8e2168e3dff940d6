//! Holding an auditor's report against the stored verdicts, and acting on the difference.
//!
//! Only `safe` against `unsafe` is a mismatch: a sharper engine may decide what another
//! left open. The `unsafe` side has a witness that the coordinator flew, so there is never
//! doubt about who is wrong.
//!
//! Invariant: an auditor's witness is stored unless its partition has one already. Were the
//! partition queued again instead, the same fault could call it safe a second time.

use std::collections::BTreeSet;

use backreach_common::{Grid, Verdict};
use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgConnection, Row};

use super::columns::column;
use super::ids::{CampaignId, WorkerId};
use super::job::Job;
use super::record::{self, Finding, Notes};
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
    /// Stored verdicts that the auditor contradicts.
    mismatches: Vec<Stored>,
    /// The auditor's witnesses, each with the verdict that it replaces. One has none if its
    /// partition was queued again after the audit began.
    witnesses: Vec<(&'a Finding, Option<Verdict>)>,
}

impl<'a> Comparison<'a> {
    /// Compares the job's partitions below `hi`, of which all but `findings` were found safe.
    pub async fn make(
        tx: &mut PgConnection,
        job: &Job,
        hi: u64,
        findings: &'a [Finding],
    ) -> Result<Self, Error> {
        let stored = Stored::read(tx, job.campaign, (job.lo as i64..hi as i64).collect()).await?;
        let mut comparison = Self::default();
        for finding @ (id, outcome) in findings {
            let replaced = stored.iter().find(|each| each.id == id.0 as i64).map(|s| s.verdict);
            if outcome.verdict() == Verdict::Unsafe && replaced != Some(Verdict::Unsafe) {
                comparison.witnesses.push((finding, replaced));
            }
        }
        let counts = &mut comparison.counts;
        for stored in stored {
            let finding = findings.iter().find(|(id, _)| id.0 as i64 == stored.id);
            let audited = finding.map_or(Verdict::Safe, |(_, outcome)| outcome.verdict());
            counts.by_same_worker += i64::from(stored.author == Some(job.worker));
            match (stored.verdict, audited) {
                (Verdict::Safe, Verdict::Unsafe) | (Verdict::Unsafe, Verdict::Safe) => {
                    comparison.mismatches.push(stored);
                }
                (Verdict::Inconclusive, _) => {}
                (stored, audited) => counts.agreed += i64::from(stored == audited),
            }
        }
        counts.mismatches = comparison.mismatches.len() as i64;
        counts.undecided = (hi - job.lo) as i64 - counts.agreed - counts.mismatches;
        Ok(comparison)
    }

    /// Whether settling it changes stored verdicts.
    pub fn changes_verdicts(&self) -> bool {
        !self.mismatches.is_empty() || !self.witnesses.is_empty()
    }

    /// Records the comparison and acts on it. Changing verdicts needs the exclusive lock.
    pub async fn settle(&self, tx: &mut PgConnection, job: &Job, grid: &Grid) -> Result<(), Error> {
        self.counts.add_to(tx, job).await?;
        if !self.witnesses.is_empty() {
            for &((id, _), replaced) in &self.witnesses {
                vacate(tx, job.campaign, id.0 as i64, replaced).await?;
            }
            let found = column(&self.witnesses, |&(finding, _)| finding);
            let _recounted_below =
                record::verdicts(tx, job.campaign, Some(job.worker), &[], &found, &Notes::new())
                    .await?;
            record::witnesses(tx, job.campaign, grid, job.worker, &found).await?;
        }
        let mut culprits = BTreeSet::new();
        for stored in &self.mismatches {
            let (audited, culprit) = match stored.verdict {
                Verdict::Safe => (Verdict::Unsafe, stored.author),
                _ => (Verdict::Safe, Some(job.worker)),
            };
            sqlx::query(sql!("audits/insert_mismatch"))
                .bind(job.audit)
                .bind(stored.id)
                .bind(stored.verdict.name())
                .bind(audited.name())
                .bind(stored.author)
                .bind(job.worker)
                .execute(&mut *tx)
                .await?;
            culprits.extend(culprit);
        }
        for culprit in culprits {
            let reason = "an audit showed that it called an unsafe partition safe";
            withdraw::distrust(tx, culprit, reason).await?;
        }
        if self.changes_verdicts() {
            withdraw::reconcile(tx, job.campaign).await?;
        }
        Ok(())
    }
}

/// Takes a partition out of the safe range, finding or job that holds it.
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

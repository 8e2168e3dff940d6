//! A leased job, read under its row lock.

use backreach_common::wire::v1::JobKind;
use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgConnection, Row};

use super::ids::{AuditId, CampaignId, JobId, LeaseToken, WorkerId};
use super::schedule;
use crate::Error;

/// A row of `store.job`, with the settings of its campaign.
pub struct Job {
    pub id: JobId,
    pub campaign: CampaignId,
    pub kind: JobKind,
    pub lo: u64,
    pub hi: u64,
    pub worker: WorkerId,
    /// That of its batch, if it is part of one.
    pub stratum: Option<i32>,
    pub audit: Option<AuditId>,
    pub losses: i32,
    pub last_lost_by: Option<WorkerId>,
    pub isolated: bool,
    /// The campaign allows more sets than this lease did.
    pub more_sets: bool,
    /// The campaign allows more depth than this lease did.
    pub more_depth: bool,
    /// Its partitions are searched as one, so it is never split.
    pub by_sector: bool,
    /// Only those of its partitions that are in `store.reopened` wait for a verdict.
    pub retries: bool,
    /// Its safe verdicts count only if the checker has confirmed them.
    pub verify: bool,
    pub running: bool,
    pub refines: bool,
    pub stop_at_first: bool,
}

impl Job {
    /// Locks the job that `worker` holds under `token`, if it still does.
    pub async fn hold(
        tx: &mut PgConnection,
        token: LeaseToken,
        worker: WorkerId,
    ) -> Result<Option<Self>, Error> {
        Ok(sqlx::query_as(sql!("leases/hold_lease"))
            .bind(token)
            .bind(worker)
            .fetch_optional(tx)
            .await?)
    }

    /// Removes the job. Its partitions must be accounted for in the same transaction.
    pub async fn delete(&self, tx: &mut PgConnection) -> Result<(), Error> {
        sqlx::query(sql!("jobs/delete_job")).bind(self.id).execute(tx).await?;
        Ok(())
    }
}

/// The kind that `store.job.kind` names.
pub fn kind(name: &str) -> JobKind {
    match name {
        "batch" | "retry" => JobKind::Batch,
        "heavy" => JobKind::Heavy,
        "refine" => JobKind::Refine,
        "audit" => JobKind::Audit,
        _ => JobKind::Unspecified,
    }
}

impl FromRow<'_, PgRow> for Job {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let (wide, narrow) =
            (|name| row.try_get::<i64, _>(name), |name| row.try_get::<i32, _>(name));
        Ok(Self {
            id: row.try_get("id")?,
            campaign: row.try_get("campaign")?,
            kind: kind(row.try_get("kind")?),
            lo: wide("lo")? as u64,
            hi: wide("hi")? as u64,
            worker: row.try_get("worker")?,
            stratum: schedule::stratum(narrow("priority")?),
            audit: row.try_get("audit")?,
            losses: narrow("losses")?,
            last_lost_by: row.try_get("last_lost_by")?,
            isolated: row.try_get("isolated")?,
            more_sets: wide("campaign_sets")? > wide("budget_sets")?,
            more_depth: narrow("campaign_depth")? > narrow("budget_depth")?,
            by_sector: row.try_get("by_sector")?,
            retries: row.try_get::<&str, _>("kind")? == "retry",
            verify: row.try_get("verify")?,
            running: row.try_get("running")?,
            refines: row.try_get("refines")?,
            stop_at_first: row.try_get("stop_at_first")?,
        })
    }
}

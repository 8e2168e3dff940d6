//! Taking back results. Everything here needs the exclusive lock.

use sqlx::PgConnection;

use super::ids::{CampaignId, WorkerId};
use super::{schedule, sectors};
use crate::Error;

/// Shuts `worker` out, and queues again every result that rests on its word alone.
pub async fn distrust(tx: &mut PgConnection, worker: WorkerId, reason: &str) -> Result<(), Error> {
    let withdraw = sqlx::query_scalar(sql!("verdicts/withdraw_results")).bind(worker).bind(reason);
    let campaigns: Vec<CampaignId> = withdraw.fetch_all(&mut *tx).await?;
    tracing::error!(worker_id = worker.0, reason, "withdrawing a worker's results");
    for campaign in campaigns {
        reconcile(tx, campaign).await?;
    }
    Ok(())
}

/// Brings a campaign's jobs and counters into line with its stored results.
pub async fn reconcile(tx: &mut PgConnection, campaign: CampaignId) -> Result<(), Error> {
    let refinements = sqlx::query(sql!("jobs/queue_refinements")).bind(campaign);
    refinements.bind(schedule::REFINE_FIRST).bind(schedule::REFINE_LAST).execute(&mut *tx).await?;
    sectors::gather(tx, campaign).await?;
    sqlx::query(sql!("verdicts/recount")).bind(campaign).execute(tx).await?;
    Ok(())
}

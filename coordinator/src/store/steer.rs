//! What an operator does to a campaign: pause, resume, cancel, delete and retry.

use backreach_common::wire::WireError;
use backreach_common::wire::v1::{Action, RetryRequest};
use backreach_common::{Budget, SEMANTICS_VERSION};
use sqlx::PgConnection;

use super::{Store, schedule, withdraw, within};
use crate::Error;

/// A campaign, found by name.
pub struct Campaign {
    pub id: i64,
    pub name: String,
    pub partitions: u64,
    /// As operators left it. A finished campaign is still `running` here.
    state: String,
    finished: bool,
    semantics_version: u32,
}

impl Campaign {
    pub fn not_cancelled(self) -> Result<Self, Error> {
        if self.state == "cancelled" { Err(Error::Cancelled(self.name)) } else { Ok(self) }
    }

    /// Fails unless jobs queued now would be handed out.
    pub fn workable(self) -> Result<Self, Error> {
        match self.not_cancelled()? {
            Self { semantics_version, .. } if semantics_version != SEMANTICS_VERSION => {
                Err(WireError::Semantics(semantics_version).into())
            }
            Self { name, state, .. } if state != "running" => {
                Err(Error::NotRunning { name, state })
            }
            campaign => Ok(campaign),
        }
    }
}

impl Store {
    pub async fn campaign(&self, name: &str) -> Result<Campaign, Error> {
        Self::find_campaign(&mut *self.pool.acquire().await?, name).await
    }

    pub(super) async fn find_campaign(
        tx: &mut PgConnection,
        name: &str,
    ) -> Result<Campaign, Error> {
        let found = sqlx::query_as(sql!("find_campaign")).bind(name).fetch_optional(tx).await?;
        let (id, state, finished, partitions, version): (_, _, _, i64, i32) =
            found.ok_or_else(|| Error::NoCampaign(name.to_owned()))?;
        let (partitions, semantics_version) = (partitions as u64, version as u32);
        Ok(Campaign { id, name: name.to_owned(), partitions, state, finished, semantics_version })
    }

    /// Doing the same twice is no error, and a finished campaign has only its audits to cancel.
    pub async fn steer(&self, name: &str, action: Action) -> Result<(), Error> {
        let mut tx = self.exclusive().await?;
        let campaign = Self::find_campaign(&mut tx, name).await?;
        let id = campaign.id;
        if action == Action::Cancel {
            sqlx::query(sql!("cancel_audits")).bind(id).execute(&mut *tx).await?;
        }
        match action {
            Action::Pause | Action::Cancel if campaign.finished => {}
            Action::Pause => set_state(&mut tx, campaign.not_cancelled()?.id, "paused").await?,
            Action::Resume => set_state(&mut tx, campaign.not_cancelled()?.id, "running").await?,
            Action::Cancel => set_state(&mut tx, id, "cancelled").await?,
            Action::Delete => {
                // Jobs go first, in the order in which a claim takes its locks.
                sqlx::query(sql!("delete_jobs")).bind(id).execute(&mut *tx).await?;
                sqlx::query(sql!("delete_campaign")).bind(id).execute(&mut *tx).await?;
                sqlx::query(sql!("delete_unused_bundles")).execute(&mut *tx).await?;
                self.systems.forget(id);
            }
            Action::Unspecified => return Err(WireError::Missing("action").into()),
        }
        tx.commit().await?;
        tracing::info!(campaign = name, ?action, "steered");
        Ok(())
    }

    /// Raises the budget, and returns how many inconclusive partitions were queued again.
    pub async fn retry(&self, request: &RetryRequest) -> Result<u64, Error> {
        let sets = within("the budget of sets", request.budget_sets.unwrap_or(1), u64::MAX)?;
        let depth =
            within("the depth limit", request.budget_depth.unwrap_or(1), Budget::MAX_DEPTH)?;
        let mut tx = self.exclusive().await?;
        let id = Self::find_campaign(&mut tx, &request.name).await?.workable()?.id;
        raise_budget(&mut tx, id, sets, depth as i32).await?;
        let requeued = requeue_inconclusive(&mut tx, id).await?;
        withdraw::reconcile(&mut tx, id).await?;
        tx.commit().await?;
        Ok(requeued)
    }
}

async fn set_state(tx: &mut PgConnection, id: i64, state: &str) -> Result<(), Error> {
    sqlx::query(sql!("set_state")).bind(id).bind(state).execute(tx).await?;
    Ok(())
}

/// Returns whether either limit rose. Neither ever falls.
pub async fn raise_budget(
    tx: &mut PgConnection,
    id: i64,
    sets: i64,
    depth: i32,
) -> Result<bool, Error> {
    let raise = sqlx::query_scalar(sql!("raise_budget")).bind(id).bind(sets).bind(depth);
    Ok(raise.fetch_one(tx).await?)
}

/// Leaves the counters to [`withdraw::reconcile`].
pub async fn requeue_inconclusive(tx: &mut PgConnection, id: i64) -> Result<u64, Error> {
    sqlx::query(sql!("forget_withdrawal")).bind(id).execute(&mut *tx).await?;
    let requeue = sqlx::query(sql!("requeue_inconclusive")).bind(id).bind(schedule::HEAVY);
    Ok(requeue.execute(tx).await?.rows_affected())
}

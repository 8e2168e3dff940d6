//! What an operator does to a campaign: pause, resume, cancel, delete and retry.

use backreach_common::bundle::BundleError;
use backreach_common::wire::v1::{Action, RetryRequest};
use backreach_common::wire::{CampaignState, WireError};
use backreach_common::{Budget, ModelSettings};
use sqlx::PgConnection;

use super::{CampaignId, Store, schedule, withdraw, within};
use crate::Error;

/// A campaign, found by name.
pub struct Campaign {
    pub id: CampaignId,
    pub name: String,
    pub partitions: u64,
    pub quantized: bool,
    /// As operators left it. A finished campaign is still `running` here.
    state: CampaignState,
    finished: bool,
    semantics_version: u32,
    /// Why its verdicts cannot be relied on.
    doubt: Option<String>,
}

impl Campaign {
    pub fn not_cancelled(self) -> Result<Self, Error> {
        if self.state == CampaignState::Cancelled {
            Err(Error::Cancelled(self.name))
        } else {
            Ok(self)
        }
    }

    fn not_doubted(self) -> Result<Self, Error> {
        match &self.doubt {
            Some(doubt) => Err(WireError::from(BundleError::doubted(doubt)).into()),
            None => Ok(self),
        }
    }

    /// Fails unless jobs queued now would be handed out.
    pub fn workable(self) -> Result<Self, Error> {
        match self.not_cancelled()?.not_doubted()? {
            Self { semantics_version, .. }
                if !ModelSettings::SEMANTICS_VERSIONS.contains(&semantics_version) =>
            {
                Err(WireError::Semantics(semantics_version).into())
            }
            Self { name, state, .. } if state != CampaignState::Running => {
                Err(Error::NotRunning { name, state: state.name().to_owned() })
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
        let found =
            sqlx::query_as(sql!("campaigns/find_campaign")).bind(name).fetch_optional(tx).await?;
        let (id, state, finished, partitions, version, doubt, quantized): (
            _,
            String,
            _,
            i64,
            i32,
            _,
            _,
        ) = found.ok_or_else(|| Error::NoCampaign(name.to_owned()))?;
        let state = CampaignState::from_name(&state).ok_or(WireError::Impossible("state"))?;
        let (partitions, semantics_version) = (partitions as u64, version as u32);
        Ok(Campaign {
            id,
            name: name.to_owned(),
            partitions,
            quantized,
            state,
            finished,
            semantics_version,
            doubt,
        })
    }

    /// Doing the same twice is no error, and a finished campaign has only its audits to cancel.
    pub async fn steer(&self, name: &str, action: Action) -> Result<(), Error> {
        let mut tx = self.exclusive().await?;
        let campaign = Self::find_campaign(&mut tx, name).await?;
        let id = campaign.id;
        if action == Action::Cancel {
            sqlx::query(sql!("audits/cancel_audits")).bind(id).execute(&mut *tx).await?;
        }
        match action {
            Action::Pause | Action::Cancel if campaign.finished => {}
            Action::Pause => {
                set_state(&mut tx, campaign.not_cancelled()?.id, CampaignState::Paused).await?
            }
            Action::Resume => {
                set_state(
                    &mut tx,
                    campaign.not_cancelled()?.not_doubted()?.id,
                    CampaignState::Running,
                )
                .await?
            }
            Action::Cancel => set_state(&mut tx, id, CampaignState::Cancelled).await?,
            Action::Delete => {
                // Jobs go first, in the order in which a claim takes its locks.
                sqlx::query(sql!("jobs/delete_jobs")).bind(id).execute(&mut *tx).await?;
                sqlx::query(sql!("campaigns/delete_campaign")).bind(id).execute(&mut *tx).await?;
                sqlx::query(sql!("bundles/delete_unused_bundles")).execute(&mut *tx).await?;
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

pub async fn set_state(
    tx: &mut PgConnection,
    id: CampaignId,
    state: CampaignState,
) -> Result<(), Error> {
    sqlx::query(sql!("campaigns/set_state")).bind(id).bind(state.name()).execute(tx).await?;
    Ok(())
}

/// Returns whether either limit rose. Neither ever falls.
pub async fn raise_budget(
    tx: &mut PgConnection,
    id: CampaignId,
    sets: i64,
    depth: i32,
) -> Result<bool, Error> {
    let raise = sqlx::query_scalar(sql!("campaigns/raise_budget")).bind(id).bind(sets).bind(depth);
    Ok(raise.fetch_one(tx).await?)
}

/// Leaves the counters, and the gathering of sectors, to [`withdraw::reconcile`].
pub async fn requeue_inconclusive(tx: &mut PgConnection, id: CampaignId) -> Result<u64, Error> {
    sqlx::query(sql!("campaigns/forget_withdrawal")).bind(id).execute(&mut *tx).await?;
    let requeue = sqlx::query(sql!("jobs/requeue_inconclusive")).bind(id).bind(schedule::HEAVY);
    Ok(requeue.execute(tx).await?.rows_affected())
}

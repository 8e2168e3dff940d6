//! Reading progress and results. Progress comes from counters, whatever the campaign's size.

use backreach_common::wire::v1::get_counterexample_request::Which;
use backreach_common::wire::{WireError, v1};
use backreach_common::{Advisory, Deviations};
use sqlx::Row;
use sqlx::types::Json;

use super::{AuditId, Store, systems};
use crate::Error;

impl Store {
    /// The campaign of this name, or all of them.
    pub async fn status(&self, name: Option<&str>) -> Result<v1::GetStatusResponse, Error> {
        let mut connection = self.onlookers.acquire().await?;
        let rows: Vec<Json<v1::CampaignStatus>> =
            sqlx::query_scalar(sql!("campaigns/campaign_status"))
                .bind(name)
                .fetch_all(&mut *connection)
                .await?;
        if let Some(name) = name.filter(|_| rows.is_empty()) {
            return Err(Error::NoCampaign(name.to_owned()));
        }
        let (workers, threads): (i64, i64) = sqlx::query_as(sql!("workers/live_workers"))
            .bind(name)
            .fetch_one(&mut *connection)
            .await?;
        let campaigns = rows.into_iter().map(|row| row.0).collect();
        Ok(v1::GetStatusResponse { campaigns, workers: workers as u64, threads: threads as u64 })
    }

    /// The jobs of running campaigns: waiting, and leased.
    pub async fn queue_depth(&self) -> Result<(i64, i64), Error> {
        Ok(sqlx::query_as(sql!("jobs/queue_depth")).fetch_one(&self.onlookers).await?)
    }

    pub async fn audit(&self, id: AuditId) -> Result<v1::AuditStatus, Error> {
        let row: Option<Json<_>> = sqlx::query_scalar(sql!("audits/audit_status"))
            .bind(id)
            .fetch_optional(&self.onlookers)
            .await?;
        Ok(row.ok_or(Error::NoAudit(id.0))?.0)
    }

    pub async fn counterexample(
        &self,
        which: Which,
    ) -> Result<v1::GetCounterexampleResponse, Error> {
        let (id, campaign, missing) = match which {
            Which::Id(id) => (Some(id), None, Error::NoCounterexample(id)),
            Which::FirstRealOf(name) => {
                (None, Some(self.campaign(&name).await?.id), Error::NoRealCounterexample(name))
            }
        };
        let query = sqlx::query(sql!("verdicts/counterexample")).bind(id).bind(campaign);
        let row = query.fetch_optional(&self.onlookers).await?.ok_or(missing)?;
        let advisories = (row.try_get::<&str, _>("advisories")?.split_whitespace())
            .map(|word| word.parse().map(|advisory: Advisory| advisory.index() as u8))
            .collect::<Result<_, _>>()
            .map_err(|_| WireError::Impossible("advisory"))?;
        let errors = Deviations::parse_errors(row.try_get("step_errors")?);
        let errors = errors.map_err(|_| WireError::Impossible("list of errors"))?;
        let deviations = Deviations { errors, early: row.try_get("seconds_early")? };
        Ok(v1::GetCounterexampleResponse {
            id: row.try_get("id")?,
            campaign: row.try_get("name")?,
            level: row.try_get::<i32, _>("level")? as u32,
            partition: Some(v1::Partition {
                quanta: Some(systems::quanta(&row)?),
                tau_dot: row.try_get("tau_dot")?,
                v_own_lo: row.try_get("v_own_lo")?,
                v_int_lo: row.try_get("v_int_lo")?,
                advisory: row.try_get("advisory")?,
                x_lo: row.try_get("x_lo")?,
                y_lo: row.try_get("y_lo")?,
                heading_lo: row.try_get("heading_lo")?,
            }),
            witness: Some(
                v1::Witness {
                    rho: row.try_get("rho")?,
                    theta: row.try_get("theta")?,
                    psi: row.try_get("psi")?,
                    v_own: row.try_get("v_own")?,
                    v_int: row.try_get("v_int")?,
                    tau: row.try_get::<i32, _>("tau")? as u32,
                    advisories,
                    ..Default::default()
                }
                .with_deviations(&deviations),
            ),
            is_real: row.try_get("is_real")?,
            closest_approach_ft: row.try_get("closest_approach_ft")?,
            straight_approach_ft: row.try_get("straight_approach_ft")?,
        })
    }
}

//! Handing out leases.

use backreach_common::Budget;
use backreach_common::wire::v1;
use sqlx::Row;

use super::ids::{CampaignId, LeaseToken, SessionKey, WorkerId};
use super::{Store, job};
use crate::Error;

/// A worker starts each campaign with the sector of one partition, until it knows its speed.
const FIRST_LEASE: u64 = 1;
/// Bounds what one report can add to the tables, and what one lost worker can cost.
const MAX_LEASE: u64 = 100_000_000;
const MAX_LEASES_AT_ONCE: usize = 256;

impl Store {
    /// Leases work from the campaign whose turn it is.
    pub async fn claim(&self, request: &v1::ClaimRequest) -> Result<Vec<v1::Lease>, Error> {
        let worker = self.worker(SessionKey(request.session)).await?;
        let campaigns: Vec<(CampaignId, bool, Option<i64>)> =
            sqlx::query_as(sql!("jobs/campaigns_with_work"))
                .bind(worker)
                .fetch_all(&self.pool)
                .await?;
        for (campaign, needs_idle_worker, share) in campaigns {
            let most =
                share.map_or(MAX_LEASES_AT_ONCE, |share| share.max(request.idle.into()) as usize);
            let leases = self.claim_from(campaign, worker, request, most).await?;
            // Were busy workers topped up from other campaigns, none would ever become idle.
            if !leases.is_empty() || (needs_idle_worker && !request.idle) {
                self.counters.leases_granted.inc_by(leases.len() as u64);
                return Ok(leases);
            }
        }
        Ok(Vec::new())
    }

    async fn claim_from(
        &self,
        campaign: CampaignId,
        worker: WorkerId,
        request: &v1::ClaimRequest,
        most: usize,
    ) -> Result<Vec<v1::Lease>, Error> {
        let wanted = request.partitions.get(&campaign.0).copied().unwrap_or(FIRST_LEASE);
        let mut partitions = wanted.clamp(1, MAX_LEASE);
        let mut slots = u64::from(request.slots).clamp(1, MAX_LEASES_AT_ONCE as u64);
        let mut leases = Vec::new();
        while partitions > 0 && slots > 0 && leases.len() < most.min(MAX_LEASES_AT_ONCE) {
            let token = LeaseToken(rand::random());
            let row = sqlx::query(sql!("leases/claim_job"))
                .bind(campaign)
                .bind(worker)
                .bind(token)
                .bind(partitions as i64)
                .bind(slots as i64)
                .bind(request.idle && leases.is_empty())
                .bind(self.lease.as_secs_f64())
                .bind(Budget::FIRST_PASS_SETS as i64)
                .fetch_optional(&self.pool)
                .await?;
            let Some(row) = row else { break };
            let refine = row.try_get::<Option<i32>, _>("refine_depth")?;
            let refine = refine.zip(row.try_get::<Option<i32>, _>("refine_budget")?);
            let (kind, verify) = (job::kind(row.try_get("kind")?), row.try_get("verify")?);
            // To its worker, an audit by the checker is a batch like any other that is verified.
            let as_batch = verify && kind == v1::JobKind::Audit;
            let lease = v1::Lease {
                token: token.0,
                campaign: campaign.0,
                kind: if as_batch { v1::JobKind::Batch } else { kind }.into(),
                lo: row.try_get::<i64, _>("lo")? as u64,
                hi: row.try_get::<i64, _>("hi")? as u64,
                budget: Some(v1::Budget {
                    sets: row.try_get::<i64, _>("budget_sets")? as u64,
                    depth: row.try_get::<i32, _>("budget_depth")? as u32,
                }),
                refine: refine.map(|(depth, partitions)| v1::RefineLimits {
                    depth: depth as u32,
                    partitions: partitions as u32,
                }),
                isolated: row.try_get("isolated")?,
                verify,
            };
            let left =
                if lease.kind() == v1::JobKind::Batch { &mut partitions } else { &mut slots };
            *left = if lease.isolated { 0 } else { left.saturating_sub(lease.hi - lease.lo) };
            if row.try_get("by_sector")? {
                slots -= 1;
            }
            leases.push(lease);
        }
        Ok(leases)
    }
}

//! Queueing partitions of the unquantized system again.
//!
//! Its engine searches a whole sector within one budget, whatever part was asked for. So the
//! partitions wait in `store.reopened`, and one job for their sector decides them all.

use std::collections::BTreeSet;
use std::ops::Range;

use backreach_common::{Outcome, PartitionId, Verdict};
use sqlx::PgConnection;

use super::comparison::Stored;
use super::ids::CampaignId;
use super::job::Job;
use super::{Store, schedule, withdraw};
use crate::Error;

/// Follows whatever queues partitions again, in the same transaction. It leaves a quantized
/// campaign alone.
pub async fn gather(tx: &mut PgConnection, campaign: CampaignId) -> Result<(), Error> {
    sqlx::query(sql!("jobs/gather_sectors"))
        .bind(campaign)
        .bind(schedule::RETRY)
        .execute(tx)
        .await?;
    Ok(())
}

impl Store {
    /// A sector that is searched again may show a collision in a partition that is stored as
    /// safe. Its witness has been flown, so whoever said that is distrusted.
    pub(super) async fn withdraw_what_is_refuted(
        &self,
        campaign: CampaignId,
        findings: &[(PartitionId, Outcome)],
    ) -> Result<(), Error> {
        let witnessed = findings.iter().filter(|(_, outcome)| outcome.verdict() == Verdict::Unsafe);
        let ids: Vec<_> = witnessed.map(|(id, _)| id.0 as i64).collect();
        let mut tx = self.shared().await?;
        let stored = Stored::read(&mut tx, campaign, ids).await?;
        tx.commit().await?;
        let refuted = stored.iter().filter(|each| each.verdict == Verdict::Safe);
        for culprit in refuted.filter_map(|each| each.author).collect::<BTreeSet<_>>() {
            let reason = "a retry showed that it called an unsafe partition safe";
            let mut tx = self.exclusive().await?;
            withdraw::distrust(&mut tx, culprit, reason).await?;
            tx.commit().await?;
        }
        Ok(())
    }
}

/// The ascending runs of the job's partitions below `hi` that wait for a verdict. They must be
/// accounted for in the same transaction.
pub async fn take_waiting(
    tx: &mut PgConnection,
    job: &Job,
    hi: u64,
) -> Result<Vec<Range<u64>>, Error> {
    if !job.retries {
        return Ok(std::iter::once(job.lo..hi).collect());
    }
    let take = sqlx::query_scalar(sql!("jobs/take_reopened")).bind(job.campaign);
    let mut ids: Vec<i64> = take.bind(job.lo as i64).bind(hi as i64).fetch_all(tx).await?;
    ids.sort_unstable();
    let runs = ids.chunk_by(|a, b| a + 1 == *b);
    Ok(runs.map(|run| run[0] as u64..run[0] as u64 + run.len() as u64).collect())
}

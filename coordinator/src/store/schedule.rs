//! The order in which work is handed out. A lower priority goes first.

use backreach_common::schedule::{self, Batch, STRATA};
use backreach_common::{Grid, PartitionId};
use sqlx::PgConnection;

use super::columns::column;
use super::ids::CampaignId;
use crate::Error;

/// Heavy partitions start as soon as they are known, so that none is left for the end.
pub const HEAVY: i32 = -2;
/// A campaign that wants one real collision refines before it looks further.
pub const REFINE_FIRST: i32 = -1;
/// An unquantized sector that is searched again is a hard one, so it follows the batches.
pub const RETRY: i32 = 500_000;
/// Otherwise verdicts come first. Batches have the priorities in between.
pub const REFINE_LAST: i32 = 1_000_000;
/// Audits come after all else.
pub const AUDIT: i32 = 2_000_000;

/// Queues all of a new campaign. If it is to stop at its first collision, the pairs that are the
/// likeliest to hold one go first.
pub async fn queue(
    tx: &mut PgConnection,
    campaign: CampaignId,
    grid: &Grid,
    stop_at_first: bool,
) -> Result<(), Error> {
    let mut batches = schedule::batches(grid);
    if stop_at_first {
        let advantage = |batch: &Batch| {
            grid.partition(PartitionId(batch.ids.start)).map_or(0.0, |it| it.speed_advantage())
        };
        batches.sort_by(|a, b| advantage(a).total_cmp(&advantage(b)));
    }
    let priority = |(place, batch): (usize, &Batch)| (place * STRATA + batch.stratum) as i32;
    sqlx::query(sql!("jobs/insert_batches"))
        .bind(campaign)
        .bind(column(&batches, |batch| batch.ids.start as i64))
        .bind(column(&batches, |batch| batch.ids.end as i64))
        .bind((1..).zip(&batches).map(priority).collect::<Vec<_>>())
        .bind(column(&batches, |batch| batch.stratum as i32))
        .execute(&mut *tx)
        .await?;
    sqlx::query(sql!("jobs/analyze_jobs")).execute(tx).await?;
    Ok(())
}

/// The stratum of a job that [`queue`] made. Every part of a batch keeps its priority, so that
/// carries the stratum, as its remainder.
pub fn stratum(priority: i32) -> Option<i32> {
    (STRATA as i32..RETRY).contains(&priority).then_some(priority % STRATA as i32)
}

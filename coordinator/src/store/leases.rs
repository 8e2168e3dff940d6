//! Leases after they are granted: renewed, handed back or lost.

use backreach_common::lineage::Lineage;
use backreach_common::verdict::Limit;
use backreach_common::wire::v1::{self, JobKind};
use backreach_common::{Outcome, PartitionId};
use sqlx::PgConnection;

use super::comparison::Counts;
use super::ids::{LeaseToken, SessionKey, WorkerId};
use super::job::Job;
use super::record::{self, Notes, Progress};
use super::{Store, sectors};
use crate::Error;

/// One loss is bad luck. After this many, the job is a suspect.
const LOSSES_TO_ISOLATE: i32 = 2;
/// A single partition that has taken down this many workers, each holding nothing else, is at fault.
const LOSSES_TO_GIVE_UP: i32 = 5;
const PARTS: u64 = 16;

/// What to do with a job whose worker was lost.
#[derive(Debug, PartialEq, Eq)]
enum Remedy {
    Requeue,
    /// Into isolated jobs of this many partitions.
    Split(u64),
    GiveUp,
}

impl Remedy {
    fn after(losses: i32, partitions: u64, isolated: bool) -> Self {
        match (isolated, partitions) {
            (true, 1) if losses >= LOSSES_TO_GIVE_UP => Self::GiveUp,
            (true, 1) => Self::Requeue,
            (false, _) if losses < LOSSES_TO_ISOLATE => Self::Requeue,
            _ => Self::Split(partitions.div_ceil(PARTS)),
        }
    }
}

impl Store {
    /// Extends the leases named, and returns those that the worker no longer holds.
    pub async fn renew(&self, request: &v1::RenewRequest) -> Result<Vec<i64>, Error> {
        let worker = self.heard_from(SessionKey(request.session)).await?;
        if request.tokens.is_empty() {
            return Ok(Vec::new());
        }
        let mut held: Vec<i64> = sqlx::query_scalar(sql!("leases/renew_leases"))
            .bind(worker)
            .bind(&request.tokens)
            .bind(self.lease.as_secs_f64())
            .fetch_all(&self.pool)
            .await?;
        held.sort_unstable();
        Ok(request
            .tokens
            .iter()
            .copied()
            .filter(|token| held.binary_search(token).is_err())
            .collect())
    }

    /// Takes back what a worker will not finish.
    pub async fn release(&self, request: &v1::ReleaseRequest) -> Result<(), Error> {
        let worker = self.worker(SessionKey(request.session)).await?;
        for tail in &request.tails {
            let mut tx = self.shared().await?;
            match Job::hold(&mut tx, LeaseToken(tail.token), worker).await? {
                Some(job) if tail.crashed => self.lose(&mut tx, &job).await?,
                Some(job) if tail.from <= job.lo => {
                    requeue(&mut tx, &job, job.losses, job.last_lost_by).await?;
                }
                Some(job) if tail.from < job.hi => {
                    let cut =
                        sqlx::query(sql!("jobs/requeue_tail")).bind(job.id).bind(tail.from as i64);
                    cut.execute(&mut *tx).await?;
                }
                _ => {}
            }
            tx.commit().await?;
        }
        if request.leaving {
            let mut tx = self.shared().await?;
            sqlx::query(sql!("workers/release_worker")).bind(worker).execute(&mut *tx).await?;
            tx.commit().await?;
            tracing::info!(worker_id = worker.0, "worker left");
        }
        Ok(())
    }

    /// Takes back every lease that has run out, by the database's clock.
    pub async fn expire_leases(&self) -> Result<(), Error> {
        loop {
            let mut tx = self.shared().await?;
            let expired =
                sqlx::query_as::<_, Job>(sql!("leases/hold_expired")).fetch_optional(&mut *tx);
            let Some(job) = expired.await? else { return Ok(tx.commit().await?) };
            // A worker that is back to lose the same job again was cut off, not killed.
            if job.running && job.last_lost_by != Some(job.worker) {
                self.lose(&mut tx, &job).await?;
            } else {
                requeue(&mut tx, &job, job.losses, job.last_lost_by).await?;
            }
            tx.commit().await?;
        }
    }

    async fn lose(&self, tx: &mut PgConnection, job: &Job) -> Result<(), Error> {
        // A sector that is searched as one is isolated and given up as one.
        let unit = if job.by_sector { job.hi - job.lo } else { 1 };
        let remedy = Remedy::after(job.losses + 1, (job.hi - job.lo) / unit, job.isolated);
        tracing::warn!(worker_id = job.worker.0, job.lo, job.hi, ?remedy, "a lease was lost");
        self.counters.leases_lost.inc();
        match remedy {
            Remedy::Requeue => requeue(tx, job, job.losses + 1, Some(job.worker)).await,
            Remedy::Split(size) => {
                sqlx::query(sql!("jobs/split_job"))
                    .bind(job.id)
                    .bind((size * unit) as i64)
                    .execute(tx)
                    .await?;
                Ok(())
            }
            Remedy::GiveUp => give_up(tx, job).await,
        }
    }
}

async fn requeue(
    tx: &mut PgConnection,
    job: &Job,
    losses: i32,
    last_lost_by: Option<WorkerId>,
) -> Result<(), Error> {
    sqlx::query(sql!("jobs/requeue_job"))
        .bind(job.id)
        .bind(losses)
        .bind(last_lost_by)
        .execute(tx)
        .await?;
    Ok(())
}

/// Ends a job of one partition, or of one sector, with the result that claims the least.
async fn give_up(tx: &mut PgConnection, job: &Job) -> Result<(), Error> {
    job.delete(tx).await?;
    let id = PartitionId(job.lo);
    let progress: Progress = match job.kind {
        JobKind::Audit => {
            let undecided = (job.hi - job.lo) as i64;
            return Counts { undecided, ..Counts::default() }.add_to(tx, job).await;
        }
        JobKind::Refine => record::lineage(tx, job.campaign, None, id, &Lineage::default()).await?,
        _ => {
            let ids = sectors::take_waiting(tx, job, job.hi).await?.into_iter().flatten();
            let crashes: Vec<_> =
                ids.map(|id| (PartitionId(id), Outcome::Inconclusive(Limit::Crashes))).collect();
            record::verdicts(
                tx,
                job.campaign,
                None,
                &[],
                &Vec::from_iter(&crashes),
                &Notes::default(),
            )
            .await?
        }
    };
    progress.add_to(tx, job.campaign, None).await
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_lone_partition_that_ran_alone_is_given_up() {
        assert_eq!(Remedy::after(1, 4800, false), Remedy::Requeue);
        assert_eq!(Remedy::after(2, 4800, false), Remedy::Split(300));
        assert_eq!(Remedy::after(1, 17, true), Remedy::Split(2));
        assert_eq!(Remedy::after(99, 1, false), Remedy::Split(1));
        assert_eq!(Remedy::after(4, 1, true), Remedy::Requeue);
        assert_eq!(Remedy::after(5, 1, true), Remedy::GiveUp);
    }
}

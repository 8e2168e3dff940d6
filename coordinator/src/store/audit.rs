//! Re-checking stored verdicts with the literal engine.
//!
//! Only `safe` against `unsafe` is a mismatch: a sharper engine may decide what another
//! left open. The `unsafe` side has a witness that the coordinator flew, so there is never
//! doubt about who is wrong.

use std::collections::BTreeSet;

use backreach_common::wire::v1;
use backreach_common::{Grid, Verdict};
use sha2::{Digest, Sha256};
use sqlx::PgConnection;

use super::columns::column;
use super::job::Job;
use super::record::{self, Finding};
use super::{Store, schedule, withdraw, within};
use crate::Error;

/// Each partition of a sample is a row of the queue.
const MAX_SAMPLE: u64 = 100_000;

/// A partition, its stored verdict, and the worker that gave it.
type Stored = (i64, String, Option<i64>);

impl Store {
    /// Queues an audit, and returns its id.
    pub async fn start_audit(&self, request: &v1::StartAuditRequest) -> Result<i64, Error> {
        let budget = within("the audit's budget of sets", request.budget_sets, u64::MAX)?;
        request.sample.map(|size| within("the sample's size", size, MAX_SAMPLE)).transpose()?;
        let mut tx = self.exclusive().await?;
        let campaign = Self::find_campaign(&mut tx, &request.name).await?.workable()?;
        let drawn = match request.sample {
            Some(size) => {
                let ids = sample(request.seed, size, campaign.partitions);
                Some(stored(&mut tx, campaign.id, ids).await?)
            }
            None => None,
        };
        let insert = sqlx::query_scalar(sql!("insert_audit")).bind(campaign.id);
        let seed = request.sample.map(|_| request.seed);
        let audit: i64 = insert.bind(seed).bind(budget).fetch_one(&mut *tx).await?;
        let queued: i64 = sqlx::query_scalar(sql!("queue_audit"))
            .bind(campaign.id)
            .bind(audit)
            .bind(schedule::AUDIT)
            .bind(drawn.as_ref().map(|rows| column(rows, |row| row.0)))
            .bind(drawn.as_ref().map(|rows| column(rows, |row| row.2)))
            .fetch_one(&mut *tx)
            .await?;
        if queued == 0 {
            return Err(Error::NothingToAudit(request.name.clone()));
        }
        tx.commit().await?;
        Ok(audit)
    }
}

/// `size` different ids below `count`, uniformly, by Floyd's algorithm. The draws are hashes,
/// so that a seed names the same sample in every release.
fn sample(seed: i64, size: u64, count: u64) -> Vec<i64> {
    let mut chosen = BTreeSet::new();
    for top in count.saturating_sub(size)..count {
        let hash = Sha256::digest([seed.to_le_bytes(), top.to_le_bytes()].concat());
        let draw = hash[..16].iter().fold(0, |draw, &byte| draw << 8 | u128::from(byte));
        if !chosen.insert((draw % u128::from(top + 1)) as i64) {
            chosen.insert(top as i64);
        }
    }
    chosen.into_iter().collect()
}

async fn stored(tx: &mut PgConnection, campaign: i64, ids: Vec<i64>) -> Result<Vec<Stored>, Error> {
    Ok(sqlx::query_as(sql!("stored_verdicts")).bind(campaign).bind(ids).fetch_all(tx).await?)
}

/// How one audit report compares with what is stored.
#[derive(Default)]
pub struct Comparison<'a> {
    agreed: i64,
    undecided: i64,
    by_same_worker: i64,
    /// The partition, its author, and the auditor's witness if that is the unsafe side.
    mismatches: Vec<(i64, i64, Option<&'a Finding>)>,
    /// The auditor's witnesses for partitions that were `boundary` or `inconclusive`.
    decided: Vec<&'a Finding>,
}

impl<'a> Comparison<'a> {
    /// One partition that could not be re-checked.
    pub fn undecided() -> Self {
        Self { undecided: 1, ..Self::default() }
    }

    /// Compares the job's partitions below `hi`, of which all but `findings` were found safe.
    pub async fn make(
        tx: &mut PgConnection,
        job: &Job,
        hi: u64,
        findings: &'a [Finding],
    ) -> Result<Self, Error> {
        let mut comparison = Self::default();
        for (id, verdict, author) in
            stored(tx, job.campaign, (job.lo as i64..hi as i64).collect()).await?
        {
            let finding = findings.iter().find(|(each, _)| each.0 == id as u64);
            let audited = finding.map_or(Verdict::Safe, |(_, outcome)| outcome.verdict());
            comparison.by_same_worker += i64::from(author == Some(job.worker));
            match (verdict.parse().unwrap_or(Verdict::Inconclusive), audited) {
                (Verdict::Safe, Verdict::Unsafe) | (Verdict::Unsafe, Verdict::Safe) => {
                    comparison.mismatches.push((id, author.unwrap_or_default(), finding));
                }
                (Verdict::Boundary | Verdict::Inconclusive, Verdict::Unsafe) => {
                    comparison.decided.extend(finding);
                }
                (Verdict::Inconclusive, _) => {}
                (stored, audited) => comparison.agreed += i64::from(stored == audited),
            }
        }
        let compared = comparison.agreed + comparison.mismatches.len() as i64;
        Ok(Self { undecided: (hi - job.lo) as i64 - compared, ..comparison })
    }

    /// Whether settling it changes stored verdicts.
    pub fn changes_verdicts(&self) -> bool {
        !self.mismatches.is_empty() || !self.decided.is_empty()
    }

    /// Records the comparison and acts on it. Changing verdicts needs the exclusive lock.
    pub async fn settle(&self, tx: &mut PgConnection, job: &Job, grid: &Grid) -> Result<(), Error> {
        self.add_to(tx, job).await?;
        for proof in &self.decided {
            let delete = sqlx::query(sql!("delete_finding")).bind(job.campaign);
            delete.bind(proof.0.0 as i64).execute(&mut *tx).await?;
            store_proof(tx, job, grid, proof).await?;
        }
        if !self.decided.is_empty() {
            withdraw::reconcile(tx, job.campaign).await?;
        }
        let mut culprits = BTreeSet::new();
        for &(id, author, proof) in &self.mismatches {
            let verdicts = if proof.is_some() { ["safe", "unsafe"] } else { ["unsafe", "safe"] };
            let insert = sqlx::query(sql!("insert_mismatch")).bind(job.audit).bind(id);
            let insert = insert.bind(verdicts[0]).bind(verdicts[1]).bind(author).bind(job.worker);
            insert.execute(&mut *tx).await?;
            if let Some(proof) = proof {
                overrule(tx, job, grid, proof).await?;
            }
            culprits.insert(if proof.is_some() { author } else { job.worker });
        }
        for culprit in culprits {
            let reason = "an audit showed that it called an unsafe partition safe";
            withdraw::distrust(tx, culprit, reason).await?;
            withdraw::reconcile(tx, job.campaign).await?;
        }
        Ok(())
    }

    /// Adds the counts to the job's audit.
    pub async fn add_to(&self, tx: &mut PgConnection, job: &Job) -> Result<(), Error> {
        let counts =
            [self.agreed, self.undecided, self.mismatches.len() as i64, self.by_same_worker];
        let query = sqlx::query(sql!("add_to_audit")).bind(job.audit);
        counts.into_iter().fold(query, |query, count| query.bind(count)).execute(tx).await?;
        Ok(())
    }
}

/// Replaces a false `safe` by the auditor's witness. Queued again instead, the partition
/// could be called safe a second time by the same fault.
async fn overrule(
    tx: &mut PgConnection,
    job: &Job,
    grid: &Grid,
    proof: &Finding,
) -> Result<(), Error> {
    let id = proof.0.0 as i64;
    let take = sqlx::query_as(sql!("take_safe_range")).bind(job.campaign).bind(id);
    let (lo, hi, author): (i64, i64, i64) = take.fetch_one(&mut *tx).await?;
    for (lo, hi) in [(lo, id), (id + 1, hi)] {
        let restore = sqlx::query(sql!("restore_safe_range")).bind(job.campaign).bind(lo).bind(hi);
        restore.bind(author).execute(&mut *tx).await?;
    }
    store_proof(tx, job, grid, proof).await
}

async fn store_proof(
    tx: &mut PgConnection,
    job: &Job,
    grid: &Grid,
    proof: &Finding,
) -> Result<(), Error> {
    let _recounted_later =
        record::verdicts(tx, job.campaign, Some(job.worker), &[], &[proof]).await?;
    record::witnesses(tx, (job.campaign, grid), job.worker, &[proof]).await
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_seed_names_one_sample_of_different_partitions() {
        let drawn = sample(7, 1000, 10_000);
        assert_eq!(drawn.len(), 1000);
        assert_eq!(drawn, sample(7, 1000, 10_000));
        assert_ne!(drawn, sample(8, 1000, 10_000));
        assert!((420..580).contains(&drawn.iter().filter(|&&id| id < 5000).count()));
        assert_eq!(sample(7, 1000, 4), [0, 1, 2, 3]);
    }
}

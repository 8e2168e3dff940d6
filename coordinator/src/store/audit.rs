//! Queueing stored verdicts for the literal engine or the checker. `comparison` takes the answers.

use std::collections::BTreeSet;

use backreach_common::wire::v1;
use sha2::{Digest, Sha256};

use super::columns::column;
use super::comparison::Stored;
use super::{AuditId, Store, schedule, within};
use crate::Error;

/// Each partition of a sample is a row of the queue.
const MAX_SAMPLE: u64 = 100_000;

impl Store {
    /// Queues an audit, and returns its id.
    pub async fn start_audit(&self, request: &v1::StartAuditRequest) -> Result<AuditId, Error> {
        let budget = within("the audit's budget of sets", request.budget_sets, u64::MAX)?;
        request.sample.map(|size| within("the sample's size", size, MAX_SAMPLE)).transpose()?;
        let mut tx = self.exclusive().await?;
        let campaign = Self::find_campaign(&mut tx, &request.name).await?.workable()?;
        let checker = request.checker || !campaign.quantized;
        let drawn = match request.sample {
            Some(size) => {
                let ids = sample(request.seed, size, campaign.partitions);
                Some(Stored::read(&mut tx, campaign.id, ids).await?)
            }
            None => None,
        };
        let insert = sqlx::query_scalar(sql!("audits/insert_audit")).bind(campaign.id);
        let seed = request.sample.map(|_| request.seed);
        let audit: AuditId =
            insert.bind(seed).bind(budget).bind(checker).fetch_one(&mut *tx).await?;
        let queue = if checker { sql!("audits/queue_sectors") } else { sql!("audits/queue_audit") };
        let queued: i64 = sqlx::query_scalar(queue)
            .bind(campaign.id)
            .bind(audit)
            .bind(schedule::AUDIT)
            .bind(drawn.as_ref().map(|rows| column(rows, |row| row.id)))
            .bind(drawn.as_ref().map(|rows| column(rows, |row| row.author)))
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

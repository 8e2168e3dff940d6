//! Upkeep: returns expired leases to the queue, and restarts a private Postgres that died.

use std::time::{Duration, Instant};

use crate::blocking::blocking;
use crate::{Coordinator, Error};

/// Runs until it is dropped.
///
/// No worker can renew while the database or the coordinator is down. So after any outage,
/// the coordinator's own start included, leases get their full time again before any expires.
pub async fn run(coordinator: Coordinator) {
    let lease = coordinator.store.lease;
    let period = (lease / 4).min(Duration::from_secs(1));
    let mut healthy_since = None;
    let mut last_round = Instant::now();
    loop {
        tokio::time::sleep(period).await;
        let mut outcome = coordinator.store.ping().await;
        if last_round.elapsed() > period + lease {
            healthy_since = None;
        }
        if outcome.is_ok() && healthy_since.get_or_insert_with(Instant::now).elapsed() >= lease {
            outcome = coordinator.store.expire_leases().await;
        }
        if let Err(error) = outcome {
            if healthy_since.take().is_some() {
                tracing::warn!(%error, "waiting for the database");
            }
            if let Err(error) = revive(&coordinator).await {
                tracing::warn!(%error, "cannot restart the private Postgres yet");
            }
        }
        last_round = Instant::now();
    }
}

async fn revive(coordinator: &Coordinator) -> Result<(), Error> {
    match coordinator.postgres.clone() {
        Some(postgres) => Ok(blocking(move || postgres.revive()).await?),
        None => Ok(()),
    }
}

//! The queue and the results, in Postgres.
//!
//! Each partition is in exactly one safe range, finding or unfinished job, and every
//! transaction here moves partitions between the three. Routine transactions hold the
//! [shared](Store::shared) lock and the row of one job. The rare ones that change a
//! campaign as a whole hold the [exclusive](Store::exclusive) lock, and so see no routine
//! one half done.

mod audit;
mod claim;
mod columns;
mod comparison;
mod counters;
mod doubts;
mod ids;
mod job;
mod launch;
mod leases;
mod record;
mod report;
mod schedule;
mod schema;
mod sectors;
mod status;
mod steer;
mod systems;
mod upload;
mod withdraw;
mod workers;

use std::time::Duration;

use counters::Counters;
pub use ids::{AuditId, CampaignId};
pub use report::Receipt;
use sqlx::postgres::PgPoolOptions;
use sqlx::{Connection, Executor, PgPool, Postgres};

use crate::Error;
use crate::database::Login;

const CONNECTIONS: u32 = 16;
const ONLOOKER_CONNECTIONS: u32 = 4;
/// A connection that answered this recently is not tested again, which saves a busy
/// coordinator a round trip on every use.
const KNOWN_ALIVE: Duration = Duration::from_millis(50);

type Transaction = sqlx::Transaction<'static, Postgres>;

/// The database, and the one setting that a coordinator adds to it.
pub struct Store {
    pub pool: PgPool,
    /// For status, metrics and the dashboard, which would otherwise queue behind every worker.
    pub onlookers: PgPool,
    /// How long a lease lasts without renewal.
    pub lease: Duration,
    pub counters: Counters,
    systems: systems::Cache,
}

impl Store {
    /// Connects, and applies the migrations that are missing.
    pub async fn open(login: &Login, lease: Duration) -> Result<Self, Error> {
        schema::migrate(login.connect().await?).await?;
        let (pool, onlookers) = (pool(login, CONNECTIONS), pool(login, ONLOOKER_CONNECTIONS));
        let store = Self {
            pool,
            onlookers,
            lease,
            counters: Counters::default(),
            systems: Default::default(),
        };
        store.examine_bundles().await?;
        Ok(store)
    }

    /// Fails unless the database answers promptly.
    pub async fn ping(&self) -> Result<(), Error> {
        let answer = tokio::time::timeout(Duration::from_secs(3), self.pool.execute("SELECT 1"));
        Ok(answer.await.map_err(|_| Error::Timeout)?.map(drop)?)
    }

    /// Begins a transaction that others of its kind may run beside.
    async fn shared(&self) -> Result<Transaction, Error> {
        let mut tx = self.pool.begin().await?;
        tx.execute(sql!("connection/lock_shared")).await?;
        Ok(tx)
    }

    /// Begins a transaction beside which no result is stored. Its commit is durable.
    pub async fn exclusive(&self) -> Result<Transaction, Error> {
        let mut tx = self.pool.begin().await?;
        tx.execute(sql!("connection/lock_exclusive")).await?;
        Ok(tx)
    }
}

fn pool(login: &Login, connections: u32) -> PgPool {
    let kept = login.clone();
    PgPoolOptions::new()
        .max_connections(connections)
        .acquire_timeout(Duration::from_secs(10))
        .after_connect(move |connection, _| {
            // The pool needs its login alive, and may outlast the store.
            let _login = &kept;
            Box::pin(async move {
                connection.execute(sql!("connection/session_settings")).await.map(drop)
            })
        })
        .test_before_acquire(false)
        .before_acquire(|connection, state| {
            Box::pin(async move {
                if state.idle_for > KNOWN_ALIVE {
                    connection.ping().await?;
                }
                Ok(true)
            })
        })
        .connect_lazy_with(login.options())
}

/// `value`, if it is from 1 to `max`.
fn within(what: &'static str, value: impl Into<u64>, max: impl Into<u64>) -> Result<i64, Error> {
    let (value, max) = (value.into(), max.into().min(i64::MAX as u64));
    if (1..=max).contains(&value) {
        Ok(value as i64)
    } else {
        Err(Error::OutOfRange { what, value, max })
    }
}

//! The dashboard's way to the database, narrow enough that open tabs cannot slow the queue.

use std::sync::Arc;
use std::time::Duration;

use sqlx::postgres::PgArguments;
use sqlx::query::QueryScalar;
use sqlx::{AssertSqlSafe, Postgres};
use tokio::sync::Semaphore;

use crate::results::Source;
use crate::{ClientError, Coordinator, Error};

/// How many of the coordinator's connections the dashboard may hold.
const CONNECTIONS: usize = 3;
const LONGEST_WAIT: Duration = Duration::from_secs(10);
const BEGIN: &str = "BEGIN READ ONLY; SET LOCAL statement_timeout = '20s'";

/// A query whose rows are each one text.
pub type TextQuery<'q> = QueryScalar<'q, Postgres, String, PgArguments>;

/// Runs the dashboard's queries.
#[derive(Clone)]
pub struct Views {
    pub coordinator: Coordinator,
    turns: Arc<Semaphore>,
}

impl Views {
    pub fn new(coordinator: Coordinator) -> Self {
        Self { coordinator, turns: Arc::new(Semaphore::new(CONNECTIONS)) }
    }

    /// The rows of `query`.
    pub async fn fetch(&self, query: TextQuery<'_>) -> Result<Vec<String>, Error> {
        let turn = tokio::time::timeout(LONGEST_WAIT, self.turns.acquire()).await;
        let _turn = turn.map_err(|_| Error::Busy)?;
        let mut tx = self.coordinator.onlookers().begin_with(BEGIN).await?;
        // A plan kept for any parameters could not skip the filters that are not set.
        let rows = query.persistent(false).fetch_all(&mut *tx).await?;
        tx.commit().await?;
        Ok(rows)
    }
}

impl Source for Views {
    async fn texts(&self, sql: &str, campaign: &str) -> Result<Vec<String>, ClientError> {
        Ok(self.fetch(sqlx::query_scalar(AssertSqlSafe(sql)).bind(campaign)).await?)
    }
}

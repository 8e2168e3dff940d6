//! A SQL client of the test's own, as an analyst or an administrator would use.

use sqlx::{AssertSqlSafe, Connection, PgConnection, Row};
use tokio::runtime::Runtime;

pub struct Psql {
    connection: PgConnection,
    runtime: Runtime,
}

impl Psql {
    pub fn connect(url: &str) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        Self { connection: runtime.block_on(PgConnection::connect(url.trim())).unwrap(), runtime }
    }

    /// The first value of the last row as text, or the error's message.
    pub fn ask(&mut self, sql: &str) -> Result<String, String> {
        let rows = self
            .runtime
            .block_on(sqlx::raw_sql(AssertSqlSafe(sql)).fetch_all(&mut self.connection));
        let first =
            |row: &sqlx::postgres::PgRow| row.try_get_raw(0).ok()?.as_str().ok().map(str::to_owned);
        Ok(rows.map_err(|error| error.to_string())?.last().and_then(first).unwrap_or_default())
    }
}

//! SQL that users wrote.
//!
//! Each statement gets a connection of its own, logged in as a role that can only read the
//! views, and a read-only transaction that is never committed. Where that role cannot log in,
//! [`confinement`] gives a connection of the owner the same limits.

mod confinement;
mod role;

use std::sync::Arc;
use std::time::Duration;

use backreach_common::wire::{Secret, v1};
use futures_util::TryStreamExt;
use role::{Reader, Reading};
use sqlx::postgres::{PgDatabaseError, PgRow};
use sqlx::{AssertSqlSafe, Column, Connection, Executor, Row, SqlSafeStr};
use sqlx::{Statement, TypeInfo, ValueRef};
use tokio::sync::{OnceCell, Semaphore, mpsc};
use tokio::time::timeout;
use tokio_stream::wrappers::ReceiverStream;
use tonic::Status;

use crate::Error;
use crate::database::Login;
use crate::store::Store;

const MAX_CONCURRENT_QUERIES: usize = 8;
const MAX_ROW_BYTES: usize = 16 << 20;
const MESSAGE_BYTES: usize = 256 << 10;
/// Postgres times out the statement itself after 60 s. This ends a client that stops reading.
const MAX_DURATION: Duration = Duration::from_secs(600);

type Sender = mpsc::Sender<Result<v1::QueryResponse, Status>>;

/// Runs users' queries.
pub struct Analyst {
    store: Arc<Store>,
    owner: Login,
    reader: OnceCell<Reader>,
    turns: Semaphore,
}

impl Analyst {
    /// Without a `reader`, one is made on first use.
    pub fn new(store: Arc<Store>, owner: Login, reader: Option<Login>) -> Self {
        let reader = OnceCell::new_with(reader.map(Box::new).map(Reader::Given));
        Self { store, owner, reader, turns: Semaphore::new(MAX_CONCURRENT_QUERIES) }
    }

    /// The URL of the read-only role.
    pub async fn reader_url(&self) -> Result<Secret, Error> {
        match self.reader().await? {
            Reader::Given(login) | Reader::Made { login, .. } => Ok(login.url()),
            Reader::Owner => {
                Err(Error::NoReader("the database's owner may not create roles".into()))
            }
        }
    }

    /// Streams the columns, then the rows.
    pub fn query(
        self: Arc<Self>,
        request: v1::QueryRequest,
    ) -> ReceiverStream<Result<v1::QueryResponse, Status>> {
        let (sender, receiver) = mpsc::channel(2);
        tokio::spawn(async move {
            let outcome = timeout(MAX_DURATION, self.run(request, &sender)).await;
            if let Err(error) = outcome.unwrap_or(Err(Error::Timeout)) {
                let _ = sender.send(Err(error.into())).await;
            }
        });
        ReceiverStream::new(receiver)
    }

    async fn reader(&self) -> Result<&Reader, Error> {
        self.reader.get_or_try_init(|| Reader::set_up(&self.store, &self.owner)).await
    }

    async fn run(&self, request: v1::QueryRequest, sender: &Sender) -> Result<(), Error> {
        let turn = timeout(Duration::from_secs(10), self.turns.acquire()).await;
        let _turn = turn.map_err(|_| Error::Busy)?;
        let mut reading = self.reader().await?.begin(&self.owner).await?;
        tokio::select! {
            outcome = stream(&mut reading, request, sender) => outcome?,
            () = sender.closed() => return Ok(()),
        }
        let _ = reading.connection.close().await;
        Ok(())
    }
}

async fn stream(
    Reading { connection, confined }: &mut Reading,
    v1::QueryRequest { sql, parameters }: v1::QueryRequest,
    sender: &Sender,
) -> Result<(), Error> {
    // Preparing refuses a second statement, which could follow a COMMIT.
    let statement = connection.prepare(AssertSqlSafe(sql.clone()).into_sql_str()).await;
    let column = |column: &sqlx::postgres::PgColumn| v1::Column {
        name: column.name().to_owned(),
        type_name: column.type_info().name().to_owned(),
    };
    let columns: Vec<_> = statement.map_err(explain)?.columns().iter().map(column).collect();
    if columns.is_empty() {
        return Err(Error::Query("the statement gives no rows; SQL here is read-only".into()));
    }
    // Only the simple protocol returns every type as text, and it has no parameters of its own.
    let sql = if parameters.is_empty() {
        sql
    } else {
        let literals: Vec<_> = parameters.iter().map(|text| literal(text)).collect();
        connection
            .execute(AssertSqlSafe(format!("PREPARE asked AS {sql}")))
            .await
            .map_err(explain)?;
        format!("EXECUTE asked ({})", literals.join(", "))
    };
    let sql = if *confined { confinement::wrap(&sql) } else { sql };
    let mut message = v1::QueryResponse { columns, rows: Vec::new() };
    let mut bytes = 0;
    let mut rows = connection.fetch(sqlx::raw_sql(AssertSqlSafe(sql)));
    while let Some(row) = rows.try_next().await.map_err(explain)? {
        let (row, size) = texts(&row, *confined)?;
        message.rows.push(row);
        bytes += size;
        if bytes > MESSAGE_BYTES {
            bytes = 0;
            let _ = sender.send(Ok(std::mem::take(&mut message))).await;
        }
    }
    let _ = sender.send(Ok(message)).await;
    Ok(())
}

fn texts(row: &PgRow, confined: bool) -> Result<(v1::Row, usize), Error> {
    let mut texts = Vec::with_capacity(row.len());
    for index in 0..row.len() {
        let value = row.try_get_raw(index)?;
        match if value.is_null() { None } else { value.as_str().ok() } {
            Some(record) if confined => texts = confinement::values(record),
            text => texts.push(text.map(str::to_owned)),
        }
    }
    let bytes = texts.iter().map(|text| 8 + text.as_ref().map_or(0, String::len)).sum();
    let values = texts.into_iter().map(|text| v1::Value { text }).collect();
    if bytes > MAX_ROW_BYTES {
        return Err(Error::Query(format!("a row has {bytes} bytes; the limit is {MAX_ROW_BYTES}")));
    }
    Ok((v1::Row { values }, bytes))
}

/// `text` as a string constant, whatever `standard_conforming_strings` says.
fn literal(text: &str) -> String {
    format!("E'{}'", text.replace('\\', r"\\").replace('\'', "''"))
}

/// Postgres's own words and hint, where the statement is at fault.
fn explain(error: sqlx::Error) -> Error {
    let refusal = error.as_database_error().and_then(|e| e.try_downcast_ref::<PgDatabaseError>());
    let Some(refusal) = refusal.filter(|e| !e.code().starts_with("57P")) else {
        return Error::Database(error);
    };
    let hint = match refusal.code() {
        "42P01" => Some("The views include campaigns, partitions, counterexamples and speed_map."),
        "25006" | "42501" | "55000" => Some("SQL here can only read the views."),
        _ if refusal.message().contains("multiple commands") => Some("Give one statement."),
        _ => refusal.hint(),
    };
    Error::Query(match hint {
        Some(hint) => format!("{}. {hint}", refusal.message()),
        None => refusal.message().to_owned(),
    })
}

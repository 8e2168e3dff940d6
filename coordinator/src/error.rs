//! Why the coordinator could not start, or refused a call.

use backreach_common::ProofError;
use backreach_common::wire::WireError;
use sqlx::migrate::MigrateError;
use tonic::{Code, Status};

use crate::postgres::PostgresError;

/// A failure of the coordinator. No message holds a secret.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum Error {
    #[error("{0} is not a Postgres URL; write it as postgres://USER:PASSWORD@HOST:PORT/DATABASE")]
    MalformedUrl(&'static str),
    #[error(
        "cannot reach the database at {place}: {cause}; check DATABASE_URL, or unset it to use \
         the private Postgres"
    )]
    Unreachable { place: String, cause: String },
    #[error(
        "a newer release of backreach has used this database (migration {0}); upgrade this one"
    )]
    NewerSchema(i64),
    #[error("cannot set up the database's tables: {0}{hint}", hint = privileges_hint(.0))]
    Migration(MigrateError),
    #[error("{}", database_failure(.0))]
    Database(sqlx::Error),
    #[error("the database did not answer in time")]
    Timeout,
    #[error(transparent)]
    Postgres(#[from] PostgresError),
    #[error(transparent)]
    Wire(#[from] WireError),

    #[error("there is no campaign named {0:?}; `backreach status` lists them")]
    NoCampaign(String),
    #[error("there is no counterexample {0}; `backreach counterexamples` lists them")]
    NoCounterexample(i64),
    #[error("the campaign {0:?} has no real counterexample")]
    NoRealCounterexample(String),
    #[error("there is no audit {0}")]
    NoAudit(i64),
    #[error(
        "a campaign's name needs 1 to {0} characters, not all blank, and no control characters"
    )]
    Name(usize),
    #[error("{what} is {value}; give a number from 1 to {max}")]
    OutOfRange { what: &'static str, value: u64, max: u64 },
    #[error(
        "the campaign {name:?} exists with {difference}; choose another --name, or remove it \
         with `backreach delete`"
    )]
    NameTaken { name: String, difference: &'static str },
    #[error(
        "the campaign {0:?} was cancelled for good; launch it under another name, or delete it first"
    )]
    Cancelled(String),
    #[error("the campaign {name:?} is {state}; run `backreach resume` on it first")]
    NotRunning { name: String, state: String },
    #[error("the campaign {0:?} has no verdict to audit yet; let it run, or draw a larger sample")]
    NothingToAudit(String),

    #[error("this worker's session is unknown; it must register again")]
    UnknownSession,
    #[error("this worker failed the known-answer test, so its build or its hardware is faulty")]
    KnownAnswer,
    #[error("this worker gets no more work: {0}")]
    Distrusted(String),

    #[error("{0}")]
    Query(String),
    #[error(
        "the read-only SQL role is not available: {0}; have a role made that can only SELECT \
         from the views, and give its URL in BACKREACH_READER_URL"
    )]
    NoReader(String),
    #[error("too many SQL queries are running; try again shortly")]
    Busy,
}

impl Error {
    /// Refuses `what` for an unquantized campaign. Programs match on every variant, so this
    /// shares the one for a request that is refused in words.
    pub(crate) fn quantized_only(what: &'static str) -> Self {
        Self::Query(ProofError::QuantizedOnly(what).to_string())
    }
}

fn privileges_hint(error: &MigrateError) -> &'static str {
    let (MigrateError::Execute(cause) | MigrateError::ExecuteMigration(cause, _)) = error else {
        return "";
    };
    match cause.as_database_error().and_then(|refusal| refusal.code()).as_deref() {
        Some("42501") => {
            "; use the login that made the tables or, for a new database, one that owns it or has \
             been given `GRANT CREATE ON DATABASE name TO login` and, in that database, \
             `GRANT CREATE ON SCHEMA public TO login`"
        }
        _ => "",
    }
}

fn database_failure(error: &sqlx::Error) -> String {
    match error {
        sqlx::Error::Configuration(refusal) => refusal.to_string(),
        _ => format!("the database failed: {error}"),
    }
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        Self::Database(error)
    }
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        use Error::*;
        let code = match error {
            Unreachable { .. } | Database(_) | Timeout | Postgres(_) => Code::Unavailable,
            NewerSchema(_) | Migration(_) | NoReader(_) => Code::Internal,
            NoCampaign(_) | NoCounterexample(_) | NoRealCounterexample(_) | NoAudit(_) => {
                Code::NotFound
            }
            UnknownSession => Code::NotFound,
            MalformedUrl(_) | Wire(_) | Name(_) | OutOfRange { .. } | Query(_) => {
                Code::InvalidArgument
            }
            NameTaken { .. } => Code::AlreadyExists,
            Cancelled(_) | NotRunning { .. } | NothingToAudit(_) => Code::FailedPrecondition,
            KnownAnswer | Distrusted(_) => Code::PermissionDenied,
            Busy => Code::ResourceExhausted,
        };
        Self::new(code, error.to_string())
    }
}

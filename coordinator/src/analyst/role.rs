//! The login under which users' SQL runs.

use std::sync::atomic::{AtomicBool, Ordering};

use sqlx::{Executor, PgConnection};

use super::confinement;
use crate::Error;
use crate::access::random_secret;
use crate::database::Login;
use crate::store::Store;

/// Who runs users' SQL.
pub enum Reader {
    /// A role of the user's choosing.
    Given(Box<Login>),
    /// A role made here, which can only read the views.
    Made {
        login: Box<Login>,
        /// It could not log in where the owner could, so it is not tried again.
        turned_away: AtomicBool,
    },
    /// The owner, who is too unprivileged to create a role, or to reach the server's files.
    Owner,
}

/// A read-only transaction.
pub struct Reading {
    pub connection: PgConnection,
    /// It is the owner's, and users' SQL may run only through [`confinement::wrap`].
    pub confined: bool,
}

impl Reader {
    /// Creates the role if it is missing, and grants it the views that exist now.
    pub async fn set_up(store: &Store, owner: &Login) -> Result<Self, Error> {
        if !is_privileged(&mut *store.pool.acquire().await?, false).await? {
            return Ok(Self::Owner);
        }
        let mut tx = store.exclusive().await?;
        // Roles belong to the whole server, which may hold several of these databases.
        let name = format!("backreach_reader_{}", &random_secret().expose()[..8]);
        let secret = random_secret();
        sqlx::query(sql!("reader/propose_reader"))
            .bind(name)
            .bind(secret.expose())
            .execute(&mut *tx)
            .await?;
        tx.execute(sql!("reader/grant_reader")).await.map_err(unavailable)?;
        let (name, secret, database): (String, String, String) =
            sqlx::query_as(sql!("reader/reader_login")).fetch_one(&mut *tx).await?;
        tx.commit().await?;
        let login = Box::new(owner.as_role(&name, &secret, &database)?);
        Ok(Self::Made { login, turned_away: AtomicBool::new(false) })
    }

    /// Begins a transaction, on a new connection, that has no way to the server's files.
    pub async fn begin(&self, owner: &Login) -> Result<Reading, Error> {
        let (mut connection, confined) = match self {
            Self::Given(login) => (connect_unprivileged(login).await?, false),
            Self::Owner => (connect_unprivileged(owner).await?, false),
            Self::Made { login, turned_away } => {
                let tried = !turned_away.load(Ordering::Relaxed);
                match if tried { connect_unprivileged(login).await.ok() } else { None } {
                    Some(connection) => (connection, false),
                    None => (owner.connect().await?, true),
                }
            }
        };
        connection.execute("BEGIN").await?;
        if let (Self::Made { turned_away, .. }, true) = (self, confined) {
            confinement::enter(&mut connection).await?;
            refuse_if_privileged(&mut connection, true).await?;
            turned_away.store(true, Ordering::Relaxed);
        }
        connection.execute(sql!("reader/begin_query")).await?;
        Ok(Reading { connection, confined })
    }
}

/// Postgres's refusal to provide the role.
pub fn unavailable(error: sqlx::Error) -> Error {
    match error.as_database_error() {
        Some(refusal) => Error::NoReader(refusal.message().to_owned()),
        None => Error::Database(error),
    }
}

async fn connect_unprivileged(login: &Login) -> Result<PgConnection, Error> {
    let mut connection = login.connect().await.map_err(|error| match error {
        Error::Unreachable { cause, .. } => Error::NoReader(cause),
        error => error,
    })?;
    refuse_if_privileged(&mut connection, false).await?;
    Ok(connection)
}

async fn refuse_if_privileged(connection: &mut PgConnection, confined: bool) -> Result<(), Error> {
    if is_privileged(connection, confined).await? {
        return Err(Error::NoReader("its login may read server files or create roles".into()));
    }
    Ok(())
}

async fn is_privileged(connection: &mut PgConnection, confined: bool) -> Result<bool, Error> {
    Ok(sqlx::query_scalar(sql!("reader/is_privileged"))
        .bind(confined)
        .fetch_one(connection)
        .await?)
}

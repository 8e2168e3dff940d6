//! The login under which users' SQL runs.

use sqlx::{Executor, PgConnection};

use crate::Error;
use crate::access::random_secret;
use crate::database::Login;
use crate::store::Store;

/// Who runs users' SQL.
pub enum Reader {
    /// A role that can only read the views.
    Role(Box<Login>),
    /// The owner, who is too unprivileged to create a role, or to reach the server's files.
    Owner,
}

impl Reader {
    /// Creates the role if it is missing, and grants it the views that exist now.
    pub async fn set_up(store: &Store, owner: &Login) -> Result<Self, Error> {
        if !is_privileged(&mut *store.pool.acquire().await?).await? {
            return Ok(Self::Owner);
        }
        let mut tx = store.exclusive().await?;
        // Roles belong to the whole server, which may hold several of these databases.
        let name = format!("backreach_reader_{}", &random_secret().expose()[..8]);
        let secret = random_secret();
        sqlx::query(sql!("propose_reader"))
            .bind(name)
            .bind(secret.expose())
            .execute(&mut *tx)
            .await?;
        tx.execute(sql!("grant_reader")).await.map_err(|error| {
            match error.as_database_error() {
                Some(refusal) => Error::NoReader(refusal.message().to_owned()),
                None => Error::Database(error),
            }
        })?;
        let (name, secret, database): (String, String, String) =
            sqlx::query_as(sql!("reader_login")).fetch_one(&mut *tx).await?;
        tx.commit().await?;
        let login = owner.as_role(&name, &secret, &database);
        login.map(Box::new).map(Self::Role).ok_or(Error::MalformedUrl("DATABASE_URL"))
    }

    /// A new connection, which has been shown to have no way to the server's files.
    pub async fn connect(&self, owner: &Login) -> Result<PgConnection, Error> {
        let login = match self {
            Self::Role(login) => login,
            Self::Owner => owner,
        };
        let mut connection = login.connect().await.map_err(|error| match error {
            Error::Unreachable { cause, .. } => Error::NoReader(cause),
            error => error,
        })?;
        if is_privileged(&mut connection).await? {
            return Err(Error::NoReader("its login may read server files or create roles".into()));
        }
        Ok(connection)
    }
}

async fn is_privileged(connection: &mut PgConnection) -> Result<bool, Error> {
    Ok(sqlx::query_scalar(sql!("is_privileged")).fetch_one(connection).await?)
}

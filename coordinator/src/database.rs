//! Which Postgres to use, and how to connect to it.

use std::path::PathBuf;
use std::time::Duration;

use backreach_common::wire::Secret;
use sqlx::postgres::PgConnectOptions;
use sqlx::{ConnectOptions, Connection, PgConnection};
use url::Url;

use crate::Error;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// Where campaigns are stored.
#[derive(Clone, Debug)]
pub enum Database {
    /// The private Postgres in this data folder, started when needed.
    Private(PathBuf),
    /// A server that someone else runs.
    External {
        /// The login that owns the tables.
        url: Secret,
        /// A login for analysts, where the owner cannot create one.
        reader_url: Option<Secret>,
    },
}

/// A connection URL. It may hold a password, so it cannot be printed by accident.
#[derive(Clone)]
pub(crate) struct Login {
    url: Url,
    options: PgConnectOptions,
}

impl Login {
    /// Parses the value of the setting called `setting`.
    pub fn parse(text: &str, setting: &'static str) -> Result<Self, Error> {
        // libpq allows a user without a host, which is no URL to other parsers.
        let url = Url::parse(text).or_else(|_| Url::parse(&text.replacen("@/", "@localhost/", 1)));
        url.ok()
            .filter(|url| matches!(url.scheme(), "postgres" | "postgresql"))
            .and_then(Self::from_url)
            .ok_or(Error::MalformedUrl(setting))
    }

    fn from_url(url: Url) -> Option<Self> {
        let options = PgConnectOptions::from_url(&url).ok()?;
        Some(Self {
            url,
            options: options.application_name("backreach").disable_statement_logging(),
        })
    }

    /// The same server, as another role.
    pub fn as_role(&self, role: &str, password: &str, database: &str) -> Option<Self> {
        let mut url = self.url.clone();
        let personal = ["user", "password", "dbname", "sslcert", "sslkey", "passfile"];
        let mut kept: Vec<String> = (self.url.query().unwrap_or_default().split('&'))
            .filter(|pair| pair.split_once('=').is_some_and(|(key, _)| !personal.contains(&key)))
            .map(str::to_owned)
            .collect();
        if url.set_username(role).and(url.set_password(Some(password))).is_err() {
            kept.extend([format!("user={role}"), format!("password={password}")]);
        }
        url.set_query(Some(kept.join("&")).filter(|query| !query.is_empty()).as_deref());
        url.path_segments_mut().ok()?.clear().push(database);
        // SQLAlchemy knows only the long name.
        url.set_scheme("postgresql").ok()?;
        Self::from_url(url)
    }

    pub fn url(&self) -> Secret {
        Secret::new(self.url.as_str())
    }

    pub fn options(&self) -> PgConnectOptions {
        self.options.clone()
    }

    /// Connects once. A pool would retry, and then report only that it had timed out.
    pub async fn connect(&self) -> Result<PgConnection, Error> {
        let attempt = PgConnection::connect_with(&self.options);
        let cause = match tokio::time::timeout(CONNECT_TIMEOUT, attempt).await {
            Ok(Ok(connection)) => return Ok(connection),
            Ok(Err(sqlx::Error::Io(error))) => error.to_string(),
            Ok(Err(sqlx::Error::Database(error))) => error.message().to_owned(),
            Ok(Err(error)) => error.to_string(),
            Err(_) => format!("no answer in {} s", CONNECT_TIMEOUT.as_secs()),
        };
        let place = match self.options.get_socket() {
            Some(socket) => socket.display().to_string(),
            None => format!("{}:{}", self.options.get_host(), self.options.get_port()),
        };
        Err(Error::Unreachable { place, cause })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_readers_url_keeps_the_server_and_nothing_of_the_owner() {
        for (owner, reader) in [
            ("postgres://me:hunter2@db:5/x?sslmode=require", "r:s@db:5/x?sslmode=require"),
            ("postgres://db?user=me&password=hunter2", "r:s@db/x"),
            ("postgresql://me:hunter2@/x?host=/run/pg", "r:s@localhost/x?host=/run/pg"),
            ("postgres:///x?host=/run/pg&password=hunter2", "/x?host=/run/pg&user=r&password=s"),
        ] {
            let login = Login::parse(owner, "URL").unwrap().as_role("r", "s", "x").unwrap();
            assert_eq!(login.url().expose(), format!("postgresql://{reader}"));
        }
    }
}

//! Which Postgres to use, and how to connect to it.

mod libpq;
mod relay;
mod tls;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use backreach_common::wire::Secret;
use libpq::{Protection, Settings};
use relay::{Relay, Route};
use sqlx::postgres::{PgConnectOptions, PgSslMode};
use sqlx::{ConnectOptions, Connection, PgConnection};
use tls::VerifiedServer;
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
    server: Server,
    /// The server's socket, or its host and port.
    place: String,
    options: PgConnectOptions,
    /// What `options` lead to, if not straight to the server.
    _relay: Option<Arc<Relay>>,
}

#[derive(Clone, Copy)]
enum Server {
    /// The `PG` variables are meant for other servers, and do not apply.
    Private,
    /// The one named by this setting.
    External(&'static str),
}

impl Login {
    /// Parses the value of the setting called `setting`. Needs a tokio runtime.
    pub fn parse(text: &str, setting: &'static str) -> Result<Self, Error> {
        Self::from_text(text, Server::External(setting))
    }

    /// The login at `url` on the private Postgres. Needs a tokio runtime.
    pub fn private(url: &str) -> Result<Self, Error> {
        Self::from_text(url, Server::Private)
    }

    fn from_text(text: &str, server: Server) -> Result<Self, Error> {
        // libpq allows a user without a host, which is no URL to other parsers.
        let url = Url::parse(text).or_else(|_| Url::parse(&text.replacen("@/", "@localhost/", 1)));
        let url = url.ok().filter(|url| matches!(url.scheme(), "postgres" | "postgresql"));
        Self::from_url(url.ok_or(Error::MalformedUrl(server.setting()))?, server)
    }

    fn from_url(url: Url, server: Server) -> Result<Self, Error> {
        let refuse = |cause: String| {
            let message = format!("cannot use {}: {cause}", server.setting());
            Error::Database(sqlx::Error::Configuration(message.into()))
        };
        let settings = matches!(server, Server::External(_)).then(|| Settings::read(&url));
        let settings = settings.transpose().map_err(refuse)?;
        let options = PgConnectOptions::from_url(&url)
            .map_err(|_| Error::MalformedUrl(server.setting()))?
            .application_name("backreach")
            // PgBouncer refuses this at startup, so each session sets it afterwards.
            .extra_float_digits(None)
            .disable_statement_logging();
        let (host, port) = (options.get_host(), options.get_port());
        let socket = options.get_socket().cloned().or(host.starts_with('/').then(|| host.into()));
        let place = socket.as_ref().map_or(format!("{host}:{port}"), |it| it.display().to_string());
        let (options, route) = match (settings, socket) {
            (Some(settings), None) => protect(options, &settings).map_err(refuse)?,
            (None, Some(folder)) if options.get_options().is_some() => {
                (options, Some(Route::WithoutOptions(folder.join(format!(".s.PGSQL.{port}")))))
            }
            // libpq uses no TLS on a socket, whatever it is asked.
            _ => (options.ssl_mode(PgSslMode::Disable), None),
        };
        let Some(route) = route else {
            return Ok(Self { url, server, place, options, _relay: None });
        };
        let (relay, options) = Relay::open(route, options).map_err(sqlx::Error::Io)?;
        Ok(Self { url, server, place, options, _relay: Some(Arc::new(relay)) })
    }

    /// The same server, as another role.
    pub fn as_role(&self, role: &str, password: &str, database: &str) -> Result<Self, Error> {
        let url = self.url_of(role, password, database);
        Self::from_url(url.ok_or(Error::MalformedUrl(self.server.setting()))?, self.server)
    }

    fn url_of(&self, role: &str, password: &str, database: &str) -> Option<Url> {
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
        Some(url)
    }

    pub fn url(&self) -> Secret {
        Secret::new(self.url.as_str())
    }

    /// They work for as long as this login, or a clone of it, is kept.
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
        Err(Error::Unreachable { place: self.place.clone(), cause })
    }
}

impl Server {
    const fn setting(self) -> &'static str {
        match self {
            Self::Private => "the socket's path",
            Self::External(setting) => setting,
        }
    }
}

/// Gives a connection over TCP the protection that libpq would, by a relay where sqlx cannot.
fn protect(
    options: PgConnectOptions,
    settings: &Settings,
) -> Result<(PgConnectOptions, Option<Route>), String> {
    let Protection { mode, authorities, identity } = settings.protection()?;
    let Some(authorities) = authorities else {
        // sqlx would take `sslrootcert=system` for a file.
        return Ok((options.ssl_mode(mode).ssl_root_cert_from_pem(Vec::new()), None));
    };
    let host = options.get_host().trim_matches(['[', ']']);
    let address = settings.get("hostaddr", "PGHOSTADDR").unwrap_or_else(|| host.to_owned());
    let address = (address, options.get_port());
    let server = VerifiedServer::new(address, host, mode, authorities, identity)?;
    Ok((options, Some(Route::Verified(Box::new(server)))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn the_readers_url_keeps_the_server_and_nothing_of_the_owner() {
        for (owner, reader) in [
            ("postgres://me:hunter2@db:5/x?sslmode=require", "r:s@db:5/x?sslmode=require"),
            ("postgres://db?user=me&password=hunter2", "r:s@db/x"),
            ("postgresql://me:hunter2@/x?host=/run/pg", "r:s@localhost/x?host=/run/pg"),
            ("postgres:///x?host=/run/pg&password=hunter2", "/x?host=/run/pg&user=r&password=s"),
        ] {
            let login = Login::private(owner).unwrap().as_role("r", "s", "x").unwrap();
            assert_eq!(login.url().expose(), format!("postgresql://{reader}"));
        }
    }
}

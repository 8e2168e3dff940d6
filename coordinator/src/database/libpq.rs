//! What a URL and the `PG` variables ask for, read as libpq reads them.
//!
//! sqlx passes over a setting that it does not know, and gives weaker meanings to some that it
//! does. Here a setting that demands protection is honoured or refused, never passed over.

use std::collections::HashMap;
use std::env;
use std::path::Path;

use backreach_common::user_files::Limit;
use sqlx::postgres::PgSslMode;
use url::Url;

/// Parameters that sqlx or this module honours, or whose neglect weakens nothing.
const ACCEPTED: &str = "application_name client_encoding connect_timeout dbname \
    fallback_application_name gssdelegation gsslib host hostaddr keepalives keepalives_count \
    keepalives_idle keepalives_interval krbsrvname load_balance_hosts options passfile password \
    port sslcert sslcompression sslkey sslmode sslnegotiation sslpassword sslrootcert sslsni \
    statement-cache-capacity target_session_attrs tcp_user_timeout user";

/// Parameters that cannot be honoured, each with its variable and the values that demand nothing.
const UNSUPPORTED: [(&str, &str, &[&str]); 10] = [
    ("channel_binding", "PGCHANNELBINDING", &["disable", "prefer"]),
    ("gssencmode", "PGGSSENCMODE", &["disable", "prefer"]),
    ("require_auth", "PGREQUIREAUTH", &[]),
    ("requirepeer", "PGREQUIREPEER", &[]),
    ("service", "PGSERVICE", &[]),
    ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION", &["TLSv1.3"]),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", &["TLSv1", "TLSv1.1", "TLSv1.2"]),
    ("sslcertmode", "PGSSLCERTMODE", &["allow"]),
    ("sslcrl", "PGSSLCRL", &[]),
    ("sslcrldir", "PGSSLCRLDIR", &[]),
];

/// The parameters of a URL, over the variables. Errors are sentences for the user.
pub struct Settings(HashMap<String, String>);

/// How a connection over TCP is protected.
pub struct Protection {
    pub mode: PgSslMode,
    /// The only authorities to trust. Without any, `verify-full` trusts the public ones.
    pub authorities: Option<Pem>,
    /// The client's certificate and key.
    pub identity: Option<(Pem, Pem)>,
}

/// The content of a PEM file, and what to call it in a message.
pub struct Pem {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl Settings {
    pub fn read(url: &Url) -> Result<Self, String> {
        let mut given = HashMap::new();
        for (key, value) in url.query_pairs() {
            let (key, value) = match (&*key, &*value) {
                ("ssl", "true") | ("requiressl", "1") => ("sslmode", "require"),
                ("requiressl", "0") => ("sslmode", "prefer"),
                // sqlx's own spellings.
                ("ssl-mode", value) => ("sslmode", value),
                ("ssl-root-cert" | "ssl-ca", value) => ("sslrootcert", value),
                ("ssl-cert", value) => ("sslcert", value),
                ("ssl-key", value) => ("sslkey", value),
                (key, value) if key.starts_with("options[") => ("options", value),
                pair => pair,
            };
            let mut known = ACCEPTED.split(' ').chain(UNSUPPORTED.map(|(name, ..)| name));
            if !known.any(|name| name == key) {
                // What follows a password may be the rest of it.
                let hidden = given.contains_key("password") || given.contains_key("sslpassword");
                let key = if hidden { "after the password".to_owned() } else { format!("{key:?}") };
                return Err(format!("Postgres has no parameter {key}; correct or remove it"));
            }
            given.insert(key.to_owned(), value.to_owned());
        }
        let settings = Self(given);
        for (key, variable, harmless) in UNSUPPORTED {
            if settings.get(key, variable).is_some_and(|value| !harmless.contains(&&*value)) {
                let source = if settings.0.contains_key(key) { key } else { variable };
                return Err(format!(
                    "backreach cannot do what {source} demands; remove it, and check the server \
                     with sslmode=verify-full"
                ));
            }
        }
        Ok(settings)
    }

    /// An empty value counts as none.
    pub fn get(&self, key: &str, variable: &str) -> Option<String> {
        self.0.get(key).cloned().or_else(|| env::var(variable).ok()).filter(|it| !it.is_empty())
    }

    pub fn protection(&self) -> Result<Protection, String> {
        let named = self.get("sslrootcert", "PGSSLROOTCERT");
        let public = named.as_deref() == Some("system");
        let mode = match self.get("sslmode", "PGSSLMODE") {
            Some(mode) => mode.parse().map_err(|_| {
                "sslmode or PGSSLMODE must be disable, allow, prefer, require, verify-ca or \
                 verify-full"
            })?,
            None if public => PgSslMode::VerifyFull,
            None if env::var("PGREQUIRESSL").is_ok_and(|it| it == "1") => PgSslMode::Require,
            None => PgSslMode::Prefer,
        };
        let authorities = match (mode, named) {
            (PgSslMode::VerifyFull, _) if public => None,
            _ if public => return Err("sslrootcert=system needs sslmode=verify-full".into()),
            (PgSslMode::Disable | PgSslMode::Allow, _) => {
                return Ok(Protection { mode, authorities: None, identity: None });
            }
            (PgSslMode::Prefer, Some(path)) if !Path::new(&path).exists() => None,
            (_, named) => {
                let file = named.or_else(|| in_home("root.crt"));
                file.map(|file| Pem::read("sslrootcert", file)).transpose()?
            }
        };
        if let Some(list) = authorities.as_ref().and_then(|_| in_home("root.crl")) {
            return Err(format!("backreach cannot check the revocations in {list}; move it away"));
        }
        // Anyone can get a certificate from a public authority.
        if matches!(mode, PgSslMode::VerifyCa) && authorities.is_none() {
            return Err("sslmode=verify-ca needs the server's authority in sslrootcert".into());
        }
        let identity = match (self.get("sslcert", "PGSSLCERT"), self.get("sslkey", "PGSSLKEY")) {
            (Some(chain), Some(key)) => {
                Some((Pem::read("sslcert", chain)?, Pem::read("sslkey", key)?))
            }
            (None, None) => None,
            _ if matches!(mode, PgSslMode::Prefer) => None,
            _ => return Err("give both sslcert and sslkey, or neither".into()),
        };
        Ok(Protection { mode, authorities, identity })
    }
}

impl Pem {
    /// `value` is a path or, as sqlx allows, the text itself.
    fn read(parameter: &str, value: String) -> Result<Self, String> {
        if value.contains("-----BEGIN") {
            return Ok(Self { name: parameter.to_owned(), bytes: value.into_bytes() });
        }
        let name = format!("{parameter} {value}");
        let bytes = Limit::PEM
            .read_file(value.as_ref())
            .map_err(|cause| format!("cannot read {name}: {cause}"))?;
        Ok(Self { name, bytes })
    }
}

/// One of libpq's default files, if it exists.
fn in_home(name: &str) -> Option<String> {
    let path = env::home_dir()?.join(".postgresql").join(name);
    path.exists().then(|| path.to_string_lossy().into_owned())
}

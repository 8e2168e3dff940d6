//! Where campaigns are: behind a coordinator, in DATABASE_URL, or in the private Postgres.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use backreach_common::user_files::Limit;
use backreach_common::wire::{Address, Secret};
use backreach_coordinator::{Client, Database, Gateway, Target};

use crate::failure::{Failure, OrBadInput};
use crate::print::shell;
use crate::runtime::{self, Signals};

const HEADING: &str = "Where campaigns are";

/// A database that this process opens itself.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct DatabaseArgs {
    /// Use this Postgres, not the private one
    #[arg(long, value_name = "URL", env = "DATABASE_URL", hide_env_values = true, help_heading = HEADING)]
    database_url: Option<Secret>,

    /// Folder of the private Postgres [default: ~/.local/share/backreach]
    #[arg(long, value_name = "DIR", env = "BACKREACH_DATA_DIR", help_heading = HEADING)]
    data_dir: Option<std::ffi::OsString>,
}

impl DatabaseArgs {
    /// The database chosen.
    pub fn database(&self) -> Result<Database, Failure> {
        if let Some(url) = given(self.database_url.as_ref()) {
            let reader_url = env::var("BACKREACH_READER_URL").ok().map(|url| Secret::new(&url));
            return Ok(Database::External { url, reader_url: given(reader_url.as_ref()) });
        }
        let variable =
            |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let share =
            || variable("XDG_DATA_HOME").or_else(|| Some(env::home_dir()?.join(".local/share")));
        let folder = self.folder().map(Path::to_owned).or_else(|| Some(share()?.join("backreach")));
        let missing = || anyhow!("there is no home folder to keep data in; give --data-dir");
        folder.map(Database::Private).ok_or_else(missing).or_bad_input()
    }

    /// What a later command needs, beyond this environment, to reach the same database.
    pub fn flags(&self) -> String {
        match (given(self.database_url.as_ref()), self.folder()) {
            (Some(_), _) if env::var_os("DATABASE_URL").is_none() => {
                " --database-url URL".to_owned()
            }
            (None, Some(folder)) if env::var_os("BACKREACH_DATA_DIR") != self.data_dir => {
                format!(" --data-dir {}", shell::word(&folder.to_string_lossy()))
            }
            _ => String::new(),
        }
    }

    fn folder(&self) -> Option<&Path> {
        self.data_dir.as_ref().filter(|folder| !folder.is_empty()).map(Path::new)
    }
}

/// A coordinator elsewhere.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct RemoteArgs {
    /// Use the coordinator at this address, such as https://head:7460
    #[arg(long, value_name = "URL", env = "BACKREACH_COORDINATOR", hide_env_values = true, help_heading = HEADING)]
    coordinator: Option<String>,

    /// The coordinator's token for your role; the variable keeps it out of `ps`
    #[arg(long, env = "BACKREACH_TOKEN", hide_env_values = true, help_heading = HEADING)]
    token: Option<Secret>,

    /// Trust this certificate authority, in PEM, in place of the public ones
    #[arg(long, value_name = "FILE", env = "BACKREACH_TLS_CA", help_heading = HEADING)]
    tls_ca: Option<PathBuf>,

    /// Allow plain http:// beyond loopback
    #[arg(long, env = "BACKREACH_NO_TLS", value_parser = clap::builder::FalseyValueParser::new(), help_heading = HEADING)]
    no_tls: bool,
}

impl RemoteArgs {
    /// The coordinator named, or else the default one on this machine.
    pub fn address(&self) -> Result<Address, Failure> {
        Ok(Address {
            url: self.url().unwrap_or(Address::DEFAULT).to_owned(),
            token: given(self.token.as_ref()),
            tls_ca: self.tls_ca.as_deref().map(read).transpose()?,
            no_tls: self.no_tls,
        })
    }

    fn url(&self) -> Option<&str> {
        self.coordinator.as_deref().filter(|url| !url.is_empty())
    }
}

/// A coordinator if one is named, and otherwise a database.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct SourceArgs {
    #[command(flatten)]
    remote: RemoteArgs,

    #[command(flatten)]
    database: DatabaseArgs,
}

impl SourceArgs {
    /// Runs `command` with a client, then stops whatever was started for it, after Ctrl-C too.
    pub fn with_client<T>(
        &self,
        command: impl AsyncFnOnce(&Client) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.with_gateway(async |gateway, signals| {
            signals.interrupt(command(&gateway.client)).await
        })
    }

    /// Like [`SourceArgs::with_client`], for a command that handles signals itself.
    pub fn with_gateway<T>(
        &self,
        command: impl AsyncFnOnce(&mut Gateway, &Signals) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let target = match self.remote.url() {
            Some(_) => Target::Remote(self.remote.address()?),
            None => Target::Database(self.database.database()?),
        };
        runtime::block_on(async |signals| {
            let mut gateway = Gateway::open(target).await?;
            let outcome = command(&mut gateway, signals).await;
            gateway.close().await;
            outcome
        })
    }
}

/// An empty variable counts as unset.
pub fn given(secret: Option<&Secret>) -> Option<Secret> {
    secret.filter(|secret| !secret.expose().is_empty()).cloned()
}

/// A certificate or key.
pub fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    Limit::PEM
        .read_file(path)
        .with_context(|| format!("cannot read {}", path.display()))
        .or_bad_input()
}

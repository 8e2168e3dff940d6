//! A coordinator process on a private Postgres, both thrown away afterwards.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use backreach_common::wire::{Address, System};
use backreach_coordinator::Client;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;
use tempfile::TempDir;

use crate::usage::Usage;

pub struct Site {
    pub address: Address,
    coordinator: Child,
    folder: TempDir,
}

impl Site {
    pub fn start() -> Result<Self> {
        let folder = tempfile::Builder::new().prefix("backreach-scale-").tempdir()?;
        let log = folder.path().join("coordinator.log");
        let coordinator = backreach()
            .args(["coordinator", "--listen", "127.0.0.1:0", "--data-dir"])
            .arg(folder.path())
            .stdout(Stdio::piped())
            .stderr(File::create(&log)?)
            .spawn()?;
        let mut site = Self { address: Address::default(), coordinator, folder };
        let stdout = site.coordinator.stdout.take().context("the coordinator has no output")?;
        BufReader::new(stdout).read_line(&mut site.address.url)?;
        site.address.url.truncate(site.address.url.trim_end().len());
        ensure!(!site.address.url.is_empty(), "no coordinator: {}", fs::read_to_string(&log)?);
        Ok(site)
    }

    /// Runs a command as an operator would. Gives its JSON, and its time from start to exit.
    pub async fn ask(&self, args: &[&str]) -> Result<(Value, Duration)> {
        let mut command = backreach();
        command.args(args).env("BACKREACH_COORDINATOR", &self.address.url);
        let timed = move || {
            let started = Instant::now();
            command.output().map(|output| (output, started.elapsed()))
        };
        let (output, time) = tokio::task::spawn_blocking(timed).await??;
        ensure!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
        Ok((serde_json::from_slice(&output.stdout)?, time))
    }

    /// Gives the new campaign's partitions, and the time that the command took.
    pub async fn launch(&self, name: &str, spec: &[&str]) -> Result<(u64, Duration)> {
        let (status, time) =
            self.ask(&[&["launch", "--json", "--name", name], spec].concat()).await?;
        Ok((count(&status, "partitions")?, time))
    }

    pub async fn system(&self, name: &str) -> Result<System> {
        Ok(Client::new(&self.address)?.system(name).await?)
    }

    /// The one number that `query` selects, as `n`.
    pub async fn number(&self, query: &str) -> Result<u64> {
        count(&self.ask(&["sql", "--format", "json", query]).await?.0[0], "n")
    }

    pub async fn database_bytes(&self) -> Result<u64> {
        self.number("SELECT pg_database_size(current_database()) AS n").await
    }

    pub fn usage(&self) -> Result<Usage> {
        let pid_file = fs::read_to_string(self.folder.path().join("postgres/postmaster.pid"))?;
        Usage::read(self.coordinator.id(), pid_file.lines().next().unwrap_or_default().parse()?)
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        // Asked politely, it stops its Postgres too.
        let _ = kill(Pid::from_raw(self.coordinator.id() as i32), Signal::SIGTERM);
        let _ = self.coordinator.wait();
    }
}

pub fn count(object: &Value, key: &str) -> Result<u64> {
    object[key].as_u64().with_context(|| format!("no count `{key}` in {object}"))
}

/// The binary, blind to `DATABASE_URL` and every other setting of the user's.
fn backreach() -> Command {
    use std::os::unix::process::CommandExt;
    let mut command = Command::new(env!("CARGO_BIN_EXE_backreach"));
    command.env_clear().envs(std::env::vars_os().filter(|(name, _)| name == "PATH"));
    // Ctrl-C must not reach it too: a second signal ends it without stopping Postgres.
    command.stdin(Stdio::null()).process_group(0);
    command
}

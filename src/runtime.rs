//! The async runtime of commands that talk to a coordinator, and how they are interrupted.

use std::io;
use std::time::{Duration, Instant};

use anyhow::{Context, anyhow};
use backreach_coordinator::ClientError;
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

use crate::failure::Failure;
use crate::host;

/// How long a command waits for a coordinator or database that has stopped answering.
const PATIENCE: Duration = Duration::from_secs(300);

/// Cancelled by SIGINT or SIGTERM, or by a host. A second signal ends the process at once.
pub struct Signals(pub CancellationToken);

impl Signals {
    fn listen() -> io::Result<Self> {
        let signals = Self(CancellationToken::new());
        let received = signals.0.clone();
        if let Some(host) = host::current() {
            // A stop that came while the networks were loading must not let a launch through.
            host.stop.check().map_err(io::Error::other)?;
            tokio::spawn(async move {
                while host.stop.check().is_ok() {
                    tokio::time::sleep(Duration::from_millis(50)).await;
                }
                received.cancel();
            });
            return Ok(signals);
        }
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        tokio::spawn(async move {
            loop {
                tokio::select! {
                    _ = interrupt.recv() => {}
                    _ = terminate.recv() => {}
                }
                if received.is_cancelled() {
                    std::process::exit(1);
                }
                received.cancel();
            }
        });
        Ok(signals)
    }

    /// Runs `work` unless a signal comes first.
    pub async fn interrupt<T>(
        &self,
        work: impl Future<Output = Result<T, Failure>>,
    ) -> Result<T, Failure> {
        self.0.run_until_cancelled(work).await.unwrap_or_else(|| Err(anyhow!("interrupted").into()))
    }
}

/// Runs `command` to its end.
pub fn block_on<T>(
    command: impl AsyncFnOnce(&Signals) -> Result<T, Failure>,
) -> Result<T, Failure> {
    // Searches have their own pool, so a few threads are enough on the largest machine.
    let threads = std::thread::available_parallelism().map_or(2, |cores| cores.get().clamp(2, 16));
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    builder.worker_threads(threads).enable_all().on_thread_start(host::inheritance());
    let runtime = builder.build().context("cannot start threads")?;
    let outcome = runtime.block_on(async { command(&Signals::listen()?).await });
    // A blocking task may be stopping the private Postgres.
    runtime.shutdown_timeout(Duration::from_secs(10));
    outcome
}

/// Repeats `call` through an outage, up to a few minutes.
pub async fn patiently<T>(
    call: impl AsyncFn() -> Result<T, ClientError>,
) -> Result<T, ClientError> {
    let started = Instant::now();
    loop {
        match call().await {
            Err(error) if error.is_transient() && started.elapsed() < PATIENCE => {
                tracing::warn!(%error, "trying again");
                tokio::time::sleep(Duration::from_secs(2)).await;
            }
            outcome => return outcome,
        }
    }
}

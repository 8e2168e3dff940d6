//! Running a command inside another program, which then stands in for the terminal.
//!
//! A hosted command parses, decides and fails exactly as it does in a shell. It only leaves the
//! process's streams and signals alone, and tells its host what it would have printed. The host
//! belongs to a thread and to the pools that it starts, so several commands can run at once.

use std::cell::OnceCell;
use std::fmt::Display;
use std::sync::Arc;

use backreach_common::bundle::Held;
use backreach_common::wire::v1::Column;
use backreach_common::{Grid, Policy, Quanta, Scenario, Stop};
use backreach_worker::engines::Findings;
use serde_json::Value;

pub use crate::args::networks::NetworkArgs;
pub use crate::args::stored::StoredArgs;
pub use crate::commands::Command;
pub use crate::commands::replay::{Form, fly_counterexample};
pub use crate::failure::Failure;
pub use crate::print::summary::Summary;
pub use crate::watch::campaign as watch_campaign;

/// What a program gives a command in place of a terminal.
pub struct Host {
    /// Its Ctrl-C.
    pub stop: Stop,
    /// Folders of networks that `--networks` may name, though they are only in memory.
    pub held: Held,
    /// Called on any of the command's threads.
    pub listener: Box<dyn Fn(Event<'_>) + Send + Sync>,
}

/// What a command has to tell.
pub enum Event<'a> {
    /// Text for standard output.
    Said(&'a [u8]),
    /// A line for standard error.
    Noted(&'a dyn Display),
    /// How far the work has come, in numbers and in words.
    Progressed { done: u64, total: u64, reading: &'a str },
    /// Some of the verdicts of `check`.
    Found(&'a Findings),
    /// The end of `check`, which was of every partition unless they were `listed`.
    Checked {
        grid: &'a Grid,
        policy: &'a Policy,
        listed: bool,
        summary: &'a Summary<'a>,
        reasons: &'a str,
    },
    /// The encounters that `replay` flew, or those of `simulate` that collide.
    Flown {
        policy: &'a Policy,
        quanta: Option<Quanta>,
        scenarios: &'a [Scenario],
        notice: Option<&'a str>,
    },
    /// A row for each of those encounters.
    Listed { columns: &'a [&'a str], rows: &'a [Vec<Value>] },
    /// The answer to a query, each value as Postgres prints it.
    Queried { columns: &'a [Column], rows: Vec<Vec<Option<String>>> },
}

thread_local!(static HOST: OnceCell<Arc<Host>> = const { OnceCell::new() });

impl Host {
    /// Hosts whatever this thread runs from now on.
    pub fn enter(self: Arc<Self>) {
        HOST.with(|host| _ = host.set(self));
    }
}

/// The host of this thread.
pub(crate) fn current() -> Option<Arc<Host>> {
    HOST.with(|host| host.get().cloned())
}

/// What a new thread must call to have the host of this one.
pub(crate) fn inheritance() -> impl Fn() + Send + Sync + 'static {
    let host = current();
    move || host.clone().into_iter().for_each(Host::enter)
}

/// Whether there was a host to hear it.
pub(crate) fn tell(event: Event<'_>) -> bool {
    current().map(|host| (host.listener)(event)).is_some()
}

/// What long work polls. Without a host it is never raised, as Ctrl-C ends the process.
pub(crate) fn stop() -> Stop {
    current().map(|host| host.stop.clone()).unwrap_or_default()
}

//! The `backreach` command line: argument parsing and printing.
//!
//! It is a library so that the Python package can carry it. Only [`main`] is stable.

mod args;
#[allow(missing_docs, reason = "the help of each subcommand stands with its arguments")]
mod commands;
mod failure;
#[doc(hidden)]
pub mod host;
mod local_worker;
mod print;
mod runtime;
mod watch;

use std::ffi::OsString;

use clap::Parser;

/// Prove or refute the closed-loop safety of the ACAS Xu networks.
#[derive(Parser)]
#[command(name = "backreach", version)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

/// Runs the command that `words` spell, the program's name first, and gives its exit code.
/// It acts as the whole process: it handles signals, and exits at once on bad usage.
pub fn main(words: impl IntoIterator<Item = OsString>) -> u8 {
    Cli::parse_from(words).command.run().map_or_else(failure::Failure::report, |()| 0)
}

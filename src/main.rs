//! The `backreach` command line: argument parsing and printing.

mod args;
mod commands;
mod failure;
mod local_worker;
mod print;
mod runtime;
mod watch;

use std::process::ExitCode;

use clap::Parser;

/// Prove or refute the closed-loop safety of the ACAS Xu networks.
#[derive(Parser)]
#[command(name = "backreach", version)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    Cli::parse().command.run().map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}

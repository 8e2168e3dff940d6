//! One module for each subcommand.

mod check;
mod networks;
mod simulate;

use crate::failure::Failure;

/// The subcommands.
#[derive(clap::Subcommand)]
pub enum Command {
    Check(check::Args),
    Simulate(simulate::Args),
    Networks(networks::Args),
}

impl Command {
    /// Runs the subcommand to its end.
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Check(args) => check::run(args),
            Self::Simulate(args) => simulate::run(args),
            Self::Networks(args) => networks::run(args),
        }
    }
}

//! One module for each subcommand.

use crate::failure::Failure;

/// The subcommands.
#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    /// Runs the subcommand to its end.
    pub fn run(self) -> Result<(), Failure> {
        match self {}
    }
}

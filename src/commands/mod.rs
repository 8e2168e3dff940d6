//! One module for each subcommand.

mod audit;
mod bench;
mod check;
mod compare;
mod completions;
mod coordinator;
mod counterexamples;
mod dashboard;
mod database;
mod launch;
mod map;
mod margin;
mod networks;
pub mod replay;
mod report;
mod reproduce;
mod retry;
mod run;
mod simulate;
mod sql;
mod status;
mod steer;
mod verify;
mod worker;

use backreach_common::wire::v1::Action;

use crate::failure::Failure;

/// The subcommands.
#[derive(clap::Subcommand)]
pub enum Command {
    Run(run::Args),
    Check(check::Args),
    Verify(verify::Args),
    Margin(margin::Args),
    Launch(launch::Args),
    Status(status::Args),
    Counterexamples(counterexamples::Args),
    Replay(replay::Args),
    Sql(sql::Args),
    Dashboard(dashboard::Args),
    Map(map::Args),
    Report(report::Args),
    Compare(compare::Args),
    /// Stop handing out a campaign's work, until `resume`
    #[command(after_help = "Example:\n  backreach pause census")]
    Pause(steer::Args),
    /// Go on with a campaign that is paused, or that stopped at its first counterexample
    #[command(after_help = "Example:\n  backreach resume census")]
    Resume(steer::Args),
    /// End a campaign and its audits for good, and keep the results so far
    #[command(after_help = "Example:\n  backreach cancel census")]
    Cancel(steer::Args),
    /// Remove a campaign that is not running, with all its results
    #[command(after_help = "Example:\n  backreach delete census")]
    Delete(steer::Args),
    Retry(retry::Args),
    Audit(audit::Args),
    Coordinator(coordinator::Args),
    Worker(worker::Args),
    Database(database::Args),
    Simulate(simulate::Args),
    Reproduce(reproduce::Args),
    Bench(bench::Args),
    Networks(networks::Args),
    Completions(completions::Args),
}

impl Command {
    /// Runs the subcommand to its end.
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Self::Check(args) => check::run(args),
            Self::Verify(args) => verify::run(args),
            Self::Margin(args) => margin::run(args),
            Self::Run(args) => run::run(args),
            Self::Launch(args) => launch::run(args),
            Self::Status(args) => status::run(args),
            Self::Counterexamples(args) => counterexamples::run(args),
            Self::Replay(args) => replay::run(args),
            Self::Dashboard(args) => dashboard::run(args),
            Self::Map(args) => map::run(args),
            Self::Report(args) => report::run(args),
            Self::Compare(args) => compare::run(args),
            Self::Reproduce(args) => reproduce::run(args),
            Self::Completions(args) => completions::run(args),
            Self::Sql(args) => sql::run(args),
            Self::Pause(args) => steer::run(args, Action::Pause),
            Self::Resume(args) => steer::run(args, Action::Resume),
            Self::Cancel(args) => steer::run(args, Action::Cancel),
            Self::Delete(args) => steer::run(args, Action::Delete),
            Self::Retry(args) => retry::run(args),
            Self::Audit(args) => audit::run(args),
            Self::Worker(args) => worker::run(args),
            Self::Coordinator(args) => coordinator::run(args),
            Self::Database(args) => database::run(args),
            Self::Simulate(args) => simulate::run(args),
            Self::Bench(args) => bench::run(args),
            Self::Networks(args) => networks::run(args),
        }
    }
}

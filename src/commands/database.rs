//! `database`: the read-only URL, and keeping the private Postgres up for it.

use anyhow::anyhow;
use backreach_coordinator::Database;
use backreach_coordinator::postgres::PrivatePostgres;

use crate::args::source::{DatabaseArgs, SourceArgs};
use crate::failure::Failure;
use crate::print::streams::{note, say};

/// Reach the database from psql or pandas
#[derive(clap::Args)]
#[command(after_help = "Example:
  psql \"$(backreach database url)\"
  backreach database stop")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Print the read-only connection URL; the private Postgres then stays up until `stop`
    Url(SourceArgs),
    /// Let the private Postgres stop, now or when the last command using it ends
    Stop(DatabaseArgs),
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    match args.action {
        Action::Url(source) => source.with_gateway(async |gateway, signals| {
            let url = signals.interrupt(async { Ok(gateway.client.reader_url().await?) }).await?;
            let private =
                gateway.server.as_ref().and_then(|each| each.coordinator().private_postgres());
            if let Some(postgres) = private {
                postgres.keep_running()?;
                note("The private Postgres stays up until `backreach database stop`.");
            }
            say(url)
        }),
        Action::Stop(database) => match database.database()? {
            Database::Private(folder) => Ok(PrivatePostgres::release(&folder)?),
            Database::External { .. } => Err(Failure::BadInput(anyhow!(
                "only the private Postgres can be stopped; unset DATABASE_URL"
            ))),
        },
    }
}

//! `sql`: one read-only statement.

use anyhow::Context;
use backreach_common::user_files::Limit;

use crate::args::source::SourceArgs;
use crate::failure::{Failure, OrBadInput};
use crate::print::rows;
use crate::print::table::Format;

/// Run one read-only SQL statement on the views
#[derive(clap::Args)]
#[command(
    after_help = "The main views are campaigns, partitions, counterexamples, counterexample_steps, speed_map
and workers. For psql or pandas, see `backreach database url`.

Examples:
  backreach sql 'SELECT verdict, count(*) FROM partitions GROUP BY verdict'
  backreach sql 'SELECT * FROM speed_map WHERE campaign = $1' --param census --format csv
  backreach sql - < query.sql"
)]
pub struct Args {
    /// The statement, or - to read it from standard input
    query: String,

    /// The value of $1; repeat for $2 and so on
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    param: Vec<String>,

    /// How to print the rows
    #[arg(long, value_enum, default_value = "table")]
    format: Format,

    #[command(flatten)]
    source: SourceArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    let mut query = args.query;
    if query == "-" {
        let read = Limit::SQL.read(std::io::stdin()).context("cannot read the statement");
        let text = String::from_utf8(read.or_bad_input()?);
        query = text.context("cannot read the statement; save it as UTF-8").or_bad_input()?;
    }
    let parameters: Vec<_> = args.param.iter().map(String::as_str).collect();
    args.source.with_client(async |client| {
        let answer = client.query(query.trim_start_matches('\u{feff}'), &parameters).await?;
        rows::print(args.format, answer).await.map(drop)
    })
}

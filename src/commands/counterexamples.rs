//! `counterexamples`: list stored witnesses.

use crate::args::source::SourceArgs;
use crate::failure::Failure;
use crate::print::rows;
use crate::print::streams::note;
use crate::print::table::Format;

/// Rounded to fit a terminal. CSV and JSON have every column in full.
const BRIEF: &str = "id, campaign, is_real, level, round(rho::numeric, 1) AS rho, \
    round(theta::numeric, 4) AS theta, round(psi::numeric, 4) AS psi, \
    round(v_own::numeric, 1) AS v_own, round(v_int::numeric, 1) AS v_int, tau, seconds, \
    round(closest_approach_ft::numeric, 1) AS closest_approach_ft, straight_would_miss";
const TABLE_ROWS: u64 = 50;

/// List counterexamples, real ones first
#[derive(clap::Args)]
#[command(
    after_help = "Lengths are in feet, speeds in ft/s and angles in radians. `replay` shows one in full.

Examples:
  backreach counterexamples census --real
  backreach counterexamples census --real --format csv > collisions.csv"
)]
pub struct Args {
    /// The campaign [default: all]
    name: Option<String>,

    /// Only collisions of the unquantized system
    #[arg(long)]
    real: bool,

    /// Only real collisions that flying straight would have avoided
    #[arg(long)]
    caused: bool,

    /// The most rows [default: 50 in a table, else all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=i64::MAX as u64))]
    limit: Option<u64>,

    /// How to print the rows; CSV and JSON have every column
    #[arg(long, value_enum, default_value = "table")]
    format: Format,

    #[command(flatten)]
    source: SourceArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    let table = args.format == Format::Table;
    let limit = args.limit.or(table.then_some(TABLE_ROWS));
    let filters = [
        (args.name.is_some(), " AND campaign = $1"),
        (args.real || args.caused, " AND is_real"),
        (args.caused, " AND straight_would_miss"),
    ];
    let query = format!(
        "SELECT {} FROM counterexamples WHERE TRUE{} ORDER BY is_real DESC, id LIMIT {}",
        if table { BRIEF } else { "*" },
        filters.iter().filter(|(wanted, _)| *wanted).map(|(_, filter)| *filter).collect::<String>(),
        limit.map_or_else(|| "ALL".to_owned(), |limit| limit.to_string()),
    );
    args.source.with_client(async |client| {
        let name = args.name.as_deref();
        let campaigns = client.status(name).await?.campaigns;
        let count = rows::print(args.format, client.query(&query, name.as_slice()).await?).await?;
        if args.limit.is_none() && Some(count) == limit {
            note(format_args!("These are the first {count}; --limit or --format csv gives more."));
        }
        for each in campaigns.iter().filter(|each| each.r#unsafe > 0) {
            each.networks_notice
                .iter()
                .for_each(|notice| note(format_args!("{}: {notice}", each.name)));
        }
        Ok(())
    })
}

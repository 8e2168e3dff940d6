//! `compare`: what got better or worse between two campaigns.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::args::source::SourceArgs;
use crate::failure::Failure;
use crate::print::streams::note;
use crate::print::table::Format;
use crate::print::{campaign, rows};

const SPEED_PAIRS: &str = "SELECT * FROM compare_speed_pairs($1, $2) WHERE change <> 'same'";
const PARTITIONS: &str = "SELECT * FROM compare_partitions($1, $2)";
const TOTALS: &str = "SELECT change, count(*) AS pairs, sum(better) AS better, \
    sum(worse) AS worse, sum(undecided) AS undecided \
    FROM compare_speed_pairs($1, $2) GROUP BY change ORDER BY change";

/// List the speed pairs or partitions that got better or worse between two campaigns
#[derive(clap::Args)]
#[command(
    after_help = "Both must have the same quanta. They are compared over the speeds that they share.

Examples:
  backreach compare original retrained
  backreach compare original retrained --partitions --format csv"
)]
pub struct Args {
    /// The campaign to compare against
    before: String,

    /// The campaign that is better or worse
    after: String,

    /// List partitions, not speed pairs
    #[arg(long)]
    partitions: bool,

    /// How to print the rows
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    source: SourceArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    let names = [args.before.as_str(), args.after.as_str()];
    args.source.with_client(async |client| {
        let totals = client.query(TOTALS, &names).await?.into_objects().await?;
        let listing = if args.partitions { PARTITIONS } else { SPEED_PAIRS };
        rows::print(args.format, client.query(listing, &names).await?).await?;

        let sum = |column| totals.iter().filter_map(|row| row.get(column)?.as_u64()).sum::<u64>();
        let pairs = totals.iter().filter_map(|row| {
            Some(format!("{} {}", row.get("pairs")?, row.get("change").and_then(Value::as_str)?))
        });
        note(format_args!(
            "Shared speed pairs: {}. Partitions of the quantized system: {} better, {} worse, {} undecided.",
            pairs.collect::<Vec<_>>().join(", "),
            sum("better"),
            sum("worse"),
            sum("undecided"),
        ));
        let mut caveats = BTreeSet::new();
        for name in names {
            let status = client.campaign(name).await?;
            caveats.insert(campaign::wording(&status).caveat());
            status.networks_notice.iter().for_each(|notice| note(format_args!("{name}: {notice}")));
        }
        caveats.into_iter().for_each(note);
        Ok(())
    })
}

//! `compare`: what got better or worse between two campaigns.

use std::collections::BTreeSet;

use backreach_common::wire::v1::CampaignStatus;
use backreach_coordinator::Wording;
use backreach_coordinator::results::Standing;
use serde_json::Value;

use crate::args::source::SourceArgs;
use crate::failure::Failure;
use crate::print::streams::note;
use crate::print::summary::grouped;
use crate::print::table::Format;
use crate::print::{campaign, rows};

const SPEED_PAIRS: &str = "SELECT * FROM compare_speed_pairs($1, $2) WHERE change <> 'same'";
const PARTITIONS: &str = "SELECT * FROM compare_partitions($1, $2)";
const TOTALS: &str = "SELECT change, count(*) AS pairs, sum(better) AS better, \
    sum(worse) AS worse, sum(undecided) AS undecided \
    FROM compare_speed_pairs($1, $2) GROUP BY change ORDER BY change";
const DIFFERENCES: &str = "SELECT 'speed pairs' AS what, status_before AS earlier, \
    status_after AS later, count(*) FROM compare_speed_pairs($1, $2) \
    WHERE status_before <> status_after AND change <> 'pending' GROUP BY 2, 3 \
    UNION ALL SELECT 'partitions', verdict_before, verdict_after, count(*) \
    FROM compare_partitions($1, $2) GROUP BY 2, 3 ORDER BY 1 DESC, 2, 3";

/// List the speed pairs or partitions that got better or worse between two campaigns
#[derive(clap::Args)]
#[command(
    after_help = "Both must have the same quanta. They are compared over the speeds that they share.
They may be about different systems or models, to show where that changes a verdict.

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
        let campaigns = [client.campaign(names[0]).await?, client.campaign(names[1]).await?];
        let [before, after] = campaigns.each_ref().map(campaign::wording);
        let systems = match (before.system(), after.system()) {
            (before, after) if before == after => format!("of the {before} system"),
            (before, after) => format!("from the {before} to the {after} system"),
        };
        note(format_args!(
            "Shared speed pairs: {}. Partitions {systems}: {} better, {} worse, {} undecided.",
            pairs.collect::<Vec<_>>().join(", "),
            sum("better"),
            sum("worse"),
            sum("undecided"),
        ));
        if before.system() != after.system() {
            for row in client.query(DIFFERENCES, &names).await?.into_objects().await? {
                let text = |column| row.get(column).and_then(Value::as_str).unwrap_or_default();
                let side = |column, wording: &Wording| {
                    let standing =
                        Standing::ALL.into_iter().find(|each| each.name() == text(column));
                    let word = standing.filter(|_| text("what") == "speed pairs");
                    let word = word.map_or(text(column), |standing| wording.label(standing));
                    format!("{word} when {}", wording.system())
                };
                let (earlier, later) = (side("earlier", &before), side("later", &after));
                let count = row.get("count").and_then(Value::as_u64).unwrap_or_default();
                note(format_args!("  {}, {earlier} and {later}: {}", text("what"), grouped(count)));
            }
        }
        let differences = before.model().differences(after.model());
        if differences.is_empty() {
            before.statement().into_iter().for_each(note);
        } else {
            note("The models differ, and so do the claims that are compared:");
            for [name, earlier, later] in differences {
                note(format_args!("  {name}: {earlier} in {}, {later} in {}", names[0], names[1]));
            }
        }
        if before.model().collision().radius_ft() != after.model().collision().radius_ft() {
            note("A partition outside a campaign's disc holds no collision, and counts as safe.");
        }
        for CampaignStatus { name, networks_notice, .. } in &campaigns {
            networks_notice.iter().for_each(|notice| note(format_args!("{name}: {notice}")));
        }
        BTreeSet::from([before.caveat(), after.caveat()]).into_iter().for_each(note);
        Ok(())
    })
}

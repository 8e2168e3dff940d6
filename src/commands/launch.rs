//! `launch`: put a campaign in the queue.

use backreach_common::wire::CampaignState;
use serde_json::Value;

use crate::args::campaign::CampaignArgs;
use crate::args::source::SourceArgs;
use crate::failure::Failure;
use crate::print::campaign;
use crate::print::streams::{note, say};
use crate::print::summary::grouped;

/// Put a campaign in the queue, for workers to pull
#[derive(clap::Args)]
#[command(
    after_help = "Launching the same campaign again does no harm, and can raise its budgets or add --refine.

Examples:
  backreach launch --preset full --name census
  backreach launch --config fine.toml --name fine --refine --coordinator https://head:7460"
)]
pub struct Args {
    /// Name of the campaign [default: one made from its spec and networks]
    #[arg(long)]
    name: Option<String>,

    /// Print its status as one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    campaign: CampaignArgs,

    #[command(flatten)]
    source: SourceArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    let request = args.campaign.request(args.name.as_deref())?;
    args.source.with_client(async |client| {
        let name = request.name.clone();
        let created = client.launch(request).await?;
        let fleet = client.status(Some(&name)).await?;
        for status in &fleet.campaigns {
            match (args.json, created) {
                (true, _) => say(Value::Object(campaign::json(status)))?,
                (_, true) => say(format_args!(
                    "Launched {name}: {} partitions.",
                    grouped(status.partitions)
                ))?,
                (_, false) => {
                    say(format_args!("Already launched. {}", campaign::headline(status)))?
                }
            }
            if fleet.workers == 0 && status.is(CampaignState::Running) {
                note("No worker is connected yet; start some with `backreach worker`.");
            }
        }
        Ok(())
    })
}

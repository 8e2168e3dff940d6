//! `retry`: check a campaign's inconclusive partitions again.

use backreach_common::settings;
use backreach_common::wire::v1::RetryRequest;

use crate::args::compute::ComputeArgs;
use crate::args::stored::StoredArgs;
use crate::failure::Failure;
use crate::print::campaign;
use crate::print::envelope::ProvedRegion;
use crate::print::streams::{note, say};
use crate::print::summary::grouped;
use crate::{local_worker, watch};

/// Check a campaign's inconclusive partitions again, with larger budgets
#[derive(clap::Args)]
#[command(
    after_help = "With a coordinator or live workers it only queues them. Otherwise it checks them here.

Example:
  backreach retry census --max-sets 1000000000 --max-depth 5000"
)]
pub struct Args {
    /// Raise the sets that one partition may visit to this; in an unquantized campaign, the
    /// network bounds of one speed pair
    #[arg(long, value_name = "N", value_parser = settings::parse_max_sets)]
    max_sets: Option<u64>,

    /// Raise the seconds that a path may go back to this
    #[arg(long, value_name = "N", value_parser = settings::parse_max_depth)]
    max_depth: Option<u32>,

    #[command(flatten)]
    campaign: StoredArgs,

    #[command(flatten)]
    compute: ComputeArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    args.campaign.source.with_gateway(async |gateway, signals| {
        let client = gateway.client.clone();
        let name = &signals.interrupt(args.campaign.name(&client)).await?;
        let request = RetryRequest {
            name: name.clone(),
            budget_sets: args.max_sets,
            budget_depth: args.max_depth,
        };
        let requeued = signals.interrupt(async { Ok(client.retry(request).await?) }).await?;
        let queued = format!("Queued {} inconclusive partitions again.", grouped(requeued));
        if requeued == 0 || !local_worker::is_needed(gateway, name).await? {
            return say(queued);
        }
        note(queued);
        let worker = local_worker::worker(&args.compute, Some(name.clone()))?;
        let watching = signals.interrupt(watch::campaign(&client, name, true));
        let status = local_worker::alongside(gateway, worker, watching).await?;
        say(campaign::words(&status) + &ProvedRegion::read(&client, &status).await.words())?;
        campaign::checked(&status).require_none_rejected()
    })
}

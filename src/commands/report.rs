//! `report`: a campaign as one document, for filing.

use backreach_coordinator::report;

use crate::args::output::OutputArgs;
use crate::args::stored::StoredArgs;
use crate::failure::Failure;

/// Write a self-contained HTML report of what a campaign did and did not prove
#[derive(clap::Args)]
#[command(after_help = "Examples:
  backreach report census --output census.html")]
pub struct Args {
    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    campaign: StoredArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    args.output.format(None, &[("html", ()), ("htm", ())])?;
    args.output.write(&args.campaign.read(async |client, name| report::html(client, name).await)?)
}

//! `pause`, `resume`, `cancel` and `delete`.

use anyhow::anyhow;
use backreach_common::wire::CampaignState;
use backreach_common::wire::v1::Action;

use crate::args::source::SourceArgs;
use crate::failure::Failure;
use crate::print::campaign;
use crate::print::streams::say;

// A doc comment here would replace each command's own summary.
#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// The campaign
    name: String,

    #[command(flatten)]
    source: SourceArgs,
}

/// Runs one of the four commands.
pub fn run(args: Args, action: Action) -> Result<(), Failure> {
    args.source.with_client(async |client| {
        let name = &args.name;
        if action != Action::Delete {
            client.steer(name, action).await?;
            return say(campaign::headline(&client.campaign(name).await?));
        }
        // Days of work should not go for one mistyped name.
        if client.campaign(name).await?.is(CampaignState::Running) {
            let advice = anyhow!("the campaign {name:?} is running; pause or cancel it first");
            return Err(Failure::BadInput(advice));
        }
        client.steer(name, action).await?;
        say(format_args!("Deleted {name}."))
    })
}

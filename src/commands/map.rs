//! `map`: a campaign's safety map, as text or as a picture.

use backreach_coordinator::figure::safety_map;
use backreach_coordinator::results::SpeedMap;

use crate::args::output::OutputArgs;
use crate::args::stored::StoredArgs;
use crate::failure::Failure;

/// Draw at which speeds the system is proved safe: v_own against v_int, for each tau_dot
#[derive(clap::Args)]
#[command(after_help = "Examples:
  backreach map census
  backreach map census --output census.svg")]
pub struct Args {
    /// The form of the map [default: by the extension of --output, else text]
    #[arg(long, value_enum)]
    format: Option<Form>,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    campaign: StoredArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Form {
    /// One letter for each speed pair
    Text,
    /// A picture
    Svg,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    let form = args.output.format(args.format, &[("txt", Form::Text), ("svg", Form::Svg)])?;
    let map = args.campaign.read(async |client, name| SpeedMap::load(client, name).await)?;
    args.output.write(&match form {
        Form::Text => map.to_text(),
        Form::Svg => safety_map::svg(&map),
    })
}

//! `margin`: how much of one setting a design can take.

use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Instant;

use anyhow::anyhow;
use backreach_common::config::parse_setting;
use backreach_common::margin::Scale;
use backreach_common::settings::number;
use backreach_common::{EngineKind, Setting};
use backreach_coordinator::figure;
use backreach_worker::Options;
use backreach_worker::engines::margin::{Event, Search};
use serde_json::json;

use crate::args::compute::ComputeArgs;
use crate::args::reserved::Reserved;
use crate::args::spec::SpecArgs;
use crate::failure::{Failure, OrBadInput};
use crate::host;
use crate::print::margin::Margin;
use crate::print::progress::Progress;
use crate::print::streams::{note, say};
use crate::print::summary::grouped;

/// An unquantized trial gets this part of the usual budget, as an undecided one spends it all.
const BUDGET_SHARE: u64 = 8;

/// Bracket one setting between the largest value proved safe and the smallest with a real collision
#[derive(clap::Args)]
#[command(
    alias = "margins",
    after_help = "The setting's own flag gives the first value to try. In the unquantized system, --max-sets is by default an eighth of the usual.

Examples:
  backreach margin radius --preset fixed-speed --system unquantized --output radius.svg
  backreach margin radius --config spec.toml --to 4000 --resolution 100 --json"
)]
pub struct Args {
    /// radius, position-error, heading-error, speed-error, turn-error, intruder-turn or pilot-delay
    #[arg(value_parser = parse_setting)]
    setting: Setting,

    /// The least value to try [default: 0; for the radius, one step]
    #[arg(long, value_name = "VALUE", value_parser = number, allow_negative_numbers = true)]
    from: Option<f64>,

    /// The greatest value to try [default: the setting's limit]
    #[arg(long, value_name = "VALUE", value_parser = number, allow_negative_numbers = true)]
    to: Option<f64>,

    /// The step between values [default: 50 ft of radius, 25 ft of position, 0.5 deg, 5 ft/s,
    /// 0.05 deg/s, 1 s]
    #[arg(long, value_name = "STEP", value_parser = number, allow_negative_numbers = true)]
    resolution: Option<f64>,

    /// After one inconclusive trial, how many more to put up with below it. Above it, where trials
    /// are cheap, three times as many
    #[arg(long, value_name = "N", default_value_t = 2)]
    patience: u8,

    /// Have the independent checker confirm each proof
    #[arg(long)]
    verify: bool,

    /// Draw the margin in this file
    #[arg(long, short, value_name = "FILE.svg")]
    output: Option<PathBuf>,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    spec: SpecArgs,

    #[command(flatten)]
    compute: ComputeArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    let (start, setting) = (Instant::now(), args.setting);
    let pool = args.compute.pool()?;
    Scale::new(setting, args.from, args.to, args.resolution).or_bad_input()?;
    if args
        .output
        .as_ref()
        .is_some_and(|it| !it.extension().is_some_and(|it| it.eq_ignore_ascii_case("svg")))
    {
        return Err(Failure::BadInput(anyhow!("the plot is an SVG; end --output with .svg")));
    }
    let inputs = args.spec.resolve_with(BUDGET_SHARE)?;
    // A radius must be under the sensing range.
    let widest = (inputs.grid.model().sensing_range_ft().next_down() / 100.0).floor() * 100.0;
    let to = args.to.or((setting == Setting::Radius).then(|| widest.min(*setting.range().end())));
    let search = Search {
        grid: &inputs.grid,
        policy: &inputs.policy,
        scale: Scale::new(setting, args.from, to, args.resolution).or_bad_input()?,
        patience: args.patience.into(),
        verify: args.verify,
        options: Options { engine: EngineKind::Fast, budget: inputs.budget, stop: host::stop() },
        cache: args.compute.cache(),
    };
    let plot = args.output.as_deref().map(Reserved::new).transpose()?;
    let progress = Mutex::new(None::<Progress>);
    let tell = |event: Event<'_>| {
        let mut progress = progress.lock().expect("no holder panics");
        match event {
            Event::Pass { value, pairs, sets } => {
                *progress = None;
                let bar = progress.insert(Progress::new(0, pairs, "speed pairs"));
                bar.set(0, format!("at {value} {}, within {} sets", setting.unit(), grouped(sets)));
            }
            Event::Pair => progress.iter().for_each(|bar| bar.add(1)),
            Event::Tried(trial) => {
                *progress = None;
                let (value, finding) = (trial.value, trial.finding.name());
                note(format_args!("Tried the {setting} at {value} {}: {finding}.", setting.unit()));
            }
        }
    };
    let bracket = pool.install(|| search.run(tell))?;
    let margin = Margin { bracket: &bracket, inputs: &inputs };
    if let Some(file) = plot {
        file.write(&figure::margin::svg(&bracket, &margin.headline(), &margin.notes()))?;
    }
    let seconds = start.elapsed().as_secs_f64();
    if args.json {
        let mut object = margin.json();
        object["verified"] = json!(args.verify);
        object["seconds"] = json!(seconds);
        return say(object);
    }
    margin.print()?;
    note(format_args!("Bracketed in {seconds:.1} s."));
    Ok(())
}

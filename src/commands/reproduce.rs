//! `reproduce`: the paper's findings beside ours.

use std::sync::Arc;
use std::time::Instant;

use anyhow::anyhow;
use backreach_common::spec::TauDots;
use backreach_worker::reproduction::{Experiment, Reproduction};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::json;

use crate::args::compute::ComputeArgs;
use crate::args::networks::NetworkArgs;
use crate::failure::Failure;
use crate::print::progress::Progress;
use crate::print::streams::note;
use crate::print::table::{self, Format};

/// Compute the paper's evaluation, and print its findings beside ours
///
/// Exits with code 3 if any finding does not hold. Times are shown, and not judged.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  backreach reproduce
  backreach reproduce --only traces,fixed-speed")]
pub struct Args {
    /// Compute only these rows
    #[arg(long, value_name = "ROW", value_delimiter = ',', value_parser = experiment())]
    only: Vec<Experiment>,

    /// How to print the rows
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    networks: NetworkArgs,

    #[command(flatten)]
    compute: ComputeArgs,
}

fn experiment() -> impl TypedValueParser<Value = Experiment> {
    PossibleValuesParser::new(Experiment::ALL.map(Experiment::name))
        .try_map(|name| Experiment::ALL.into_iter().find(|each| each.name() == name).ok_or(name))
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    let pool = args.compute.pool()?;
    let (bundle, policy) = args.networks.load(TauDots::Both)?;
    bundle.notice().into_iter().for_each(note);
    let reproduction = Reproduction::new(Arc::new(policy), args.compute.cache());
    let (mut rows, mut failed) = (Vec::new(), Vec::new());
    let chosen = |each: &Experiment| args.only.is_empty() || args.only.contains(each);
    for experiment in Experiment::ALL.into_iter().filter(chosen) {
        let (start, (total, unit)) = (Instant::now(), experiment.work());
        let progress = Progress::new(0, total, unit);
        progress.set(0, experiment.name().to_owned());
        let found =
            pool.install(|| reproduction.try_run(experiment, &|count| progress.add(count)))?;
        let seconds = (start.elapsed().as_secs_f64() * 10.0).round() / 10.0;
        if found.iter().any(|each| !each.holds) {
            failed.push(experiment.name());
        }
        for (index, each) in found.into_iter().enumerate() {
            let result = if each.holds { "pass" } else { "fail" };
            let words = [experiment.name(), &each.case, &each.paper, &each.ours, result];
            // The cases of one experiment are timed together.
            let time = json!((index == 0).then_some(seconds));
            rows.push(words.into_iter().map(|text| json!(text)).chain([time]).collect());
        }
    }
    table::print(args.format, &["row", "case", "paper", "ours", "result", "seconds"], rows)?;
    if failed.is_empty() {
        return Ok(());
    }
    Err(Failure::Unexpected(anyhow!("the paper's findings do not hold in: {}", failed.join(", "))))
}

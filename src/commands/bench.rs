//! `bench`: how fast this machine does each kind of work, and the presets.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use backreach_common::network::kernel::Kernel;
use backreach_common::settings::parse_preset;
use backreach_common::spec::{Preset, TauDots};
use backreach_common::{Grid, Policy, Spec};
use backreach_worker::benchmark::Samples;
use backreach_worker::{Options, Prover, Stopped, Work};
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde_json::{Value, json};

use crate::args::compute::ComputeArgs;
use crate::args::networks::NetworkArgs;
use crate::failure::Failure;
use crate::print::progress::Progress;
use crate::print::streams::note;
use crate::print::table::{self, Format};

/// Measure the kernels and engines on one thread, then time the presets on all
#[derive(clap::Args)]
#[command(after_help = "Examples:
  backreach bench --no-presets
  backreach bench --preset fast-ownship --threads 1 --format json")]
pub struct Args {
    /// Time only this preset; may be repeated [default: all three, which take minutes on two cores]
    #[arg(long, value_name = "NAME", value_parser = parse_preset)]
    preset: Vec<Preset>,

    /// Time no preset
    #[arg(long, conflicts_with = "preset")]
    no_presets: bool,

    /// How to print the figures
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    networks: NetworkArgs,

    #[command(flatten)]
    compute: ComputeArgs,
}

const COLUMNS: [&str; 6] = ["work", "threads", "seconds", "unit", "count", "per_second"];

/// How long each rate is measured.
const SPAN: Duration = Duration::from_millis(300);

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    let pool = args.compute.pool()?;
    let (bundle, policy) = args.networks.load(TauDots::Both)?;
    let policy = Arc::new(policy);
    if let Some(notice) = bundle.notice() {
        note(notice);
    }
    note(format_args!("The engines use the {} kernel.", Kernel::active().name()));
    let alone = ThreadPoolBuilder::new().num_threads(1).build()?;
    let mut rows = alone.install(|| rates(&Samples::new(policy.clone())))?;
    let all = args.preset.is_empty() && !args.no_presets;
    for preset in Preset::ALL.into_iter().rev().filter(|preset| all || args.preset.contains(preset))
    {
        rows.extend(time_preset(preset, &policy, &args.compute, &pool)?);
    }
    table::print(args.format, &COLUMNS, rows)
}

fn rates(samples: &Samples) -> Result<Vec<Vec<Value>>, Stopped> {
    let mut rows = Vec::new();
    for kernel in Kernel::available() {
        rows.extend(rate(&format!("{} kernel, tiles", kernel.name()), || {
            Ok(samples.evaluate_tiles(kernel))
        })?);
        rows.extend(rate(&format!("{} kernel, groups", kernel.name()), || {
            Ok(samples.evaluate_groups(kernel))
        })?);
        rows.extend(rate(&format!("{} kernel, singly", kernel.name()), || {
            Ok(samples.evaluate_singly(kernel))
        })?);
        rows.extend(rate(&format!("{} kernel, bounds", kernel.name()), || {
            Ok(samples.bound(kernel))
        })?);
    }
    rows.extend(rate("sweep, advisories cached", || samples.sweep())?);
    rows.extend(rate("exact search, advisories cached", || samples.search())?);
    rows.extend(rate("literal engine", || samples.search_literally())?);
    Ok(rows)
}

/// Repeats `work` for [`SPAN`], after one run to fill the caches.
fn rate(name: &str, work: impl Fn() -> Result<Work, Stopped>) -> Result<Vec<Vec<Value>>, Stopped> {
    work()?;
    let (start, mut total) = (Instant::now(), Work::default());
    while start.elapsed() < SPAN {
        total += work()?;
    }
    Ok(rows(name, 1, start.elapsed(), 0, total))
}

fn time_preset(
    preset: Preset,
    policy: &Arc<Policy>,
    compute: &ComputeArgs,
    pool: &ThreadPool,
) -> Result<Vec<Vec<Value>>, Failure> {
    let grid = Grid::new(Spec { taus: policy.taus().clone(), ..preset.spec() })?;
    let prover = Prover::new(policy.clone(), compute.cache());
    let (progress, total) =
        (Progress::foretold(0, grid.count(), "partitions"), Mutex::new(Work::default()));
    let start = Instant::now();
    pool.install(|| {
        prover.check_all_timed(&grid, &Options::default(), |count, findings, left| {
            progress.expect(left);
            progress.add(count);
            *total.lock().expect("no holder panics") += findings.work;
        })
    })?;
    let total = total.into_inner().expect("no holder panics");
    Ok(rows(preset.name(), compute.threads(), start.elapsed(), grid.count(), total))
}

/// A row for each kind of work that was done.
fn rows(
    name: &str,
    threads: usize,
    took: Duration,
    partitions: u64,
    work: Work,
) -> Vec<Vec<Value>> {
    let Work { patches, sets, cuts, evaluations } = work;
    let seconds = took.as_secs_f64();
    let row = |(unit, count): (&str, u64)| {
        let (shown, rate) = ((seconds * 1e3).round() / 1e3, (count as f64 / seconds).round());
        vec![json!(name), json!(threads), json!(shown), json!(unit), json!(count), json!(rate)]
    };
    [
        ("partitions", partitions),
        ("patches", patches),
        ("sets", sets),
        ("cuts", cuts),
        ("evaluations", evaluations),
    ]
    .into_iter()
    .filter(|&(_, count)| count > 0)
    .map(row)
    .collect()
}

//! `simulate`: the paper's Monte Carlo baseline.

use std::path::PathBuf;
use std::time::Instant;

use backreach_common::bundle::Origin;
use backreach_common::flight::MAX_STATES;
use backreach_common::settings::{SettingError, parse_count, parse_tau_dot};
use backreach_common::simulation::{
    Collision, PAPER_ENCOUNTERS, Results, Simulation, paper_collisions,
};
use backreach_common::spec::TauDots;
use backreach_common::user_files::STATE_COLUMNS;
use backreach_common::{Encounter, ProofError, TauDot};
use serde_json::{Value, json};

use crate::args::compute::ThreadArgs;
use crate::args::networks::NetworkArgs;
use crate::args::reserved::Reserved;
use crate::failure::Failure;
use crate::host::{self, Event};
use crate::print::progress::Progress;
use crate::print::streams::{note, say};
use crate::print::summary::grouped;

/// Fly random encounters of the unquantized system and count the collisions
#[derive(clap::Args)]
#[command(after_help = "Examples:
  backreach simulate --output collisions.csv
  backreach replay --states collisions.csv
  backreach simulate --tau-dot -1 --encounters 15e6 --seed 2 --json")]
pub struct Args {
    /// Encounters to fly for each tau_dot
    #[arg(long, value_name = "N", default_value_t = PAPER_ENCOUNTERS, value_parser = parse_encounters)]
    encounters: u64,

    /// Selects the sample, which does not depend on threads or CPU
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// In plane (0), out of plane (-1), or both
    #[arg(long, value_name = "0|-1|both", default_value = "0", value_parser = parse_tau_dot, allow_negative_numbers = true)]
    tau_dot: TauDots,

    /// Write the collisions to this CSV file, in the form that `replay --states` reads
    #[arg(long, short, value_name = "FILE.csv")]
    output: Option<PathBuf>,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    networks: NetworkArgs,

    #[command(flatten)]
    threads: ThreadArgs,
}

fn parse_encounters(text: &str) -> Result<u64, SettingError> {
    parse_count(text, 1_000_000_000_000)
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    let start = Instant::now();
    let pool = args.threads.pool()?;
    let (bundle, policy) = args.networks.load(args.tau_dot)?;
    let output = args.output.as_deref().map(Reserved::new).transpose()?;

    let total = args.encounters * args.tau_dot.list().len() as u64;
    let progress = Progress::new(0, total, "encounters");
    let stop = host::stop();
    let on_flown = |count| {
        progress.add(count);
        stop.check().map_err(ProofError::from)
    };
    let fly = |&tau_dot| {
        let simulation = Simulation { seed: args.seed, encounters: args.encounters, tau_dot };
        let flown = pool.install(|| simulation.try_run_while(&policy, on_flown));
        flown.map(|results| (simulation, results))
    };
    let samples: Vec<_> = args.tau_dot.list().iter().map(fly).collect::<Result<_, _>>()?;
    drop(progress);

    let collisions = || samples.iter().flat_map(|(_, results)| &results.collisions);
    let columns =
        [&STATE_COLUMNS[..], &["steps", "final_rho", "within_paper_cutoff", "number"]].concat();
    if host::current().is_some() {
        let (encounters, rows): (Vec<_>, Vec<_>) =
            collisions().map(|each| (each.encounter, row(each))).unzip();
        let (encounters, notice) = (&encounters, bundle.notice());
        let notice = notice.as_deref();
        host::tell(Event::Flown { policy: &policy, quanta: None, encounters, notice });
        host::tell(Event::Listed { columns: &columns, rows: &rows });
    }
    if let Some(file) = output {
        file.write_csv(&columns, collisions().map(row))?;
    }
    let (origin, seconds) = (bundle.origin(), start.elapsed().as_secs_f64());
    if args.json {
        return say(json!({
            "encounters": total,
            "collisions": collisions().count(),
            "seed": args.seed,
            "samples": samples.iter().map(|(simulation, results)| object(simulation, results)).collect::<Vec<_>>(),
            "networks": origin.name(),
            "networks_notice": bundle.notice(),
            "networks_digest": bundle.digest(),
            "seconds": seconds,
        }));
    }
    samples.iter().try_for_each(|(simulation, results)| say(words(simulation, results, origin)))?;
    origin.notice().into_iter().try_for_each(say)?;
    note(format_args!("Flown in {seconds:.1} s with seed {}.", args.seed));
    if args.output.is_none() && collisions().next().is_some() {
        note("Add --output FILE.csv to keep the collisions for `backreach replay --states`.");
    }
    Ok(())
}

fn row(collision: &Collision) -> Vec<Value> {
    let Collision { number, encounter, steps, final_rho, within_paper_cutoff } = collision;
    let Encounter { rho, theta, psi, v_own, v_int, tau } = encounter;
    let state = [rho, theta, psi, v_own, v_int].map(|value| json!(value));
    state
        .into_iter()
        .chain([
            json!(tau),
            json!(steps),
            json!(final_rho),
            json!(within_paper_cutoff),
            json!(number),
        ])
        .collect()
}

fn object(simulation: &Simulation, results: &Results) -> Value {
    json!({
        "tau_dot": simulation.tau_dot,
        "encounters": simulation.encounters,
        "collisions": results.collisions.len(),
        "within_paper_cutoff": results.within_paper_cutoff(),
        "timed_out": results.timed_out,
    })
}

fn words(simulation: &Simulation, results: &Results, origin: Origin) -> String {
    let rate = |count: u64| count as f64 * PAPER_ENCOUNTERS as f64 / simulation.encounters as f64;
    let (all, early) = (results.collisions.len() as u64, results.within_paper_cutoff());
    let motion = if simulation.tau_dot == TauDot::InPlane { "In plane" } else { "Out of plane" };
    let mut text = format!(
        "{motion}: {} of {} encounters collide, {:.2} per 1.5 million.\n  \
         Within the paper's cutoff: {}, {:.2} per 1.5 million",
        grouped(all),
        grouped(simulation.encounters),
        rate(all),
        grouped(early),
        rate(early),
    );
    if origin == Origin::AcasXu {
        text += &format!("; the paper saw {}", paper_collisions(simulation.tau_dot));
    }
    if results.timed_out > 0 {
        let (count, limit) = (grouped(results.timed_out), grouped(MAX_STATES as u64));
        text += &format!(".\n  Undecided after {limit} s of flight: {count}");
    }
    text + "."
}

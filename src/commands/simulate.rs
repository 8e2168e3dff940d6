//! `simulate`: the paper's Monte Carlo baseline.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::anyhow;
use backreach_common::bundle::Origin;
use backreach_common::flight::MAX_STATES;
use backreach_common::model::{Encoding, SystemKind};
use backreach_common::plant::{V_INT_RANGE, V_OWN_RANGE};
use backreach_common::settings::{
    SettingError, Settings, parse_count, parse_speeds, parse_tau_dot,
};
use backreach_common::simulation::{
    Collision, PAPER_ENCOUNTERS, Results, Sample, Simulation, paper_collisions,
};
use backreach_common::spec::{Preset, SpeedRange, TauDots};
use backreach_common::user_files::STATE_COLUMNS;
use backreach_common::{Controller, Model, ProofError, Scenario, TauDot};
use serde_json::{Value, json};

use super::replay::states::state;
use crate::args::compute::ThreadArgs;
use crate::args::flight::FlightArgs;
use crate::args::reserved::Reserved;
use crate::failure::{Failure, OrBadInput};
use crate::host::{self, Event};
use crate::print::progress::Progress;
use crate::print::streams::{note, say};
use crate::print::summary::grouped;

/// Fly random encounters of the unquantized system and count the collisions
#[derive(clap::Args)]
#[command(after_help = "Examples:
  backreach simulate --output collisions.csv
  backreach replay --states collisions.csv
  backreach simulate --tau-dot -1 --encounters 15e6 --seed 2 --json
  backreach simulate --preset horizontal-cas --turn-error 0.5 --pilot-delay 2")]
pub struct Args {
    /// Encounters to fly for each tau_dot
    #[arg(long, value_name = "N", default_value_t = PAPER_ENCOUNTERS, value_parser = parse_encounters)]
    encounters: u64,

    /// Selects the sample, which does not depend on threads or CPU
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// In plane (0), out of plane (-1), or both [default: 0]
    #[arg(long, value_name = "0|-1|both", value_parser = parse_tau_dot, allow_negative_numbers = true)]
    tau_dot: Option<TauDots>,

    /// Ownship speeds, in ft/s [default: 100:1200; 200 for networks that are not told the speeds]
    #[arg(long, value_name = "LO:HI", value_parser = parse_speeds, allow_hyphen_values = true)]
    v_own: Option<SpeedRange>,

    /// Intruder speeds, in ft/s [default: 0:1200; 185 for such networks]
    #[arg(long, value_name = "LO:HI", value_parser = parse_speeds, allow_hyphen_values = true)]
    v_int: Option<SpeedRange>,

    /// Write the collisions to this CSV file, in the form that `replay --states` reads
    #[arg(long, short, value_name = "FILE.csv")]
    output: Option<PathBuf>,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    flight: FlightArgs,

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
    let Args { tau_dot, v_own, v_int, .. } = args;
    let config = args.flight.config(Settings { tau_dot, v_own, v_int, ..Settings::default() })?;
    if config.model.system == Some(SystemKind::Quantized) {
        let problem = "simulate flies only the unquantized system; give --system unquantized";
        return Err(Failure::BadInput(anyhow!(problem)));
    }
    let of_preset = config.settings.preset.map(|preset| preset.spec().tau_dot);
    let tau_dots = config.settings.tau_dot.or(of_preset).unwrap_or(TauDots::InPlane);
    let (bundle, policy) = args.flight.load(&config, tau_dots)?;
    let (model, [v_own, v_int]) = (policy.model(), speeds(&config.settings, policy.model())?);
    let output = args.output.as_deref().map(Reserved::new).transpose()?;

    let total = args.encounters * tau_dots.list().len() as u64;
    let progress = Progress::new(0, total, "encounters");
    let stop = host::stop();
    let on_flown = |count| {
        progress.add(count);
        stop.check().map_err(ProofError::from)
    };
    let fly = |&tau_dot| {
        let simulation = Simulation { seed: args.seed, encounters: args.encounters, tau_dot };
        let sample = Sample { simulation, v_own, v_int };
        pool.install(|| sample.try_run_while(&policy, on_flown)).map(|results| (sample, results))
    };
    let samples: Vec<_> = tau_dots.list().iter().map(fly).collect::<Result<_, _>>()?;
    drop(progress);

    let collisions = || samples.iter().flat_map(|(_, results)| &results.collisions);
    let mut columns =
        [&STATE_COLUMNS[..], &["steps", "final_rho", "within_paper_cutoff", "number"]].concat();
    columns.extend(model.has_errors().then_some("step_errors"));
    if output.is_some() || host::current().is_some() {
        let (mut scenarios, mut rows) = (Vec::new(), Vec::new());
        for (sample, results) in &samples {
            for collision in &results.collisions {
                let scenario = sample.flight(&policy, collision.number)?;
                rows.push(row(model, collision, &scenario));
                scenarios.push(scenario);
            }
        }
        let (scenarios, notice) = (&scenarios, bundle.notice());
        let notice = notice.as_deref();
        host::tell(Event::Flown { policy: &policy, quanta: None, scenarios, notice });
        host::tell(Event::Listed { columns: &columns, rows: &rows });
        output.map(|file| file.write_csv(&columns, rows)).transpose()?;
    }
    let seconds = start.elapsed().as_secs_f64();
    if args.json {
        return say(json!({
            "encounters": total,
            "collisions": collisions().count(),
            "seed": args.seed,
            "samples": samples.iter().map(|(sample, results)| object(&sample.simulation, results)).collect::<Vec<_>>(),
            "v_own": v_own,
            "v_int": v_int,
            "model": model,
            "networks": bundle.label(),
            "networks_notice": bundle.notice(),
            "networks_digest": bundle.digest(),
            "seconds": seconds,
        }));
    }
    let has_all_speeds = samples.iter().all(|(it, _)| *it == it.simulation.into());
    let is_papers =
        bundle.origin() == Origin::AcasXu && has_all_speeds && model.statement().is_none();
    samples.iter().try_for_each(|(it, results)| say(words(&it.simulation, results, is_papers)))?;
    let speeds = (!has_all_speeds).then(|| format!("Speeds: v_own {v_own}, v_int {v_int} ft/s."));
    speeds.into_iter().chain(model.statement()).try_for_each(say)?;
    bundle.origin_notice().into_iter().try_for_each(say)?;
    note(format_args!("Flown in {seconds:.1} s with seed {}.", args.seed));
    if args.output.is_none() && collisions().next().is_some() {
        note("Add --output FILE.csv to keep the collisions for `backreach replay --states`.");
    }
    Ok(())
}

/// The speeds of the sample. Networks that are not told the speeds were trained for one pair.
fn speeds(settings: &Settings, model: &Model) -> Result<[SpeedRange; 2], Failure> {
    let fixed = (model.encoding() == Encoding::Cartesian).then_some(Preset::FixedSpeed);
    let settings = Settings { preset: settings.preset.or(fixed), ..settings.clone() };
    let spec = settings.spec(model.taus().clone()).or_bad_input()?;
    for (name, range, allowed) in
        [("v_own", spec.v_own, V_OWN_RANGE), ("v_int", spec.v_int, V_INT_RANGE)]
    {
        let (least, most) = allowed.into_inner();
        if ![least, range.lo, range.hi, most].is_sorted() {
            let problem =
                anyhow!("{name} is {range}; give a rising range within {least}:{most} ft/s");
            return Err(Failure::BadInput(problem));
        }
    }
    Ok([spec.v_own, spec.v_int])
}

fn row(model: &Model, collision: &Collision, scenario: &Scenario) -> Vec<Value> {
    let Collision { number, steps, final_rho, within_paper_cutoff, .. } = collision;
    let end = [json!(steps), json!(final_rho), json!(within_paper_cutoff), json!(number)];
    let errors = model.has_errors().then(|| json!(scenario.deviations.errors_text()));
    state(scenario).chain(end).chain(errors).collect()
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

fn words(simulation: &Simulation, results: &Results, is_papers: bool) -> String {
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
    if is_papers {
        text += &format!("; the paper saw {}", paper_collisions(simulation.tau_dot));
    }
    if results.timed_out > 0 {
        let (count, limit) = (grouped(results.timed_out), grouped(MAX_STATES as u64));
        text += &format!(".\n  Undecided after {limit} s of flight: {count}");
    }
    text + "."
}

//! `replay`: fly one encounter and show it, or fly a file of them.

pub(super) mod states;

use std::path::PathBuf;

use anyhow::anyhow;
use backreach_common::config::Config;
use backreach_common::model::SystemKind;
use backreach_common::paper::Trace;
use backreach_common::replay::Playback;
use backreach_common::settings::{Settings, parse_q_pos, parse_q_theta, parse_q_vel};
use backreach_common::spec::TauDots;
use backreach_common::user_files::{Start, checked_scenario};
use backreach_common::{
    Bundle, Controller, Deviations, Encounter, Partition, Policy, ProofError, Quanta, Scenario,
    Witness,
};
use backreach_coordinator::dashboard::replay_page_of;
use backreach_coordinator::figure;
use clap::ArgGroup;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::args::flight::FlightArgs;
use crate::args::output::OutputArgs;
use crate::args::source::SourceArgs;
use crate::args::spec::spec_for;
use crate::failure::{Failure, OrBadInput};
use crate::host::{self, Event};
use crate::print::streams::note;

const STATE: &str = "An initial state";
const CELLS: &str = "The quantized system";

/// Fly a counterexample or any encounter, as a table, a figure or an animation
#[derive(clap::Args)]
#[command(group = ArgGroup::new("encounter").required(true).args(["id", "paper", "rho", "states"]))]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  backreach replay 17
  backreach replay 17 --output collision.html
  backreach replay --paper fast-ownship --format latex
  backreach replay --rho 62001.2 --theta 1.10564 --psi -1.93139 --v-own 140.4 --v-int 1113.2
  backreach replay --states collisions.csv --collisions continuous"
)]
pub struct Args {
    /// A stored counterexample, flown with its campaign's networks, model and quanta
    #[arg(conflicts_with_all = FlightArgs::IDS.into_iter().chain(["q_pos", "q_vel", "q_theta", "seed", "step_errors"]))]
    id: Option<i64>,

    /// One of the paper's four collisions
    #[arg(long, value_name = "NAME", value_parser = paper_encounter())]
    paper: Option<Encounter>,

    /// Fly each row of rho, theta, psi, v_own, v_int and tau, and print whether it collides
    #[arg(long, value_name = "FILE.csv")]
    states: Option<PathBuf>,

    /// The form of the output [default: by the extension of --output, else table, or csv with --states]
    #[arg(long, value_enum)]
    format: Option<Form>,

    #[command(flatten)]
    output: OutputArgs,

    /// Distance between the aircraft
    #[arg(long, value_name = "FT", requires_all = ["theta", "psi", "v_own", "v_int"], help_heading = STATE)]
    rho: Option<f64>,

    /// Bearing of the intruder from the ownship's heading
    #[arg(long, value_name = "RAD", conflicts_with_all = OTHER_STARTS, help_heading = STATE)]
    theta: Option<f64>,

    /// Heading of the intruder from the ownship's heading
    #[arg(long, value_name = "RAD", conflicts_with_all = OTHER_STARTS, help_heading = STATE)]
    psi: Option<f64>,

    /// Ownship speed
    #[arg(long, value_name = "FT/S", conflicts_with_all = OTHER_STARTS, help_heading = STATE)]
    v_own: Option<f64>,

    /// Intruder speed
    #[arg(long, value_name = "FT/S", conflicts_with_all = OTHER_STARTS, help_heading = STATE)]
    v_int: Option<f64>,

    /// Seconds until the altitudes meet; whole ones unless --collisions is continuous [default: 0, in plane]
    #[arg(long, value_name = "S", conflicts_with_all = OTHER_STARTS, help_heading = STATE)]
    tau: Option<f64>,

    /// The errors of each second, as `counterexamples` and `simulate` write them [default: drawn
    /// within the model's bounds]
    #[arg(long, value_name = "TEXT", conflicts_with_all = ["states", "seed"], help_heading = STATE)]
    step_errors: Option<String>,

    /// Selects the errors that are drawn [default: 0]
    #[arg(long, value_name = "N", help_heading = STATE)]
    seed: Option<u64>,

    /// Feed the networks the centre of each cell, as in a proof
    #[arg(long, conflicts_with = "system", help_heading = CELLS)]
    quantized: bool,

    /// Side of a position cell [default: 500]
    #[arg(long, value_name = "FT", value_parser = parse_q_pos, help_heading = CELLS)]
    q_pos: Option<f64>,

    /// Width of a speed cell; 0 leaves speeds exact [default: 100]
    #[arg(long, value_name = "FT/S", value_parser = parse_q_vel, help_heading = CELLS)]
    q_vel: Option<f64>,

    /// Width of a heading cell [default: the widest that divides the turns]
    #[arg(long, value_name = "DEG", value_parser = parse_q_theta, help_heading = CELLS)]
    q_theta: Option<f64>,

    #[command(flatten)]
    flight: FlightArgs,

    #[command(flatten)]
    source: SourceArgs,
}

const OTHER_STARTS: [&str; 3] = ["id", "paper", "states"];

/// The value of `--format`.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Form {
    /// Aligned columns, and what happened
    Table,
    /// One row a step, unrounded
    Csv,
    /// The steps and the outcome
    Json,
    /// A longtable like those of the paper's appendix
    Latex,
    /// A figure of both tracks, with a close-up
    Svg,
    /// An animated page that works offline
    Html,
}

const EXTENSIONS: [(&str, Form); 6] = [
    ("txt", Form::Table),
    ("csv", Form::Csv),
    ("json", Form::Json),
    ("tex", Form::Latex),
    ("svg", Form::Svg),
    ("html", Form::Html),
];

fn paper_encounter() -> impl TypedValueParser<Value = Encounter> {
    PossibleValuesParser::new(Trace::all().iter().map(|trace| trace.name)).try_map(|name| {
        Trace::all()
            .iter()
            .find(|trace| trace.name == name)
            .map(|trace| trace.encounter)
            .ok_or(name)
    })
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    if let Some(path) = &args.states {
        return states::run(&args, path);
    }
    let form = args.output.format(args.format, &EXTENSIONS)?;
    let playback = match args.id {
        Some(id) => args.stored(id)?,
        None => args.given()?,
    };
    args.output.write(&form.show(&playback)?)?;
    // CSV alone has no place for these.
    playback.remarks().into_iter().filter(|_| form == Form::Csv).for_each(note);
    Ok(())
}

impl Form {
    /// The document for one flight.
    pub fn show(self, playback: &Playback) -> Result<String, Failure> {
        Ok(match self {
            Self::Table => playback.to_table(),
            Self::Csv => playback.to_csv(),
            Self::Json => serde_json::to_string(playback)? + "\n",
            Self::Latex => playback.to_latex(),
            Self::Svg => figure::encounter::svg_of(playback),
            Self::Html => replay_page_of(playback),
        })
    }
}

/// Flies a counterexample in the unquantized system, or if `quantized` into its partition.
pub fn fly_counterexample(
    policy: &dyn Controller,
    (partition, witness, scenario): (&Partition, &Witness, &Scenario),
    quantized: bool,
) -> Result<Playback, Failure> {
    Ok(match (quantized, policy.model().system()) {
        (false, _) => Playback::fly(policy, None, scenario)?,
        (true, SystemKind::Quantized) => Playback::of_witness(policy, partition, witness)?,
        (true, _) => Err(ProofError::QuantizedOnly("--quantized, with a stored counterexample,"))?,
    })
}

impl Args {
    fn stored(&self, id: i64) -> Result<Playback, Failure> {
        self.source.with_client(async |client| {
            let (found, scenario) = client.flight(id).await?;
            let system = client.system(&found.campaign).await?;
            let flight = (&found.partition, &found.witness, &scenario);
            let playback = fly_counterexample(&system.policy, flight, self.quantized)?;
            Ok(playback.with_notice(system.bundle.notice().as_deref()))
        })
    }

    fn given(&self) -> Result<Playback, Failure> {
        let config = self.config()?;
        // Only tau may be absent once --rho is given.
        let values = [self.rho, self.theta, self.psi, self.v_own, self.v_int, self.tau];
        let when = config.model.collisions.unwrap_or_default();
        let from_flags = || checked_scenario(values.map(Option::unwrap_or_default), when);
        let mut scenario = self.paper.map_or_else(from_flags, |it| Ok(it.into())).or_bad_input()?;
        if let Some(text) = &self.step_errors {
            scenario.deviations.errors = Deviations::parse_errors(text).or_bad_input()?;
        }
        let start = Start { scenario, has_errors: self.step_errors.is_some() };
        let Ready { bundle, policy, quanta, scenarios } = self.ready(&config, vec![start])?;
        Ok(Playback::fly(&policy, quanta, &scenarios[0])?.with_notice(bundle.notice().as_deref()))
    }

    fn config(&self) -> Result<Config, Failure> {
        let Self { q_pos, q_vel, q_theta, .. } = *self;
        let mut config =
            self.flight.config(Settings { q_pos, q_vel, q_theta, ..Settings::default() })?;
        config.model.system =
            self.quantized.then_some(SystemKind::Quantized).or(config.model.system);
        if q_pos.or(q_vel).or(q_theta).is_some()
            && config.model.system != Some(SystemKind::Quantized)
        {
            let problem =
                "--q-pos, --q-vel and --q-theta set the cells of --quantized; add that flag";
            return Err(Failure::BadInput(anyhow!(problem)));
        }
        Ok(config)
    }

    /// Loads the networks, of which flights in one plane need only five, and draws the errors that
    /// were not given.
    fn ready(&self, config: &Config, starts: Vec<Start>) -> Result<Ready, Failure> {
        let in_plane = starts.iter().all(|start| start.scenario.encounter.tau == 0);
        let tau_dot = if in_plane { TauDots::InPlane } else { TauDots::Both };
        let (bundle, policy) = self.flight.load(config, tau_dot)?;
        let (model, seed) = (policy.model(), self.seed.unwrap_or_default());
        let quanta = spec_for(&config.settings, model)?.quanta;
        let quanta = (model.system() == SystemKind::Quantized).then_some(quanta);
        if model.has_errors() && starts.iter().any(|start| !start.has_errors) {
            note(format_args!(
                "The errors are drawn at random within the bounds, with --seed {seed}."
            ));
        }
        let complete = |(number, Start { scenario, has_errors })| match has_errors {
            true => Ok(scenario),
            false => scenario.with_drawn_errors(&policy, seed, number),
        };
        let scenarios: Vec<_> = (0..).zip(starts).map(complete).collect::<Result<_, _>>()?;
        let notice = bundle.notice();
        let notice = notice.as_deref();
        host::tell(Event::Flown { policy: &policy, quanta, scenarios: &scenarios, notice });
        Ok(Ready { bundle, policy, quanta, scenarios })
    }
}

/// Flights, and all that they are flown with.
struct Ready {
    bundle: Bundle,
    policy: Policy,
    /// The cells, in the quantized system.
    quanta: Option<Quanta>,
    scenarios: Vec<Scenario>,
}

//! `replay`: fly one encounter and show it, or fly a file of them.

mod states;

use std::path::PathBuf;

use backreach_common::model::SystemKind;
use backreach_common::paper::Trace;
use backreach_common::replay::Replay;
use backreach_common::settings::{parse_q_pos, parse_q_theta, parse_q_vel};
use backreach_common::spec::{Preset, TauDots};
use backreach_common::user_files::checked_encounter;
use backreach_common::{
    Bundle, Controller, Encounter, Model, Partition, Policy, ProofError, Quanta, Witness,
};
use backreach_coordinator::dashboard::replay_page_under;
use backreach_coordinator::figure;
use clap::ArgGroup;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::args::networks::NetworkArgs;
use crate::args::output::OutputArgs;
use crate::args::source::SourceArgs;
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
  backreach replay --states collisions.csv"
)]
pub struct Args {
    /// A stored counterexample, flown with its campaign's networks and quanta
    #[arg(conflicts_with_all = ["networks", "taus", "q_pos", "q_vel", "q_theta"])]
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

    /// Seconds until the altitudes meet [default: 0, in plane]
    #[arg(long, value_name = "S", conflicts_with_all = OTHER_STARTS, help_heading = STATE)]
    tau: Option<f64>,

    /// Feed the networks the centre of each cell, as in a proof
    #[arg(long, help_heading = CELLS)]
    quantized: bool,

    /// Side of a position cell [default: 500]
    #[arg(long, value_name = "FT", requires = "quantized", value_parser = parse_q_pos, help_heading = CELLS)]
    q_pos: Option<f64>,

    /// Width of a speed cell; 0 leaves speeds exact [default: 100]
    #[arg(long, value_name = "FT/S", requires = "quantized", value_parser = parse_q_vel, help_heading = CELLS)]
    q_vel: Option<f64>,

    /// Width of a heading cell [default: 1.5]
    #[arg(long, value_name = "DEG", requires = "quantized", value_parser = parse_q_theta, help_heading = CELLS)]
    q_theta: Option<f64>,

    #[command(flatten)]
    networks: NetworkArgs,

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
    let (model, replay) = match args.id {
        Some(id) => args.stored(id)?,
        None => args.given()?,
    };
    args.output.write(&form.show(&model, &replay)?)?;
    // CSV alone has no place for the notice.
    replay.notice.iter().filter(|_| form == Form::Csv).for_each(note);
    Ok(())
}

impl Form {
    /// The document for `replay`, which was flown under `model`.
    pub fn show(self, model: &Model, replay: &Replay) -> Result<String, Failure> {
        Ok(match self {
            Self::Table => replay.to_table(),
            Self::Csv => replay.to_csv(),
            Self::Json => serde_json::to_string(replay)? + "\n",
            Self::Latex => replay.to_latex(),
            Self::Svg => figure::encounter::svg_under(model, replay),
            Self::Html => replay_page_under(model, replay),
        })
    }
}

/// Flies a counterexample in the unquantized system, or if `quantized` into its partition.
pub fn fly_counterexample(
    policy: &dyn Controller,
    partition: &Partition,
    witness: &Witness,
    quantized: bool,
) -> Result<Replay, Failure> {
    Ok(match (quantized, policy.model().system()) {
        (false, _) => Replay::try_fly(policy, None, &witness.encounter)?,
        (true, SystemKind::Quantized) => Replay::try_of_witness(policy, partition, witness)?,
        (true, _) => Err(ProofError::QuantizedOnly("--quantized, with a stored counterexample,"))?,
    })
}

impl Args {
    fn stored(&self, id: i64) -> Result<(Model, Replay), Failure> {
        self.source.with_client(async |client| {
            let found = client.counterexample(id).await?;
            let system = client.system(&found.campaign).await?;
            let replay = fly_counterexample(
                &system.policy,
                &found.partition,
                &found.witness,
                self.quantized,
            )?;
            Ok((system.grid.model().clone(), replay.with_notice(system.bundle.notice().as_deref())))
        })
    }

    fn given(&self) -> Result<(Model, Replay), Failure> {
        // Only tau may be absent once --rho is given.
        let values = [self.rho, self.theta, self.psi, self.v_own, self.v_int, self.tau];
        let from_flags = || checked_encounter(values.map(Option::unwrap_or_default)).or_bad_input();
        let encounter = self.paper.map_or_else(from_flags, Ok)?;
        let quanta = self.quanta()?;
        let (bundle, policy) = self.policy(&[encounter])?;
        let replay = Replay::try_fly(&policy, quanta, &encounter)?;
        Ok((policy.model().clone(), replay.with_notice(bundle.notice().as_deref())))
    }

    /// Flights in one plane need only five networks.
    fn policy(&self, encounters: &[Encounter]) -> Result<(Bundle, Policy), Failure> {
        let in_plane = encounters.iter().all(|each| each.tau == 0);
        let (bundle, policy) =
            self.networks.load(if in_plane { TauDots::InPlane } else { TauDots::Both })?;
        let (quanta, notice) = (self.quanta()?, bundle.notice());
        host::tell(Event::Flown { policy: &policy, quanta, encounters, notice: notice.as_deref() });
        Ok((bundle, policy))
    }

    fn quanta(&self) -> Result<Option<Quanta>, Failure> {
        let full = Preset::Full.spec().quanta;
        let quanta = Quanta::new(
            self.q_pos.unwrap_or(full.q_pos()),
            self.q_vel.unwrap_or(full.q_vel()),
            self.q_theta.unwrap_or(full.q_theta_deg()),
        );
        Ok(Some(quanta.or_bad_input()?).filter(|_| self.quantized))
    }
}

//! `replay --states`: one row of results for each initial state.

use std::path::Path;

use anyhow::anyhow;
use backreach_common::model::Collisions;
use backreach_common::replay::Playback;
use backreach_common::user_files::{STATE_COLUMNS, read_scenarios};
use backreach_common::{Controller, Encounter, Model, ProofError, Scenario};
use rayon::prelude::*;
use serde_json::{Value, json};

use super::{Args, Form, Ready};
use crate::args::compute::ThreadArgs;
use crate::failure::{Failure, OrBadInput};
use crate::host::{self, Event};
use crate::print::progress::Progress;
use crate::print::streams::note;
use crate::print::table::{self, Format};

const EXTENSIONS: [(&str, Form); 3] =
    [("csv", Form::Csv), ("json", Form::Json), ("txt", Form::Table)];

pub fn run(args: &Args, path: &Path) -> Result<(), Failure> {
    let format = match args.output.format(args.format, &EXTENSIONS)? {
        Form::Table => Format::Table,
        Form::Csv => Format::Csv,
        Form::Json => Format::Json,
        Form::Latex | Form::Svg | Form::Html => {
            let problem = "that format shows one encounter; with --states use table, csv or json";
            return Err(Failure::BadInput(anyhow!(problem)));
        }
    };
    let config = args.config()?;
    // A row's errors are held against the settings, which are the same in every family.
    let model = config.model.apply(Model::default()).or_bad_input()?;
    let starts = read_scenarios(path, &model).or_bad_input()?;
    let Ready { bundle, policy, quanta, scenarios } = args.ready(&config, starts)?;
    let (progress, stop) = (Progress::new(0, scenarios.len() as u64, "encounters"), host::stop());
    let fly = |each| {
        stop.check()?;
        let playback = Playback::fly(&policy, quanta, each)?;
        progress.add(1);
        Ok(row(&playback))
    };
    let fly_all = || scenarios.par_iter().map(fly).collect::<Result<Vec<_>, ProofError>>();
    let rows = ThreadArgs::default().pool()?.install(fly_all)?;
    drop(progress);
    let mut columns = [&STATE_COLUMNS[..], &["collision", "steps", "final_rho", "ending"]].concat();
    columns
        .extend((model.collision().when() == Collisions::Continuous).then_some("least_distance"));
    columns.extend(model.has_errors().then_some("step_errors"));
    host::tell(Event::Listed { columns: &columns, rows: &rows });
    let mut text = Vec::new();
    table::write(&mut text, format, &columns, rows)?;
    args.output.write(&String::from_utf8_lossy(&text))?;
    policy.model().statement().into_iter().chain(bundle.notice()).for_each(note);
    Ok(())
}

/// The values of [`STATE_COLUMNS`].
pub fn state(scenario: &Scenario) -> impl Iterator<Item = Value> {
    let Encounter { rho, theta, psi, v_own, v_int, tau } = scenario.encounter;
    let tau = if scenario.tau().fract() == 0.0 { json!(tau) } else { json!(scenario.tau()) };
    [rho, theta, psi, v_own, v_int].map(|value| json!(value)).into_iter().chain([tau])
}

fn row(Playback { replay, model, scenario, least_distance, .. }: &Playback) -> Vec<Value> {
    let end = [
        json!(replay.collision),
        json!(replay.steps.len()),
        json!(replay.final_rho),
        json!(replay.ending),
    ];
    let errors = model.has_errors().then(|| json!(scenario.deviations.errors_text()));
    state(scenario).chain(end).chain(least_distance.map(|feet| json!(feet))).chain(errors).collect()
}

//! `replay --states`: one row of results for each initial state.

use std::path::Path;

use anyhow::anyhow;
use backreach_common::replay::Replay;
use backreach_common::user_files::{STATE_COLUMNS, read_states};
use backreach_common::{Encounter, ProofError};
use rayon::prelude::*;
use serde_json::{Value, json};

use super::{Args, Form};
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
    let (encounters, quanta) = (read_states(path).or_bad_input()?, args.quanta()?);
    let (bundle, policy) = args.policy(&encounters)?;
    let (progress, stop) = (Progress::new(0, encounters.len() as u64, "encounters"), host::stop());
    let fly = |each| {
        stop.check()?;
        let replay = Replay::try_fly(&policy, quanta, each)?;
        progress.add(1);
        Ok(row(&replay))
    };
    let fly_all = || encounters.par_iter().map(fly).collect::<Result<Vec<_>, ProofError>>();
    let rows = ThreadArgs::default().pool()?.install(fly_all)?;
    drop(progress);
    let columns = [&STATE_COLUMNS[..], &["collision", "steps", "final_rho", "ending"]].concat();
    host::tell(Event::Listed { columns: &columns, rows: &rows });
    let mut text = Vec::new();
    table::write(&mut text, format, &columns, rows)?;
    args.output.write(&String::from_utf8_lossy(&text))?;
    bundle.notice().into_iter().for_each(note);
    Ok(())
}

fn row(replay: &Replay) -> Vec<Value> {
    let Encounter { rho, theta, psi, v_own, v_int, tau } = replay.encounter;
    let start = [rho, theta, psi, v_own, v_int].map(|value| json!(value));
    let end = [
        json!(tau),
        json!(replay.collision),
        json!(replay.steps.len()),
        json!(replay.final_rho),
        json!(replay.ending),
    ];
    start.into_iter().chain(end).collect()
}

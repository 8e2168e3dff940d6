//! What a command that has ended gives back: its output, and the values behind it.
//!
//! Tables go to Python as JSON, `{"columns": [...], "rows": [[...], ...]}`, under the names that
//! the SQL views use.

use std::collections::BTreeMap;

use anyhow::anyhow;
use backreach::host::{Event, Failure};
use backreach_common::{Counterexample, Encounter, Grid, Key, Outcome, PartitionId, Policy};
use backreach_coordinator::client::json_value;
use backreach_coordinator::figure::safety_map;
use backreach_coordinator::results::SpeedMap;
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::errors::{bad_input, exception};
use crate::flights::Flights;
use crate::weights::Layers;

const WITNESS_COLUMNS: [&str; 13] = [
    "is_real",
    "rho",
    "theta",
    "psi",
    "v_own",
    "v_int",
    "tau",
    "seconds",
    "closest_approach_ft",
    "straight_approach_ft",
    "straight_would_miss",
    "seconds_early",
    "step_errors",
];

/// Each part is there if the command makes it.
#[derive(Default)]
#[pyclass(frozen, module = "backreach._native")]
pub struct Answer {
    said: Vec<u8>,
    table: Option<Value>,
    checked: Option<Checked>,
    exceptions: Vec<(PartitionId, Outcome)>,
    reasons: BTreeMap<PartitionId, String>,
    #[pyo3(get)]
    pub flights: Option<Flights>,
    #[pyo3(get)]
    pub layers: Option<Layers>,
    pub map: Option<SpeedMap>,
}

struct Checked {
    grid: Grid,
    policy: Policy,
    /// The count of safe partitions, if every partition was checked.
    safe_of_all: Option<u64>,
    words: String,
    notice: Option<String>,
}

impl Answer {
    /// Keeps a result of the command.
    pub fn gather(&mut self, event: Event<'_>) {
        match event {
            Event::Said(bytes) => self.said.extend(bytes),
            Event::Found(findings) => {
                self.exceptions.extend(findings.exceptions.iter().cloned());
                let reason = |&(id, _): &_| Some((id, findings.reason(id)?.to_owned()));
                self.reasons.extend(findings.exceptions.iter().filter_map(reason));
            }
            Event::Checked { grid, policy, listed, summary, reasons } => {
                self.checked = Some(Checked {
                    grid: grid.clone(),
                    policy: policy.clone(),
                    safe_of_all: (!listed).then_some(summary.tally.safe),
                    words: summary.words() + reasons,
                    notice: summary.notice.map(str::to_owned),
                });
            }
            Event::Flown { policy, quanta, scenarios, notice } => {
                self.flights = Some(Flights::of_encounters(policy, notice, scenarios, quanta));
            }
            Event::Listed { columns, rows } => {
                self.table = Some(json!({ "columns": columns, "rows": rows }));
            }
            Event::Queried { columns, rows } => {
                let typed = |row: Vec<_>| -> Value {
                    columns.iter().zip(row).map(|(column, text)| json_value(column, text)).collect()
                };
                let (names, types): (Vec<_>, Vec<_>) =
                    columns.iter().map(|column| (&column.name, &column.type_name)).unzip();
                let mut table = json!({ "columns": names, "types": types });
                table["rows"] = rows.into_iter().map(typed).collect();
                self.table = Some(table);
            }
            Event::Noted(_) | Event::Progressed { .. } => {}
        }
    }

    /// Puts a check's findings in order.
    pub fn finish(mut self) -> Result<Self, Failure> {
        let Some(Checked { grid, policy, safe_of_all, notice, .. }) = &self.checked else {
            return Ok(self);
        };
        self.exceptions.sort_unstable_by_key(|(id, _)| *id);
        // A partition that went unheard would be drawn as proved.
        if safe_of_all.is_some_and(|safe| safe + self.exceptions.len() as u64 != grid.count()) {
            return Err(anyhow!("the findings do not add up to the summary, which is a bug").into());
        }
        let witnesses = self.witnesses().map(|(id, found)| {
            let partition = grid.partition(id).expect("the id is in the grid");
            (id.0 as i64, partition, found.witness.clone(), found.scenario())
        });
        self.flights = Some(Flights::of_witnesses(policy, notice.as_deref(), witnesses));
        Ok(self)
    }

    fn witnesses(&self) -> impl Iterator<Item = (PartitionId, &Counterexample)> {
        self.exceptions.iter().filter_map(|(id, outcome)| Some((*id, outcome.counterexample()?)))
    }

    /// Rows about partitions, each after its id and its key.
    fn keyed<const N: usize>(
        &self,
        columns: [&str; N],
        rows: impl Iterator<Item = (PartitionId, [Value; N])>,
    ) -> Option<String> {
        let grid = &self.checked.as_ref()?.grid;
        let row = |(id, values): (PartitionId, [Value; N])| -> Value {
            let key = json!(grid.partition(id).expect("the id is in the grid").key());
            let key = Key::COLUMNS.map(|column| key[column].clone());
            [json!(id)].into_iter().chain(key).chain(values).collect()
        };
        let mut table = json!({ "columns": ([&["id"][..], &Key::COLUMNS, &columns].concat()) });
        table["rows"] = rows.map(row).collect();
        Some(table.to_string())
    }

    fn speed_map(&self) -> Result<SpeedMap, Failure> {
        match (&self.map, &self.checked) {
            (Some(map), _) => Ok(map.clone()),
            (_, Some(Checked { grid, safe_of_all: Some(_), notice, .. })) => {
                let notices = Vec::from_iter(notice.clone());
                SpeedMap::of_check("this check", grid, &self.exceptions, notices).map_err(bad_input)
            }
            _ => Err(bad_input("a check of listed partitions has no map; check whole speed pairs")),
        }
    }
}

#[pymethods]
impl Answer {
    /// Its standard output.
    fn said(&self) -> String {
        String::from_utf8_lossy(&self.said).into_owned()
    }

    /// The summary of a check, in words.
    fn words(&self) -> &str {
        self.checked.as_ref().map_or("", |checked| &checked.words)
    }

    /// The rows that it listed, or that a query gave.
    fn table(&self, py: Python<'_>) -> Option<String> {
        py.detach(|| self.table.as_ref().map(Value::to_string))
    }

    /// Each partition of a check that is not safe.
    fn exceptions(&self, py: Python<'_>) -> Option<String> {
        let row = |(id, outcome): &(PartitionId, Outcome)| {
            (*id, [json!(outcome.verdict()), json!(self.reasons.get(id))])
        };
        py.detach(|| self.keyed(["verdict", "reason"], self.exceptions.iter().map(row)))
    }

    /// The witness of each that is unsafe.
    fn counterexamples(&self, py: Python<'_>) -> Option<String> {
        let rows = || self.witnesses().map(|(id, found)| (id, witness_row(found)));
        py.detach(|| self.keyed(WITNESS_COLUMNS, rows()))
    }

    /// The safety map as text and as SVG, and its speed pairs as JSON objects.
    fn map(&self, py: Python<'_>) -> PyResult<(String, String, String)> {
        let forms = |map: SpeedMap| {
            let tau_dots = map.grid.spec().tau_dot.list().iter();
            let pairs: Vec<_> = tau_dots.flat_map(|&tau_dot| map.pairs_of(tau_dot)).collect();
            (map.to_text(), safety_map::svg(&map), json!(pairs).to_string())
        };
        py.detach(|| self.speed_map().map(forms)).map_err(exception)
    }
}

fn witness_row(found: &Counterexample) -> [Value; WITNESS_COLUMNS.len()] {
    let Encounter { rho, theta, psi, v_own, v_int, tau } = found.witness.encounter;
    [
        json!(found.is_real),
        json!(rho),
        json!(theta),
        json!(psi),
        json!(v_own),
        json!(v_int),
        json!(tau),
        json!(found.witness.advisories.len()),
        json!(found.closest_approach_ft),
        json!(found.straight_approach_ft),
        json!(found.straight_would_miss()),
        json!(found.deviations.early),
        json!(found.deviations.errors_text()),
    ]
}

//! Flights that a command found, kept as their starts and flown again when they are asked for.

use std::collections::BTreeMap;
use std::sync::Arc;

use backreach::host::{Failure, Form, fly_counterexample};
use backreach_common::replay::Playback;
use backreach_common::{Controller, Partition, Policy, Quanta, Scenario, Witness};
use backreach_coordinator::Client;
use clap::ValueEnum;
use pyo3::prelude::*;

use crate::errors::{bad_input, exception};
use crate::steps::{self, Recorder};

/// Flights by id, with the networks that fly them. Clones share both.
#[derive(Clone)]
#[pyclass(frozen, module = "backreach._native")]
pub struct Flights {
    policy: Arc<Policy>,
    #[pyo3(get)]
    notice: Option<String>,
    starts: Arc<BTreeMap<i64, Start>>,
}

enum Start {
    /// In the quantized system, if there are quanta.
    Encounter(Scenario, Option<Quanta>),
    Witness(Partition, Witness, Scenario),
}

impl Flights {
    /// Numbered from 0.
    pub fn of_encounters(
        policy: &Policy,
        notice: Option<&str>,
        scenarios: &[Scenario],
        quanta: Option<Quanta>,
    ) -> Self {
        let starts = scenarios.iter().map(|scenario| Start::Encounter(scenario.clone(), quanta));
        Self::new(policy, notice, (0..).zip(starts).collect())
    }

    /// Counterexamples, each with its id and its partition.
    pub fn of_witnesses(
        policy: &Policy,
        notice: Option<&str>,
        witnesses: impl IntoIterator<Item = (i64, Partition, Witness, Scenario)>,
    ) -> Self {
        let start =
            |(id, partition, witness, scenario)| (id, Start::Witness(partition, witness, scenario));
        Self::new(policy, notice, witnesses.into_iter().map(start).collect())
    }

    /// These counterexamples of the stored campaign `name`.
    pub async fn stored(client: &Client, name: &str, ids: &[i64]) -> Result<Self, Failure> {
        let (system, mut witnesses) = (client.system(name).await?, Vec::new());
        for &id in ids {
            let (found, scenario) = client.flight(id).await?;
            if found.campaign != name {
                let other = found.campaign;
                return Err(bad_input(format!(
                    "counterexample {id} is of {other:?}, not {name:?}"
                )));
            }
            witnesses.push((id, found.partition, found.witness, scenario));
        }
        Ok(Self::of_witnesses(&system.policy, system.bundle.notice().as_deref(), witnesses))
    }

    fn new(policy: &Policy, notice: Option<&str>, starts: BTreeMap<i64, Start>) -> Self {
        let (policy, starts) = (Arc::new(policy.clone()), Arc::new(starts));
        Self { policy, notice: notice.map(str::to_owned), starts }
    }

    /// `quantized` chooses between the two flights of a witness.
    fn fly(&self, pilot: &dyn Controller, id: i64, quantized: bool) -> Result<Playback, Failure> {
        let replay = match self.starts.get(&id) {
            Some(Start::Encounter(scenario, quanta)) => Playback::fly(pilot, *quanta, scenario)?,
            Some(Start::Witness(partition, witness, scenario)) => {
                fly_counterexample(pilot, (partition, witness, scenario), quantized)?
            }
            None => Err(bad_input(format!("no flight has the id {id}; see the column \"id\"")))?,
        };
        Ok(replay.with_notice(self.notice.as_deref()))
    }
}

#[pymethods]
impl Flights {
    /// One flight, as `replay --format FORM` prints it.
    fn show(&self, py: Python<'_>, id: i64, quantized: bool, form: &str) -> PyResult<String> {
        let show = || {
            let form = Form::from_str(form, false).map_err(bad_input)?;
            form.show(&self.fly(&self.policy, id, quantized)?)
        };
        py.detach(show).map_err(exception)
    }

    /// A packed record of [`steps::step_fields`] for each second of these flights.
    fn steps(&self, py: Python<'_>, ids: Vec<i64>, quantized: bool) -> PyResult<Vec<u8>> {
        let pack = || {
            let mut records = Vec::new();
            for id in ids {
                let recorder = Recorder::new(&self.policy);
                let replay = self.fly(&recorder, id, quantized)?;
                steps::pack(id, &replay, recorder, &mut records)?;
            }
            Ok(records)
        };
        py.detach(pack).map_err(exception)
    }
}

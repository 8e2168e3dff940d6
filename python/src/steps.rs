//! A flight second by second, with what its networks were shown and what they answered.
//!
//! The inputs are recorded as the flight asks its policy, never worked out again, so they are the
//! very numbers behind each advisory in whichever system was flown.

use std::sync::Mutex;

use anyhow::anyhow;
use backreach::host::Failure;
use backreach_common::plant::Observation;
use backreach_common::replay::{Detail, Frame, Playback};
use backreach_common::{Advisory, Controller, Encounter, Errors, Model, Policy, PolicyError};
use pyo3::pyfunction;

/// A policy that remembers each question.
#[derive(Debug)]
pub struct Recorder<'a> {
    policy: &'a Policy,
    asked: Mutex<Vec<(Advisory, u32, Observation)>>,
}

impl<'a> Recorder<'a> {
    /// For one flight.
    pub fn new(policy: &'a Policy) -> Self {
        Self { policy, asked: Mutex::default() }
    }
}

impl Controller for Recorder<'_> {
    fn model(&self) -> &Model {
        self.policy.model()
    }

    fn advisory(
        &self,
        prev: Advisory,
        tau: u32,
        seen: &Observation,
    ) -> Result<Advisory, PolicyError> {
        self.asked.lock().expect("no holder panics").push((prev, tau, *seen));
        self.policy.advisory(prev, tau, seen)
    }
}

/// One second of one flight.
struct Step<'a> {
    id: i64,
    start: &'a Encounter,
    frame: &'a Frame,
    detail: &'a Detail,
    errors: Errors,
    /// The previous advisory that chose the network.
    prev: Advisory,
    seen: Observation,
    in_range: bool,
    inputs: [f32; 5],
    scores: [f32; 5],
}

enum Field {
    Int(fn(&Step) -> i64),
    Double(fn(&Step) -> f64),
    Single(fn(&Step) -> f32),
    Flag(fn(&Step) -> bool),
    /// With the most letters that it has.
    Text(usize, fn(&Step) -> String),
}

const FIELDS: &[(&str, Field)] = &[
    ("id", Field::Int(|step| step.id)),
    ("step", Field::Int(|step| step.frame.step as i64)),
    ("tau", Field::Int(|step| step.frame.tau.into())),
    ("prev", Field::Text(3, |step| step.frame.prev.to_string())),
    ("advisory", Field::Text(3, |step| step.frame.advisory.to_string())),
    (
        "network",
        Field::Text(8, |step| format!("N_{}_{}", step.prev.index() + 1, step.frame.tau_index)),
    ),
    ("in_range", Field::Flag(|step| step.in_range)),
    ("rho", Field::Double(|step| step.frame.rho)),
    ("theta_deg", Field::Double(|step| step.frame.theta_deg)),
    ("psi_deg", Field::Double(|step| step.frame.psi_deg)),
    ("v_own", Field::Double(|step| step.start.v_own)),
    ("v_int", Field::Double(|step| step.start.v_int)),
    ("own_x", Field::Double(|step| step.frame.own_x)),
    ("own_y", Field::Double(|step| step.frame.own_y)),
    ("int_x", Field::Double(|step| step.frame.int_x)),
    ("seen_rho", Field::Double(|step| step.seen.rho)),
    ("seen_theta", Field::Double(|step| step.seen.theta)),
    ("seen_psi", Field::Double(|step| step.seen.psi)),
    ("seen_v_own", Field::Double(|step| step.seen.v_own)),
    ("seen_v_int", Field::Double(|step| step.seen.v_int)),
    ("input_rho", Field::Single(|step| step.inputs[0])),
    ("input_theta", Field::Single(|step| step.inputs[1])),
    ("input_psi", Field::Single(|step| step.inputs[2])),
    ("input_v_own", Field::Single(|step| step.inputs[3])),
    ("input_v_int", Field::Single(|step| step.inputs[4])),
    ("score_coc", Field::Single(|step| step.scores[0])),
    ("score_wl", Field::Single(|step| step.scores[1])),
    ("score_wr", Field::Single(|step| step.scores[2])),
    ("score_sl", Field::Single(|step| step.scores[3])),
    ("score_sr", Field::Single(|step| step.scores[4])),
    ("flown", Field::Text(3, |step| step.detail.flown.to_string())),
    ("int_y", Field::Double(|step| step.detail.int_y)),
    ("error_dx", Field::Double(|step| step.errors.dx)),
    ("error_dy", Field::Double(|step| step.errors.dy)),
    ("error_heading", Field::Double(|step| step.errors.heading_deg)),
    ("error_speed", Field::Double(|step| step.errors.speed)),
    ("error_turn", Field::Double(|step| step.errors.turn_deg)),
    ("intruder_turn", Field::Double(|step| step.errors.intruder_turn_deg)),
];

/// The name and the NumPy type of each field of a record.
#[pyfunction]
pub fn step_fields() -> Vec<(&'static str, String)> {
    let kind = |field: &Field| match field {
        Field::Int(_) => "i8".to_owned(),
        Field::Double(_) => "f8".to_owned(),
        Field::Single(_) => "f4".to_owned(),
        Field::Flag(_) => "?".to_owned(),
        Field::Text(letters, _) => format!("U{letters}"),
    };
    FIELDS.iter().map(|(name, field)| (*name, kind(field))).collect()
}

/// Appends a record for each step of `playback`, which `recorder` has flown.
pub fn pack(
    id: i64,
    playback: &Playback,
    recorder: Recorder,
    out: &mut Vec<u8>,
) -> Result<(), Failure> {
    let (policy, model) = (recorder.policy, recorder.policy.model());
    let mut asked = recorder.asked.into_inner().expect("no holder panics").into_iter();
    for (frame, detail, errors) in playback.seconds() {
        let question = asked.next().filter(|&(_, tau, _)| model.column(tau) + 1 == frame.tau_index);
        let (prev, tau, seen) = question.ok_or_else(|| anyhow!("a step has no inputs"))?;
        let network = &policy.column(model.column(tau))[prev.index()];
        let in_range = !model.is_out_of_range(seen.rho);
        let scores = match in_range {
            true => network.try_scores(&seen).map_err(PolicyError::from)?,
            false => [f32::NAN; 5],
        };
        let (start, inputs) = (&playback.replay.encounter, network.inputs(&seen));
        let step = Step { id, start, frame, detail, errors, prev, seen, in_range, inputs, scores };
        FIELDS.iter().for_each(|(_, field)| field.write(&step, out));
    }
    Ok(())
}

impl Field {
    fn write(&self, step: &Step, out: &mut Vec<u8>) {
        match self {
            Self::Int(of) => out.extend_from_slice(&of(step).to_ne_bytes()),
            Self::Double(of) => out.extend_from_slice(&of(step).to_ne_bytes()),
            Self::Single(of) => out.extend_from_slice(&of(step).to_ne_bytes()),
            Self::Flag(of) => out.push(of(step).into()),
            Self::Text(letters, of) => {
                for letter in of(step).chars().chain(std::iter::repeat('\0')).take(*letters) {
                    out.extend_from_slice(&u32::from(letter).to_ne_bytes());
                }
            }
        }
    }
}

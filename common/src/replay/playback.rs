//! A [`Replay`] under any model, with what that type has no place for: errors, the advisory that a
//! late pilot flies, an intruder that turns, and an instant between two seconds.

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::{Frame, Replay, System};
use crate::aloft::Aloft;
use crate::flight::{Ending, MAX_STATES};
use crate::model::Collisions;
use crate::plant::{State, arc_chord};
use crate::track::{Approach, Flyer, Track};
use crate::{
    Advisory, Controller, Errors, Model, Partition, PolicyError, Quanta, Scenario, SpeedCells,
    Witness,
};

/// What a [`Frame`] does not say of its state.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Detail {
    /// The advisory that the pilot flies from here.
    pub flown: Advisory,
    /// The intruder's y, in feet.
    pub int_y: f64,
    /// Its heading from the x axis, in degrees to the left.
    pub int_heading_deg: f64,
}

/// A flight with everything that is shown of it. Its JSON is that of the replay, with more keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Playback {
    /// The states and the outcome.
    pub replay: Replay,
    /// What it was flown under.
    pub model: Model,
    /// Its start and its errors.
    pub scenario: Scenario,
    /// One for each of [`Replay::steps`].
    pub details: Vec<Detail>,
    /// The seconds from the start to the closest instant, which is [`Replay::closest_step`] or lies
    /// in the second before it.
    pub closest_seconds: f64,
    /// Both aircraft at that instant. The intruder is at the origin, heading along the x axis.
    pub closest: Frame,
    /// Under [`Collisions::Continuous`], the least distance of the whole encounter, in feet.
    pub least_distance: Option<f64>,
}

impl Playback {
    /// Flies `scenario` in the quantized system if there are `quanta`, with the speed cells that
    /// hold its speeds, and else in the original.
    pub fn fly(
        policy: &dyn Controller,
        quanta: Option<Quanta>,
        scenario: &Scenario,
    ) -> Result<Self, PolicyError> {
        let Scenario { encounter, deviations } = scenario;
        let cells = quanta.map(|quanta| SpeedCells::holding(quanta, encounter));
        let mut flyer = match cells {
            Some(cells) => Flyer::quantized(policy, cells, encounter, deviations)?,
            None => Flyer::start(policy, encounter, deviations)?,
        };
        let (model, track) = (policy.model(), flyer.fly()?);
        let is_continuous = model.collision().when() == Collisions::Continuous;
        let least_distance = is_continuous.then(|| flyer.least_distance_ft(&track)).transpose()?;
        Ok(Self { least_distance, ..Self::lay_out(model, scenario, quanta, &track) })
    }

    /// Flies `witness` in the quantized system, as far as `partition`.
    pub fn of_witness(
        policy: &dyn Controller,
        partition: &Partition,
        witness: &Witness,
    ) -> Result<Self, PolicyError> {
        let (scenario, cells) = (Scenario::from(witness.encounter), partition.speed_cells());
        let mut flyer = Flyer::quantized(policy, cells, &witness.encounter, &scenario.deviations)?;
        let track = flyer.fly_for(witness.advisories.len())?;
        Ok(Self::lay_out(policy.model(), &scenario, Some(partition.quanta), &track))
    }

    /// The same playback, with a notice that every form of it will carry.
    #[must_use]
    pub fn with_notice(self, notice: Option<&str>) -> Self {
        Self { replay: self.replay.with_notice(notice), ..self }
    }

    /// Whether its model allows errors or a delay, which tables then show.
    pub fn is_imperfect(&self) -> bool {
        self.model.require_perfect().is_err()
    }

    /// Each state with its detail and the errors of the second that it begins.
    pub fn seconds(&self) -> impl Iterator<Item = (&Frame, &Detail, Errors)> {
        let steps = self.replay.steps.iter().zip(&self.details).enumerate();
        steps.map(|(second, (frame, detail))| (frame, detail, self.scenario.deviations.at(second)))
    }

    fn lay_out(model: &Model, scenario: &Scenario, quanta: Option<Quanta>, track: &Track) -> Self {
        let (near, Scenario { encounter, deviations }) = (track.approach(model), scenario);
        let poses = intruder_poses(track, near, encounter.v_int);
        let frame = |index: usize, state: &State, [int_x, int_y, heading]: [f64; 3]| {
            let (step, seen) = (&track.steps[index], state.observe());
            let (sin, cos) = heading.sin_cos();
            let here = crate::Encounter { tau: step.tau, ..*encounter };
            Frame {
                step: index + 1,
                prev: step.prev,
                tau: step.tau,
                advisory: step.advisory,
                rho: seen.rho,
                theta_deg: seen.theta.to_degrees(),
                psi_deg: seen.psi.to_degrees(),
                tau_index: model
                    .column(Aloft::start(model, &here, deviations.early).serving_tau(model))
                    + 1,
                own_x: int_x - (state.dx * cos - state.dy * sin),
                own_y: -(state.dx * sin + state.dy * cos - int_y),
                int_x,
            }
        };
        let steps = track.steps.iter().zip(&poses).enumerate();
        let steps: Vec<_> =
            steps.map(|(index, (step, &pose))| frame(index, &step.state, pose)).collect();
        let details = track.legs.iter().zip(&poses).map(|(leg, &[_, int_y, heading])| Detail {
            flown: leg.flown,
            int_y,
            int_heading_deg: heading.to_degrees(),
        });
        let system = quanta.map_or(System::Unquantized, |quanta| System::Quantized { quanta });
        Self {
            model: model.clone(),
            scenario: scenario.clone(),
            details: details.collect(),
            closest_seconds: near.leg as f64 + near.part,
            closest: frame(near.leg, &track.legs[near.leg].at(near.part), [0.0; 3]),
            least_distance: None,
            replay: Replay {
                encounter: *encounter,
                system,
                collision: track.collides(),
                ending: track.ending,
                final_rho: steps[steps.len() - 1].rho,
                closest_step: near.leg + 1 + usize::from(near.part > 0.0),
                straight_approach_ft: scenario.straight_approach_ft(model),
                summary: summary(model, system, track.ending, near),
                notice: None,
                steps,
            },
        }
    }
}

impl From<Replay> for Playback {
    /// A replay of the paper's model.
    fn from(replay: Replay) -> Self {
        let detail = |it: &Frame| Detail { flown: it.advisory, int_y: 0.0, int_heading_deg: 0.0 };
        Self {
            model: Model::default(),
            scenario: replay.encounter.into(),
            details: replay.steps.iter().map(detail).collect(),
            closest_seconds: replay.closest_step as f64 - 1.0,
            closest: *replay.closest(),
            least_distance: None,
            replay,
        }
    }
}

impl Serialize for Playback {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let merged = |parts: &[Value]| -> Value {
            parts.iter().filter_map(Value::as_object).flat_map(Clone::clone).collect()
        };
        let step = |(frame, detail, errors)| merged(&[json!(frame), json!(detail), json!(errors)]);
        let mut more = json!({
            "model": self.model,
            "model_statement": self.model.statement(),
            "flags": self.flags(),
            "seconds_early": self.scenario.deviations.early,
            "closest_seconds": self.closest_seconds,
            "least_distance": self.least_distance,
        });
        if self.is_imperfect() {
            more["steps"] = self.seconds().map(step).collect();
        }
        merged(&[json!(self.replay), more]).serialize(serializer)
    }
}

/// The intruder's x, y and heading in each state, in its own frame at the instant `near`.
fn intruder_poses(track: &Track, near: Approach, v_int: f64) -> Vec<[f64; 3]> {
    let turn = |leg: usize| track.legs[leg].turns.intruder;
    let moved = |[x, y, heading]: [f64; 3], leg: usize, seconds: f64| {
        let [along, across] = arc_chord(heading, turn(leg) * seconds);
        [x + v_int * seconds * along, y + v_int * seconds * across, heading + turn(leg) * seconds]
    };
    let count = track.steps.len();
    if (0..count).all(|leg| turn(leg) == 0.0) {
        let pose = |index| [(index as f64 - near.leg as f64 - near.part) * v_int, 0.0, 0.0];
        return (0..count).map(pose).collect();
    }
    let mut poses = vec![moved([0.0; 3], near.leg, -near.part); count];
    (0..near.leg).rev().for_each(|leg| poses[leg] = moved(poses[leg + 1], leg, -1.0));
    (near.leg..count - 1).for_each(|leg| poses[leg + 1] = moved(poses[leg], leg, 1.0));
    poses
}

fn summary(model: &Model, system: System, ending: Option<Ending>, near: Approach) -> String {
    let system = match system {
        System::Unquantized => "the unquantized system".to_owned(),
        System::Quantized { quanta } => format!(
            "the quantized system ({} ft, {} ft/s, {} deg)",
            quanta.q_pos(),
            quanta.q_vel(),
            quanta.q_theta_deg()
        ),
    };
    let when = if near.part > 0.0 { format!("{:.2} s after", near.part) } else { "at".into() };
    let apart = format!("{:.1} ft apart {when} step {}", near.feet, near.leg + 1);
    match ending {
        Some(Ending::Collision) => format!("Collision in {system}: {apart}."),
        Some(Ending::Passed) => format!("No collision in {system}: {apart}, as tau reaches 0."),
        Some(Ending::Parted) => format!("No collision in {system}: at the closest, {apart}."),
        Some(Ending::TimeLimit) => {
            format!("Undecided after {MAX_STATES} steps of {system}: {apart}.")
        }
        None => {
            let radius = model.collision().radius_ft();
            format!("A cell that meets the {radius} ft disc is reached in {system}: {apart}.")
        }
    }
}

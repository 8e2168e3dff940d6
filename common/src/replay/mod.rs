//! One encounter, flown and laid out for people: a row and a point for each second.

mod released;
mod tables;

use serde::Serialize;

use crate::flight::{Ending, Flight, MAX_STATES, Step};
use crate::witness::QuantizedFlight;
use crate::{
    Advisory, Controller, Encounter, Model, Partition, PolicyError, Quanta, SpeedCells, Witness,
};

/// Which closed loop was flown.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(tag = "system", rename_all = "lowercase")]
pub enum System {
    /// The original: the networks see the true state.
    Unquantized,
    /// The one under proof: the networks see the centre of each cell.
    Quantized {
        /// The cell sizes.
        quanta: Quanta,
    },
}

/// One state of a replay.
///
/// Positions are in feet. The intruder flies along the x axis, and is at the
/// origin at [`Replay::closest_step`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Frame {
    /// Counted from 1, as in the paper.
    pub step: usize,
    /// The advisory flown into this state.
    pub prev: Advisory,
    /// Seconds until the altitudes meet.
    pub tau: u32,
    /// The advisory issued in this state.
    pub advisory: Advisory,
    /// The true distance, in feet.
    pub rho: f64,
    /// Bearing of the intruder from the ownship's heading.
    pub theta_deg: f64,
    /// Heading of the intruder from the ownship's heading.
    pub psi_deg: f64,
    /// T of the network `N_A_T` that serves this state; A follows from `prev`.
    pub tau_index: usize,
    /// The ownship's x.
    pub own_x: f64,
    /// The ownship's y.
    pub own_y: f64,
    /// The intruder's x. Its y is 0.
    pub int_x: f64,
}

/// A flight with everything that a table or a figure shows of it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Replay {
    /// The initial state.
    pub encounter: Encounter,
    /// The closed loop.
    #[serde(flatten)]
    pub system: System,
    /// Whether it ends within the collision radius with tau at 0.
    pub collision: bool,
    /// Why it ended. `None` for a witness that ends in its partition but outside the disc.
    pub ending: Option<Ending>,
    /// The distance in the last state, in feet.
    pub final_rho: f64,
    /// The step that ends a collision or a witness; otherwise the nearest with tau at 0.
    pub closest_step: usize,
    /// The least distance with tau at 0 had the ownship flown straight, in feet.
    pub straight_approach_ft: f64,
    /// What happened, in one sentence.
    pub summary: String,
    /// What readers must know about the networks, such as that they are not ACAS Xu.
    pub notice: Option<String>,
    /// Every state.
    pub steps: Vec<Frame>,
}

impl Replay {
    /// Flies `encounter` in the quantized system if there are `quanta`, with the speed cells
    /// that hold its speeds, and else in the original.
    pub fn try_fly(
        policy: &dyn Controller,
        quanta: Option<Quanta>,
        encounter: &Encounter,
    ) -> Result<Self, PolicyError> {
        let model = policy.model();
        let Some(quanta) = quanta else {
            let Flight { steps, ending } = Flight::try_fly(policy, encounter)?;
            return Ok(Self::lay_out(model, encounter, System::Unquantized, &steps, Some(ending)));
        };
        let cells = SpeedCells::holding(quanta, encounter);
        let (mut steps, mut ending) = (Vec::new(), None);
        for step in quantized_steps(policy, cells, encounter)?.take(MAX_STATES) {
            let step = step?;
            // Just out of range, the centre of the cell may still be in range.
            let out_of_range =
                model.is_initial(&quanta, quanta.cell_of(step.state.dx, step.state.dy));
            ending = Ending::under(model, encounter, &step.state, steps.len())
                .filter(|&ending| ending != Ending::Parted || out_of_range);
            steps.push(step);
            if ending.is_some() {
                break;
            }
        }
        let ending = ending.or(Some(Ending::TimeLimit));
        Ok(Self::lay_out(model, encounter, System::Quantized { quanta }, &steps, ending))
    }

    /// Flies `witness` in the quantized system, as far as `partition`.
    pub fn try_of_witness(
        policy: &dyn Controller,
        partition: &Partition,
        witness: &Witness,
    ) -> Result<Self, PolicyError> {
        let (model, encounter) = (policy.model(), &witness.encounter);
        let seconds = witness.advisories.len();
        let steps = quantized_steps(policy, partition.speed_cells(), encounter)?;
        let steps: Vec<_> = steps.take(seconds + 1).collect::<Result<_, _>>()?;
        let ending = Ending::under(model, encounter, &steps[seconds].state, seconds)
            .filter(|&ending| ending == Ending::Collision);
        let system = System::Quantized { quanta: partition.quanta };
        Ok(Self::lay_out(model, encounter, system, &steps, ending))
    }

    /// The same replay, with a notice that every form of it will carry.
    #[must_use]
    pub fn with_notice(self, notice: Option<&str>) -> Self {
        Self { notice: notice.map(str::to_owned), ..self }
    }

    /// The state of [`Replay::closest_step`].
    pub fn closest(&self) -> &Frame {
        &self.steps[self.closest_step - 1]
    }

    fn lay_out(
        model: &Model,
        encounter: &Encounter,
        system: System,
        steps: &[Step],
        ending: Option<Ending>,
    ) -> Self {
        let last = steps.len() - 1;
        let rho = |index: &usize| steps[*index].state.rho();
        let closest = match ending {
            Some(Ending::Parted | Ending::TimeLimit) if encounter.tau == 0 => {
                (0..=last).min_by(|a, b| rho(a).total_cmp(&rho(b))).unwrap_or(last)
            }
            _ => last,
        };
        let frame = |(index, step): (usize, &Step)| {
            let seen = step.state.observe();
            let int_x = (index as f64 - closest as f64) * encounter.v_int;
            Frame {
                step: index + 1,
                prev: step.prev,
                tau: step.tau,
                advisory: step.advisory,
                rho: seen.rho,
                theta_deg: seen.theta.to_degrees(),
                psi_deg: seen.psi.to_degrees(),
                tau_index: model.column(step.tau) + 1,
                own_x: int_x - step.state.dx,
                own_y: -step.state.dy,
                int_x,
            }
        };
        Self {
            encounter: *encounter,
            system,
            collision: ending == Some(Ending::Collision),
            ending,
            final_rho: rho(&last),
            closest_step: closest + 1,
            straight_approach_ft: encounter.straight_approach_ft(),
            summary: summary(model, system, ending, closest + 1, rho(&closest)),
            notice: None,
            steps: steps.iter().enumerate().map(frame).collect(),
        }
    }
}

fn quantized_steps<'a>(
    policy: &'a dyn Controller,
    cells: SpeedCells,
    encounter: &Encounter,
) -> Result<impl Iterator<Item = Result<Step, PolicyError>> + use<'a>, PolicyError> {
    let mut flight = QuantizedFlight::start(policy, cells, encounter)?;
    Ok(std::iter::repeat_with(move || {
        let (state, tau, prev) = (flight.state, flight.tau, flight.prev);
        Ok(Step { state, tau, prev, advisory: flight.try_step()? })
    }))
}

fn summary(model: &Model, system: System, ending: Option<Ending>, step: usize, rho: f64) -> String {
    let system = match system {
        System::Unquantized => "the unquantized system".to_owned(),
        System::Quantized { quanta } => format!(
            "the quantized system ({} ft, {} ft/s, {} deg)",
            quanta.q_pos(),
            quanta.q_vel(),
            quanta.q_theta_deg()
        ),
    };
    let apart = format!("{rho:.1} ft apart at step {step}");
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

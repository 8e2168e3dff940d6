//! The proof that a partition is unsafe, and its check by forward simulation.
//! The check shares nothing with the engines' geometry.

use serde::{Deserialize, Serialize};

use crate::leg::Leg;
use crate::model::SystemKind;
use crate::plant::State;
use crate::track::Flyer;
use crate::turns::HeadingSteps;
use crate::{
    Advisory, Controller, Deviations, Encounter, Model, Partition, PolicyError, SpeedCells, TauDot,
};

/// An initial state that the system under proof flies into a partition.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Witness {
    /// The initial state.
    pub encounter: Encounter,
    /// The advisory issued in each second. Without a pilot delay, the last is the partition's own.
    pub advisories: Vec<Advisory>,
}

/// Why a witness proves nothing.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum WitnessError {
    #[error("the witness, or a score along its flight, is not a finite number")]
    NotANumber,
    #[error("the witness does not start in a cell beyond sensing range")]
    StartsInRange,
    #[error("the witness starts at tau {0}, which does not reach 0 with its last advisory")]
    Tau(u32),
    #[error("after {seconds} s the system advises {actual}, not {claimed}")]
    Strays { seconds: usize, claimed: Advisory, actual: Advisory },
    #[error("the witness ends outside the partition's {0}")]
    Misses(&'static str),
}

/// Why a witness was not confirmed: its own fault, or the policy's.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Rejection {
    #[error(transparent)]
    Witness(#[from] WitnessError),
    #[error(transparent)]
    Policy(#[from] PolicyError),
}

impl From<Rejection> for WitnessError {
    fn from(rejection: Rejection) -> Self {
        match rejection {
            Rejection::Witness(error) => error,
            Rejection::Policy(PolicyError::Scores(_)) => Self::NotANumber,
            Rejection::Policy(PolicyError::Deviations(_)) => Self::Misses("bounds on errors"),
            Rejection::Policy(_) => Self::Misses("model"),
        }
    }
}

/// The quantized system in motion.
#[derive(Clone, Copy, Debug)]
pub struct QuantizedFlight<'a> {
    policy: &'a dyn Controller,
    cells: SpeedCells,
    steps: HeadingSteps,
    tau_dot: TauDot,
    /// The aircraft, unquantized.
    pub state: State,
    /// The ownship's heading cell.
    pub heading: u32,
    /// Seconds until the altitudes meet.
    pub tau: u32,
    /// The advisory flown into `state`.
    pub prev: Advisory,
}

impl<'a> QuantizedFlight<'a> {
    /// Starts `encounter` in the quantized system of `cells`.
    pub fn start(
        policy: &'a dyn Controller,
        cells: SpeedCells,
        encounter: &Encounter,
    ) -> Result<Self, PolicyError> {
        policy.model().require_perfect()?;
        let (state, tau) = (encounter.state(), encounter.tau);
        Ok(Self {
            policy,
            cells,
            steps: policy.model().heading_steps(&cells.quanta)?,
            tau_dot: if tau == 0 { TauDot::InPlane } else { TauDot::OutOfPlane },
            state,
            heading: cells.quanta.heading_cell(state.heading),
            tau,
            prev: Advisory::Coc,
        })
    }

    /// The same flight, whose partitions are named with `tau_dot`.
    pub(crate) const fn named(self, tau_dot: TauDot) -> Self {
        Self { tau_dot, ..self }
    }

    /// Flies one second and returns the advisory that was followed.
    pub fn try_step(&mut self) -> Result<Advisory, PolicyError> {
        let model = self.policy.model();
        let cell = self.cells.quanta.cell_of(self.state.dx, self.state.dy);
        let seen = model.observe(&self.cells.cell_centre(cell, self.heading));
        self.prev = self.policy.advisory(self.prev, self.tau, &seen)?;
        self.state = model.step(&self.state, self.prev);
        self.heading = self.steps.after(self.heading, self.prev);
        self.tau = self.tau.saturating_sub(1);
        Ok(self.prev)
    }

    /// The partition of these speed cells in which the flight now stands.
    pub fn partition(&self) -> Partition {
        let SpeedCells { quanta, v_own_lo, v_int_lo } = self.cells;
        Partition {
            quanta,
            tau_dot: self.tau_dot,
            v_own_lo,
            v_int_lo,
            heading: self.heading,
            advisory: self.prev,
            position: quanta.cell_of(-self.state.dx, -self.state.dy),
        }
    }
}

impl Witness {
    /// Flies the witness in the policy's system and checks that it goes from an
    /// initial state, by its own advisories, into `partition`.
    pub fn verify<C: Controller>(
        &self,
        policy: &C,
        partition: &Partition,
    ) -> Result<(), WitnessError> {
        Ok(self.fly_into(policy, partition, &Deviations::default())?)
    }

    pub(crate) fn fly_into(
        &self,
        policy: &dyn Controller,
        partition: &Partition,
        deviations: &Deviations,
    ) -> Result<(), Rejection> {
        let Encounter { rho, theta, psi, v_own, v_int, tau } = self.encounter;
        if ![rho, theta, psi, v_own, v_int].iter().all(|value| value.is_finite()) {
            return Err(WitnessError::NotANumber.into());
        }
        let (model, quanta, state) = (policy.model(), &partition.quanta, self.encounter.state());
        let is_initial = match model.system() {
            SystemKind::Quantized => model.is_initial(quanta, quanta.cell_of(state.dx, state.dy)),
            SystemKind::Unquantized => model.is_out_of_range(rho.min(state.rho())),
        };
        if !is_initial {
            return Err(WitnessError::StartsInRange.into());
        }
        let seconds = u32::try_from(self.advisories.len()).unwrap_or(u32::MAX);
        if tau != partition.tau_dot.tau_before_collision(seconds) {
            return Err(WitnessError::Tau(tau).into());
        }
        if deviations.errors.len() > self.advisories.len() {
            return Err(WitnessError::Misses("seconds, having errors for more").into());
        }
        if model.system() == SystemKind::Unquantized {
            let (mut flyer, mut last) = (Flyer::start(policy, &self.encounter, deviations)?, None);
            self.follow(|| {
                let (step, leg) = flyer.second()?;
                last = Some(leg);
                Ok(step.advisory)
            })?;
            return Ok(collides_inside(model, last, deviations.early, partition)?);
        }
        if *deviations != Deviations::default() {
            return Err(WitnessError::Misses("bounds on errors").into());
        }
        let mut flight = QuantizedFlight::start(policy, partition.speed_cells(), &self.encounter)?;
        self.follow(|| flight.try_step())?;
        Ok(ends_inside(&flight, partition)?)
    }

    /// Checks each advisory against the one that `fly_a_second` followed.
    fn follow(
        &self,
        mut fly_a_second: impl FnMut() -> Result<Advisory, PolicyError>,
    ) -> Result<(), Rejection> {
        for (seconds, &claimed) in self.advisories.iter().enumerate() {
            let actual = fly_a_second()?;
            if actual != claimed {
                return Err(WitnessError::Strays { seconds, claimed, actual }.into());
            }
        }
        Ok(())
    }
}

/// Whether an unquantized flight ends in the part of `partition` that is a collision.
fn collides_inside(
    model: &Model,
    last: Option<Leg>,
    early: f64,
    partition: &Partition,
) -> Result<(), WitnessError> {
    let (cells, outside) =
        (partition.speed_cells(), WitnessError::Misses("share of the collision disc"));
    let reach = |leg: Leg| {
        Some((leg, Partition::of_collision(model, cells, partition.tau_dot, &leg, early)?))
    };
    let (leg, reached) = last.and_then(reach).ok_or(outside)?;
    let [v_own, v_int] = cells.closed().map(|[lo, hi]| lo..=hi);
    first_miss([
        (reached.position == partition.position, "position cell"),
        (reached.heading == partition.heading, "heading cell"),
        (reached.advisory == partition.advisory, "advisory"),
        (v_own.contains(&leg.from.v_own), "ownship speed cell"),
        (v_int.contains(&leg.from.v_int), "intruder speed cell"),
    ])
}

fn ends_inside(flight: &QuantizedFlight<'_>, partition: &Partition) -> Result<(), WitnessError> {
    let (reached, state) = (flight.partition(), &flight.state);
    let (sin, cos) =
        libm::sincos(state.heading - partition.quanta.heading_centre(partition.heading));
    let in_pentagon = partition
        .speed_cells()
        .velocity_pentagon()
        .iter()
        .all(|side| state.v_own * (side.normal[0] * cos + side.normal[1] * sin) <= side.limit);
    let v_int_cell = partition.v_int_lo..partition.v_int_lo + partition.quanta.q_vel();
    first_miss([
        (reached.position == partition.position, "position cell"),
        (reached.heading == partition.heading, "heading cell"),
        (reached.advisory == partition.advisory, "advisory"),
        (in_pentagon, "ownship speed cell"),
        (
            state.v_int == v_int_cell.start || v_int_cell.contains(&state.v_int),
            "intruder speed cell",
        ),
    ])
}

fn first_miss<const N: usize>(checks: [(bool, &'static str); N]) -> Result<(), WitnessError> {
    match checks.into_iter().find(|(holds, _)| !holds) {
        Some((_, part)) => Err(WitnessError::Misses(part)),
        None => Ok(()),
    }
}

//! The proof that a partition is unsafe, and its check by forward simulation of
//! the quantized system. The check shares nothing with the engines' geometry.

use serde::{Deserialize, Serialize};

use crate::plant::State;
use crate::{Advisory, Encounter, Partition, Policy};

/// An initial state that the quantized system flies into a partition.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Witness {
    /// The initial state.
    pub encounter: Encounter,
    /// The advisory of each second, ending with the partition's own.
    pub advisories: Vec<Advisory>,
}

/// Why a witness proves nothing.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum WitnessError {
    #[error("the witness holds a value that is not a finite number")]
    NotANumber,
    #[error("the witness does not start in a cell beyond sensing range")]
    StartsInRange,
    #[error("the witness starts at tau {0}, which does not reach 0 with its last advisory")]
    Tau(u32),
    #[error("after {seconds} s the quantized system advises {actual}, not {claimed}")]
    Strays { seconds: usize, claimed: Advisory, actual: Advisory },
    #[error("the witness ends outside the partition's {0}")]
    Misses(&'static str),
}

/// The quantized system in motion, under one partition's quanta and speed cells.
#[derive(Clone, Copy, Debug)]
pub struct QuantizedFlight<'a> {
    policy: &'a Policy,
    cells: &'a Partition,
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
    /// Starts `encounter` with the quanta and speed cells of `cells`.
    pub fn new(policy: &'a Policy, cells: &'a Partition, encounter: &Encounter) -> Self {
        let state = encounter.state();
        let heading = cells.quanta.heading_cell(state.heading);
        Self { policy, cells, state, heading, tau: encounter.tau, prev: Advisory::Coc }
    }

    /// Flies one second and returns the advisory that was followed.
    pub fn step(&mut self) -> Advisory {
        let cell = self.cells.quanta.cell_of(self.state.dx, self.state.dy);
        let seen = self.cells.cell_centre(cell, self.heading).observe();
        self.prev = self.policy.advise(self.prev, self.tau, &seen);
        self.state = self.state.step(self.prev);
        self.heading = self.cells.quanta.heading_after(self.heading, self.prev);
        self.tau = self.tau.saturating_sub(1);
        self.prev
    }

    /// The partition of these speed cells in which the flight now stands.
    pub fn partition(&self) -> Partition {
        Partition {
            heading: self.heading,
            advisory: self.prev,
            position: self.cells.quanta.cell_of(-self.state.dx, -self.state.dy),
            ..*self.cells
        }
    }
}

impl Witness {
    /// Flies the witness in the quantized system and checks that it goes from an
    /// initial cell, by its own advisories, into `partition`.
    pub fn verify(&self, policy: &Policy, partition: &Partition) -> Result<(), WitnessError> {
        let Encounter { rho, theta, psi, v_own, v_int, tau } = self.encounter;
        if ![rho, theta, psi, v_own, v_int].iter().all(|value| value.is_finite()) {
            return Err(WitnessError::NotANumber);
        }
        let mut flight = QuantizedFlight::new(policy, partition, &self.encounter);
        let quanta = &partition.quanta;
        if !quanta.is_initial(quanta.cell_of(flight.state.dx, flight.state.dy)) {
            return Err(WitnessError::StartsInRange);
        }
        let seconds = u32::try_from(self.advisories.len()).unwrap_or(u32::MAX);
        if tau != partition.tau_dot.tau_before_collision(seconds) {
            return Err(WitnessError::Tau(tau));
        }
        for (seconds, &claimed) in self.advisories.iter().enumerate() {
            let actual = flight.step();
            if actual != claimed {
                return Err(WitnessError::Strays { seconds, claimed, actual });
            }
        }
        ends_inside(&flight, partition)
    }
}

fn ends_inside(flight: &QuantizedFlight<'_>, partition: &Partition) -> Result<(), WitnessError> {
    let (reached, state) = (flight.partition(), &flight.state);
    let (sin, cos) =
        libm::sincos(state.heading - partition.quanta.heading_centre(partition.heading));
    let in_pentagon = partition
        .velocity_pentagon()
        .iter()
        .all(|side| state.v_own * (side.normal[0] * cos + side.normal[1] * sin) <= side.limit);
    let v_int_cell = partition.v_int_lo..partition.v_int_lo + partition.quanta.q_vel();
    let checks = [
        (reached.position == partition.position, "position cell"),
        (reached.heading == partition.heading, "heading cell"),
        (reached.advisory == partition.advisory, "advisory"),
        (in_pentagon, "ownship speed cell"),
        (
            state.v_int == v_int_cell.start || v_int_cell.contains(&state.v_int),
            "intruder speed cell",
        ),
    ];
    match checks.into_iter().find(|(holds, _)| !holds) {
        Some((_, part)) => Err(WitnessError::Misses(part)),
        None => Ok(()),
    }
}

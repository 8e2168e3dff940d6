//! Forward simulation of the original, unquantized system, without errors.
//! [`Flyer`] is the general case.

use serde::Serialize;

use crate::model::ModelError;
use crate::plant::State;
#[doc(hidden)]
pub use crate::released::straight_approach_ft;
use crate::track::{Flyer, Track};
use crate::{Advisory, Controller, Deviations, Encounter, PolicyError};

/// A flight in one plane that has neither collided nor parted ends after this many states.
pub const MAX_STATES: usize = 10_000;

/// One state of a flight, and the advisory issued there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// The aircraft.
    pub state: State,
    /// Seconds until the altitudes meet, rounded up.
    pub tau: u32,
    /// The advisory issued a second ago. Without a pilot delay, it was flown into this state.
    pub prev: Advisory,
    /// The advisory issued in it.
    pub advisory: Advisory,
}

/// Why a flight ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    /// Within the collision radius with tau at 0.
    Collision,
    /// Out of plane, and outside the radius as the altitudes met.
    Passed,
    /// In plane, out of sensing range and not closing, so no advisory will come again.
    Parted,
    /// Still in range after [`MAX_STATES`] states.
    TimeLimit,
}

/// A whole flight, one state a second.
#[derive(Clone, Debug, PartialEq)]
pub struct Flight {
    /// Every state, from the first to the one that ended the flight.
    pub steps: Vec<Step>,
    /// Why the last step is the last.
    pub ending: Ending,
}

impl Step {
    /// The first step of `encounter`.
    pub fn try_first(policy: &dyn Controller, encounter: &Encounter) -> Result<Self, PolicyError> {
        Self::at(policy, encounter.state(), encounter.tau, Advisory::Coc)
    }

    /// The step one second later.
    pub fn try_next(&self, policy: &dyn Controller) -> Result<Self, PolicyError> {
        if policy.model().pilot_delay() > 0 {
            return Err(ModelError::DelayInStep.into());
        }
        let state = policy.model().step(&self.state, self.advisory);
        Self::at(policy, state, self.tau.saturating_sub(1), self.advisory)
    }

    fn at(
        policy: &dyn Controller,
        state: State,
        tau: u32,
        prev: Advisory,
    ) -> Result<Self, PolicyError> {
        let advisory = policy.advisory(prev, tau, &policy.model().observe(&state))?;
        Ok(Self { state, tau, prev, advisory })
    }
}

impl Flight {
    /// Flies `encounter` under `policy` until it ends.
    pub fn try_fly(policy: &dyn Controller, encounter: &Encounter) -> Result<Self, PolicyError> {
        let none = Deviations::default();
        let Track { steps, ending, .. } = Flyer::start(policy, encounter, &none)?.fly()?;
        Ok(Self { steps, ending: ending.unwrap_or(Ending::TimeLimit) })
    }

    /// Whether it ended in a collision.
    pub fn collides(&self) -> bool {
        self.ending == Ending::Collision
    }

    /// The step that ended the flight.
    pub fn last(&self) -> &Step {
        self.steps.last().expect("a flight has at least its first state")
    }
}

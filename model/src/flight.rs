//! Forward simulation of the original, unquantized system.

use serde::Serialize;

use crate::plant::State;
#[doc(hidden)]
pub use crate::released::straight_approach_ft;
use crate::{Advisory, Controller, Encounter, Model, PolicyError};

/// A flight in one plane that has neither collided nor parted ends after this many states.
pub const MAX_STATES: usize = 10_000;

/// One state of a flight, and the advisory issued there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// The aircraft.
    pub state: State,
    /// Seconds until the altitudes meet.
    pub tau: u32,
    /// The advisory flown into this state.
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

impl Ending {
    /// Whether `state`, reached `seconds` into `encounter`, ends the flight.
    #[inline]
    pub fn under(
        model: &Model,
        encounter: &Encounter,
        state: &State,
        seconds: usize,
    ) -> Option<Self> {
        let rho = state.rho();
        let level = seconds >= encounter.tau as usize;
        if level && model.collision().holds_at(rho) {
            Some(Self::Collision)
        } else if level && encounter.tau > 0 {
            Some(Self::Passed)
        } else if level && model.is_out_of_range(rho) && state.turning(0.0).rho() >= rho {
            Some(Self::Parted)
        } else {
            (seconds + 1 >= MAX_STATES).then_some(Self::TimeLimit)
        }
    }
}

impl Flight {
    /// Flies `encounter` under `policy` until it ends.
    pub fn try_fly(policy: &dyn Controller, encounter: &Encounter) -> Result<Self, PolicyError> {
        let mut steps = Vec::new();
        let mut step = Step::try_first(policy, encounter)?;
        loop {
            steps.push(step);
            if let Some(ending) =
                Ending::under(policy.model(), encounter, &step.state, steps.len() - 1)
            {
                return Ok(Self { steps, ending });
            }
            step = step.try_next(policy)?;
        }
    }

    /// Whether it ended in a collision.
    pub fn collides(&self) -> bool {
        self.ending == Ending::Collision
    }

    /// The step that ended the flight.
    pub fn last(&self) -> &Step {
        self.steps.last().expect("a flight has at least its first state")
    }

    /// The least distance at a whole second with tau at 0. A collision in one plane
    /// is followed for as long as the aircraft keep closing.
    pub fn try_closest_approach_ft(&self, policy: &dyn Controller) -> Result<f64, PolicyError> {
        let mut last = *self.last();
        if self.steps[0].tau > 0 {
            return Ok(last.state.rho());
        }
        if self.collides() {
            for _ in 0..MAX_STATES {
                let next = last.try_next(policy)?;
                if next.state.rho() >= last.state.rho() {
                    break;
                }
                last = next;
            }
        }
        Ok(self.steps.iter().map(|step| step.state.rho()).fold(last.state.rho(), f64::min))
    }
}

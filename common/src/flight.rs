//! Forward simulation of the original, unquantized system.

use serde::Serialize;

use crate::plant::{COLLISION_RADIUS_FT, SENSING_RANGE_FT, State};
use crate::{Advisory, Encounter, Policy};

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
    /// Under 500 ft with tau at 0.
    Collision,
    /// Out of plane, and at least 500 ft apart as the altitudes met.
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
    pub fn first(policy: &Policy, encounter: &Encounter) -> Self {
        Self::at(policy, encounter.state(), encounter.tau, Advisory::Coc)
    }

    /// The step one second later.
    #[must_use]
    pub fn next(&self, policy: &Policy) -> Self {
        Self::at(policy, self.state.step(self.advisory), self.tau.saturating_sub(1), self.advisory)
    }

    fn at(policy: &Policy, state: State, tau: u32, prev: Advisory) -> Self {
        Self { state, tau, prev, advisory: policy.advise(prev, tau, &state.observe()) }
    }
}

impl Ending {
    /// Whether `state`, reached `seconds` into `encounter`, ends the flight.
    pub fn at(encounter: &Encounter, state: &State, seconds: usize) -> Option<Self> {
        let rho = state.rho();
        let level = seconds >= encounter.tau as usize;
        if level && rho < COLLISION_RADIUS_FT {
            Some(Self::Collision)
        } else if level && encounter.tau > 0 {
            Some(Self::Passed)
        } else if level && rho > SENSING_RANGE_FT && state.step(Advisory::Coc).rho() >= rho {
            Some(Self::Parted)
        } else {
            (seconds + 1 >= MAX_STATES).then_some(Self::TimeLimit)
        }
    }
}

impl Flight {
    /// Flies `encounter` under `policy` until it ends.
    pub fn fly(policy: &Policy, encounter: &Encounter) -> Self {
        let mut steps = Vec::new();
        let mut step = Step::first(policy, encounter);
        loop {
            steps.push(step);
            if let Some(ending) = Ending::at(encounter, &step.state, steps.len() - 1) {
                return Self { steps, ending };
            }
            step = step.next(policy);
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
    pub fn closest_approach_ft(&self, policy: &Policy) -> f64 {
        let mut last = *self.last();
        if self.steps[0].tau > 0 {
            return last.state.rho();
        }
        if self.collides() {
            for _ in 0..MAX_STATES {
                let next = last.next(policy);
                if next.state.rho() >= last.state.rho() {
                    break;
                }
                last = next;
            }
        }
        self.steps.iter().map(|step| step.state.rho()).fold(last.state.rho(), f64::min)
    }
}

/// The least distance at a whole second with tau at 0, had the ownship ignored
/// every advisory and flown straight.
pub fn straight_approach_ft(encounter: &Encounter) -> f64 {
    let start = encounter.state();
    let next = start.step(Advisory::Coc);
    let (vx, vy) = (next.dx - start.dx, next.dy - start.dy);
    let rho_after = |seconds: f64| libm::hypot(start.dx + vx * seconds, start.dy + vy * seconds);
    if encounter.tau > 0 {
        return rho_after(f64::from(encounter.tau));
    }
    // With no relative motion the quotient is NaN, which `max` replaces by 0.
    let nearest = (-(start.dx * vx + start.dy * vy) / (vx * vx + vy * vy)).max(0.0);
    rho_after(nearest.floor()).min(rho_after(nearest.ceil()))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn flying_straight_is_judged_at_whole_seconds_with_tau_at_zero() {
        let head_on =
            Encounter { rho: 61_300.0, theta: 0.0, psi: PI, v_own: 400.0, v_int: 600.0, tau: 0 };
        let near = |encounter, feet: f64| (straight_approach_ft(&encounter) - feet).abs() < 1e-6;
        assert!(near(head_on, 300.0));
        assert!(near(Encounter { tau: 50, ..head_on }, 11_300.0));
        assert!(near(Encounter { theta: PI, ..head_on }, 61_300.0));
        assert!(near(Encounter { psi: 0.0, v_int: 400.0, ..head_on }, 61_300.0));
    }
}

//! An initial state, in the form that the paper prints.

use serde::{Deserialize, Serialize};

use crate::plant::{SENSING_RANGE_FT, State, V_INT_RANGE, V_OWN_RANGE};

/// Where a flight starts. The previous advisory is clear of conflict.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Encounter {
    /// Distance between the aircraft, in feet.
    pub rho: f64,
    /// Bearing of the intruder from the ownship's heading, in radians.
    pub theta: f64,
    /// Heading of the intruder from the ownship's heading, in radians.
    pub psi: f64,
    /// Ownship speed, in ft/s.
    pub v_own: f64,
    /// Intruder speed, in ft/s.
    pub v_int: f64,
    /// Seconds until the altitudes meet; 0 for a flight in one plane.
    pub tau: u32,
}

impl Encounter {
    /// The encounter that starts in `state`.
    pub fn starting_at(state: &State, tau: u32) -> Self {
        let seen = state.observe();
        Self {
            rho: seen.rho,
            theta: seen.theta,
            psi: seen.psi,
            v_own: seen.v_own,
            v_int: seen.v_int,
            tau,
        }
    }

    /// The first state, with the intruder flying along the x axis.
    pub fn state(&self) -> State {
        let (sin, cos) = libm::sincos(self.theta - self.psi);
        State {
            dx: self.rho * cos,
            dy: self.rho * sin,
            heading: -self.psi,
            v_own: self.v_own,
            v_int: self.v_int,
        }
    }

    /// Whether it starts out of sensing range, at speeds that the system is meant for.
    pub fn in_operating_range(&self) -> bool {
        self.rho > SENSING_RANGE_FT
            && V_OWN_RANGE.contains(&self.v_own)
            && V_INT_RANGE.contains(&self.v_int)
    }
}

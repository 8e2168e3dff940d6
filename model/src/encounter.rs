//! An initial state, in the form that the paper prints.

use serde::{Deserialize, Serialize};

use crate::Model;
use crate::plant::{State, V_INT_RANGE, V_OWN_RANGE};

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
    pub fn is_initial(&self, model: &Model) -> bool {
        model.is_out_of_range(self.rho)
            && V_OWN_RANGE.contains(&self.v_own)
            && V_INT_RANGE.contains(&self.v_int)
    }

    /// The least distance at a whole second with tau at 0, had the ownship ignored
    /// every advisory and flown straight.
    pub fn straight_approach_ft(&self) -> f64 {
        let start = self.state();
        let next = start.turning(0.0);
        let (vx, vy) = (next.dx - start.dx, next.dy - start.dy);
        let rho_after =
            |seconds: f64| libm::hypot(start.dx + vx * seconds, start.dy + vy * seconds);
        if self.tau > 0 {
            return rho_after(f64::from(self.tau));
        }
        // With no relative motion the quotient is NaN, which `max` replaces by 0.
        let nearest = (-(start.dx * vx + start.dy * vy) / (vx * vx + vy * vy)).max(0.0);
        rho_after(nearest.floor()).min(rho_after(nearest.ceil()))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn flying_straight_is_judged_at_whole_seconds_with_tau_at_zero() {
        let head_on =
            Encounter { rho: 61_300.0, theta: 0.0, psi: PI, v_own: 400.0, v_int: 600.0, tau: 0 };
        let near = |each: Encounter, feet: f64| (each.straight_approach_ft() - feet).abs() < 1e-6;
        assert!(near(head_on, 300.0));
        assert!(near(Encounter { tau: 50, ..head_on }, 11_300.0));
        assert!(near(Encounter { theta: PI, ..head_on }, 61_300.0));
        assert!(near(Encounter { psi: 0.0, v_int: 400.0, ..head_on }, 61_300.0));
    }
}

//! The two aircraft: a Dubins ownship and an intruder that flies straight.
//!
//! Advisories depend only on relative positions and headings, so the intruder
//! always flies along the x axis. Trigonometry comes from `libm`, whose results
//! are the same on every platform.

use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

#[doc(hidden)]
pub use crate::released::chord;

/// The radius in [`Model::acas_xu`](crate::Model::acas_xu). Take it from the model in hand.
pub const COLLISION_RADIUS_FT: f64 = 500.0;

/// The range in [`Model::acas_xu`](crate::Model::acas_xu). Take it from the model in hand.
pub const SENSING_RANGE_FT: f64 = 60760.0;

/// The ownship speeds that the system is meant for.
pub const V_OWN_RANGE: RangeInclusive<f64> = 100.0..=1200.0;

/// The intruder speeds that the system is meant for.
pub const V_INT_RANGE: RangeInclusive<f64> = 0.0..=1200.0;

/// The five inputs of a network, before scaling.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Observation {
    /// Distance between the aircraft.
    pub rho: f64,
    /// Bearing of the intruder from the ownship's heading, in [-π, π].
    pub theta: f64,
    /// Heading of the intruder from the ownship's heading, in [-π, π].
    pub psi: f64,
    /// Ownship speed.
    pub v_own: f64,
    /// Intruder speed.
    pub v_int: f64,
}

/// The aircraft at one instant, relative to each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct State {
    /// Intruder minus ownship, along the intruder's track.
    pub dx: f64,
    /// Intruder minus ownship, to the left of the intruder's track.
    pub dy: f64,
    /// Ownship heading, to the left of the intruder's track.
    pub heading: f64,
    /// Ownship speed.
    pub v_own: f64,
    /// Intruder speed.
    pub v_int: f64,
}

impl State {
    /// Distance between the aircraft.
    #[inline]
    pub fn rho(&self) -> f64 {
        (self.dx * self.dx + self.dy * self.dy).sqrt()
    }

    /// The state in polar terms, from the ownship.
    #[inline]
    pub fn observe(&self) -> Observation {
        Observation {
            rho: self.rho(),
            theta: wrap_angle(libm::atan2(self.dy, self.dx) - self.heading),
            psi: wrap_angle(-self.heading),
            v_own: self.v_own,
            v_int: self.v_int,
        }
    }

    /// The state one second later, with the ownship turning `turn_rad` to the left.
    #[must_use]
    pub fn turning(&self, turn_rad: f64) -> Self {
        let [along, across] = arc_chord(self.heading, turn_rad);
        Self {
            dx: self.dx + self.v_int - self.v_own * along,
            dy: self.dy - self.v_own * across,
            heading: self.heading + turn_rad,
            ..*self
        }
    }
}

/// How far an ownship of unit speed moves, in x and y, during one second begun at `heading`
/// in which it turns `turn_rad`: the chord of its arc.
pub fn arc_chord(heading: f64, turn_rad: f64) -> [f64; 2] {
    let half_turn = turn_rad / 2.0;
    let length = if half_turn == 0.0 { 1.0 } else { libm::sin(half_turn) / half_turn };
    let (sin, cos) = libm::sincos(heading + half_turn);
    [length * cos, length * sin]
}

/// The same angle in [-π, π]. Angles already there keep their bits.
#[inline]
pub fn wrap_angle(angle: f64) -> f64 {
    if angle.abs() <= PI {
        angle
    } else if angle.abs() <= 3.0 * PI {
        angle - TAU.copysign(angle)
    } else {
        libm::remainder(angle, TAU)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_strong_turn_closes_a_circle_of_the_right_radius_in_two_minutes() {
        let start = State { dx: 0.0, dy: 0.0, heading: 0.0, v_own: 300.0, v_int: 0.0 };
        let after = |seconds| (0..seconds).fold(start, |state, _| state.turning(3f64.to_radians()));
        let diameter = 2.0 * 300.0 / 3f64.to_radians();
        assert!((after(60).dy + diameter).abs() < 1e-8, "left is towards positive y");
        assert!(after(120).rho() < 1e-8);
    }

    #[test]
    fn angles_wrap_into_a_half_turn_either_way() {
        for (angle, wrapped) in [(PI, PI), (-PI, -PI), (4.0, 4.0 - TAU), (-20.0, 3.0 * TAU - 20.0)]
        {
            assert!((wrap_angle(angle) - wrapped).abs() < 1e-14, "{angle}");
        }
    }
}

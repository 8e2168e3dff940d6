//! The flights that one sweep speaks for, and how finely it looks at them.
//!
//! A turn moves heading cells onto heading cells, so along a path the heading keeps its offset
//! within its cell, just as the speeds keep their values. Cutting any of the three cuts the
//! flights into two sets that can be proved safe apart. Errors in the turns make the offset drift,
//! and it is then never cut.

use std::fmt;

use backreach_model::{Quanta, SpeedCells};

use crate::exact::slab::slack;
use crate::velocity_box::VelocityBox;

/// The side of a position cell before any refinement, in feet.
const FIRST_CELL_FT: f64 = 250.0;

/// Over about this many seconds, a range of velocities blurs a position as much as a cell does.
const BLURRING_SECONDS: f64 = 10.0;

/// The same close to the ownship, where a cell spans many bearings. Most paths that a proof finds
/// and its trial does not are made up there, above all in formation flight.
const BLURRING_SECONDS_CLOSE_IN: f64 = 2.0;

/// Ranges, both ends included, of the three values that never change along a path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scope {
    /// The ownship's heading from the middle of its cell, in radians.
    pub offset: [f64; 2],
    pub v_own: [f64; 2],
    pub v_int: [f64; 2],
    /// The side of a position cell.
    pub q_pos: f64,
    /// Whether the offset changes along a path.
    pub drifts: bool,
}

impl Scope {
    /// Every flight at the speeds of `cells`, on the heading cells of `headings`.
    pub fn whole(cells: &SpeedCells, headings: &Quanta) -> Self {
        let (half, [v_own, v_int]) = (headings.q_theta_deg().to_radians() / 2.0, cells.closed());
        Self { offset: [-half, half], v_own, v_int, q_pos: FIRST_CELL_FT, drifts: false }
    }

    /// How much each of `v_own`, `v_int`, the offset and the position cell blurs, in ft/s.
    fn blurs(&self, seconds: f64) -> [f64; 4] {
        let width = |[lo, hi]: [f64; 2]| hi - lo;
        let cell = self.q_pos / seconds;
        let offset = if self.drifts { 0.0 } else { width(self.offset) * self.v_own[1] };
        [width(self.v_own), width(self.v_int), offset, cell]
    }

    /// The largest blur, in ft/s.
    pub fn coarseness(&self) -> f64 {
        self.blurs(BLURRING_SECONDS).into_iter().fold(0.0, f64::max)
    }

    /// Scopes that cover this one, with whatever blurs the most halved. The half that is
    /// likelier to hold a collision is first: a slower ownship, or a faster intruder.
    pub fn refined(&self) -> Vec<Self> {
        self.halved(self.blurs(BLURRING_SECONDS))
    }

    /// The same, but with the position cells halved sooner.
    pub fn refined_close_in(&self) -> Vec<Self> {
        self.halved(self.blurs(BLURRING_SECONDS_CLOSE_IN))
    }

    fn halved(&self, blurs: [f64; 4]) -> Vec<Self> {
        let halves = |[lo, hi]: [f64; 2]| [[lo, lo.midpoint(hi)], [lo.midpoint(hi), hi]];
        match blurs.iter().position(|blur| blurs.iter().all(|other| blur >= other)) {
            Some(0) => halves(self.v_own).map(|v_own| Self { v_own, ..*self }).into(),
            Some(1) => {
                halves(self.v_int).iter().rev().map(|&v_int| Self { v_int, ..*self }).collect()
            }
            Some(2) => halves(self.offset).map(|offset| Self { offset, ..*self }).into(),
            _ => vec![Self { q_pos: self.q_pos / 2.0, ..*self }],
        }
    }

    /// A box around the velocities. Offsets are under a right angle, where the cosine falls
    /// with their size and the sine rises with their value.
    pub fn velocities(&self) -> VelocityBox {
        let ([left, right], [slowest, fastest]) = (self.offset, self.v_own);
        let (nearest, farthest) = (0f64.clamp(left, right), left.abs().max(right.abs()));
        let [least, most] = self.offset.map(libm::sin);
        let ranges = [
            [slowest * libm::cos(farthest), fastest * libm::cos(nearest)],
            [(slowest * least).min(fastest * least), (slowest * most).max(fastest * most)],
            self.v_int,
        ];
        VelocityBox {
            middle: ranges.map(|[lo, hi]| lo.midpoint(hi)),
            reach: ranges.map(|[lo, hi]| (hi - lo) / 2.0 + slack(0)),
        }
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let range =
            |[lo, hi]: [f64; 2]| if lo == hi { lo.to_string() } else { format!("{lo} to {hi}") };
        let degrees = ((self.offset[1] - self.offset[0]).to_degrees() * 1e4).round() / 1e4;
        let (v_own, v_int, q_pos) = (range(self.v_own), range(self.v_int), self.q_pos);
        write!(
            f,
            "v_own {v_own} and v_int {v_int} ft/s, in cells of {q_pos} ft and {degrees} degrees,"
        )
    }
}

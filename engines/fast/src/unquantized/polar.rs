//! Boxes of states in the networks' own terms.
//!
//! The bearing is measured from the intruder's track, not from the ownship's heading. Theta is
//! then the bearing less the heading and psi is minus the heading, so the two stay correlated.

use std::f64::consts::{PI, TAU};

use backreach_model::plant::wrap_angle;
use backreach_model::quanta::Cell;
use backreach_networks::network::bound::InputSet;

const BEARING: usize = 1;
const HEADING: usize = 2;

/// Added to every range that comes from trigonometry: far above its rounding, in feet or radians.
pub const SLACK: f64 = 1e-9;

/// Ranges of rho, the bearing, the heading, `v_own` and `v_int`, both ends included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PolarBox {
    pub lo: [f64; 5],
    pub hi: [f64; 5],
}

/// The cell mirrored into the first quadrant, where `!index` is `-index - 1`.
fn mirrored(cell: Cell) -> [f64; 2] {
    [cell.x, cell.y].map(|index| f64::from(index.max(!index)))
}

/// The range of rho over a closed position cell.
pub fn distances(cell: Cell, q_pos: f64) -> [f64; 2] {
    let [x, y] = mirrored(cell);
    let [near, far] = [x * x + y * y, (x + 1.0).powi(2) + (y + 1.0).powi(2)].map(f64::sqrt);
    [near * q_pos - SLACK, far * q_pos + SLACK]
}

/// The ranges of rho and of the bearing over a closed position cell.
pub fn around(cell: Cell, q_pos: f64) -> [[f64; 2]; 2] {
    let [x, y] = mirrored(cell);
    let [mut lo, mut hi] = [libm::atan2(y, x + 1.0), libm::atan2(y + 1.0, x)];
    if cell.x < 0 {
        [lo, hi] = [PI - hi, PI - lo];
    }
    if cell.y < 0 {
        [lo, hi] = [-hi, -lo];
    }
    if [x, y] == [0.0; 2] {
        // At the origin the bearing can be anything.
        [lo, hi] = [-PI, PI];
    }
    [distances(cell, q_pos), [lo - SLACK, hi + SLACK]]
}

impl PolarBox {
    /// Boxes that hold the same states, with whole turns added so that theta and psi need no
    /// wrapping. The networks jump at ±π, so a box that meets the seam appears on both sides.
    /// Each comes with the turns that were added to its heading and its bearing, as one number.
    pub fn unwrapped(self) -> impl Iterator<Item = (usize, Self)> {
        // A heading is from 0 to 2π and a bearing from -π to π, give or take the slack.
        let turns = [0.0, -1.0]
            .into_iter()
            .flat_map(|heading| [0.0, -1.0, 1.0].map(|bearing| [bearing, heading]));
        let sides = turns.enumerate().filter_map(move |(side, [bearing, heading])| {
            let mut part = self;
            for (axis, turns) in [(BEARING, bearing), (HEADING, heading)] {
                part.lo[axis] += turns * TAU;
                part.hi[axis] += turns * TAU;
            }
            part.trim().then_some((side, part))
        });
        #[cfg(test)]
        let sides =
            sides.take(if crate::planted::is(crate::planted::Fault::BoundsOneSideOfTheWrap) {
                1
            } else {
                6
            });
        sides
    }

    /// Drops what has theta or psi beyond ±π. Returns false if nothing is left.
    fn trim(&mut self) -> bool {
        let (Self { lo, hi }, half_turn) = (self, PI + SLACK / 2.0);
        lo[HEADING] = lo[HEADING].max(-half_turn).max(lo[BEARING] - half_turn);
        hi[HEADING] = hi[HEADING].min(half_turn).min(hi[BEARING] + half_turn);
        lo[BEARING] = lo[BEARING].max(lo[HEADING] - half_turn);
        hi[BEARING] = hi[BEARING].min(hi[HEADING] + half_turn);
        lo[HEADING] <= hi[HEADING] && lo[BEARING] <= hi[BEARING]
    }

    /// The part above `middle` on one axis, or the rest, unless it is empty. A box that only
    /// touches `middle` is whole in one of the two.
    #[inline]
    pub fn half(mut self, axis: usize, middle: f64, upper: bool) -> Option<Self> {
        let (lo, hi) = (self.lo[axis], self.hi[axis]);
        let exists = if upper { hi > middle } else { lo < middle || hi <= middle };
        (self.lo[axis], self.hi[axis]) =
            if upper { (lo.max(middle), hi) } else { (lo, hi.min(middle)) };
        (exists && self.trim()).then_some(self)
    }

    /// The smallest box that holds both.
    #[inline]
    pub fn join(self, other: Self) -> Self {
        let pick = |a: f64, b: f64, first: bool| if first { a } else { b };
        Self {
            lo: std::array::from_fn(|k| pick(self.lo[k], other.lo[k], self.lo[k] < other.lo[k])),
            hi: std::array::from_fn(|k| pick(self.hi[k], other.hi[k], self.hi[k] > other.hi[k])),
        }
    }

    #[inline]
    pub fn middle(&self) -> [f64; 5] {
        std::array::from_fn(|k| (self.lo[k] + self.hi[k]) / 2.0)
    }

    /// The length of its range of bearings.
    pub fn bearings(&self) -> f64 {
        self.hi[BEARING] - self.lo[BEARING]
    }

    /// Half of each range.
    #[inline]
    pub fn reach(&self) -> [f64; 5] {
        std::array::from_fn(|k| (self.hi[k] - self.lo[k]) / 2.0)
    }

    /// The networks' inputs over the box, with a generator for each of its axes. The bounds
    /// allow for far more error in an input than the rounding here.
    pub fn inputs(&self) -> InputSet {
        let ([rho, bearing, heading, v_own, v_int], reach) = (self.middle(), self.reach());
        let mut generators = [[0.0; 5]; 5];
        (0..5).for_each(|k| generators[k][k] = reach[k]);
        generators[HEADING] = [0.0, -reach[HEADING], -reach[HEADING], 0.0, 0.0];
        InputSet { centre: [rho, bearing - heading, -heading, v_own, v_int], generators }
    }

    /// Where a part of this box lies in it, from -1 to 1 on each axis and rounded outwards.
    pub fn placing(&self) -> impl Fn(&Self) -> [[f32; 5]; 2] {
        let (middle, per_reach) = (self.middle(), self.reach().map(|reach| 1.0 / reach.max(1e-30)));
        move |part| {
            [(part.lo, -1e-6), (part.hi, 1e-6)].map(|(ends, out)| {
                std::array::from_fn(|k| {
                    ((ends[k] - middle[k]) * per_reach[k] + out).clamp(-1.0, 1.0) as f32
                })
            })
        }
    }
}

/// What the networks see at a point of a box.
#[inline]
pub fn inputs_at([rho, bearing, heading, v_own, v_int]: [f64; 5]) -> [f64; 5] {
    [rho, wrap_angle(bearing - heading), wrap_angle(-heading), v_own, v_int]
}

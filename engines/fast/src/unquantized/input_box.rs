//! Boxes of what the networks see.

use std::f64::consts::{PI, TAU};

use backreach_model::plant::wrap_angle;
use backreach_networks::network::bound::InputSet;

const BEARING: usize = 1;
const HEADING: usize = 2;

/// Added to every range that comes from trigonometry: far above its rounding, in feet or radians.
pub const SLACK: f64 = 1e-9;

/// What the first two axes of a box are. The others are minus psi, `v_own` and `v_int`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axes {
    /// Rho, and the bearing from the intruder's track. Minus psi is the heading, and theta is the
    /// bearing less that, so the two stay correlated.
    Coupled,
    /// Rho and theta, for when psi has an error of its own.
    Polar,
    /// The intruder's x and y from the ownship.
    Cartesian,
}

/// A range on each of five axes, both ends included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InputBox {
    pub axes: Axes,
    pub lo: [f64; 5],
    pub hi: [f64; 5],
}

impl InputBox {
    /// Boxes that hold the same states, with whole turns added so that theta and psi need no
    /// wrapping. The networks jump at ±π, so a box that meets the seam appears on both sides.
    /// Each comes with the turns that were added to its heading and its bearing, as one number.
    pub fn unwrapped(self) -> impl Iterator<Item = (usize, Self)> {
        // A heading is between -π and 3π, and the second axis between -3π and 3π or, if it is
        // coupled, between -2π and 2π.
        let bearings = &[0.0, -1.0, 1.0][..if self.axes == Axes::Cartesian { 1 } else { 3 }];
        let turns = [0.0, -1.0]
            .into_iter()
            .flat_map(move |heading| bearings.iter().map(move |&bearing| [bearing, heading]));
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
        let (Self { axes, lo, hi }, half_turn) = (self, PI + SLACK / 2.0);
        (lo[HEADING], hi[HEADING]) = (lo[HEADING].max(-half_turn), hi[HEADING].min(half_turn));
        if *axes == Axes::Coupled {
            lo[HEADING] = lo[HEADING].max(lo[BEARING] - half_turn);
            hi[HEADING] = hi[HEADING].min(hi[BEARING] + half_turn);
            lo[BEARING] = lo[BEARING].max(lo[HEADING] - half_turn);
            hi[BEARING] = hi[BEARING].min(hi[HEADING] + half_turn);
        } else if *axes == Axes::Polar {
            (lo[BEARING], hi[BEARING]) = (lo[BEARING].max(-half_turn), hi[BEARING].min(half_turn));
        }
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
            axes: self.axes,
            lo: std::array::from_fn(|k| pick(self.lo[k], other.lo[k], self.lo[k] < other.lo[k])),
            hi: std::array::from_fn(|k| pick(self.hi[k], other.hi[k], self.hi[k] > other.hi[k])),
        }
    }

    #[inline]
    pub fn middle(&self) -> [f64; 5] {
        std::array::from_fn(|k| (self.lo[k] + self.hi[k]) / 2.0)
    }

    /// The length of its range of bearings, if that is an axis.
    pub fn bearings(&self) -> f64 {
        if self.axes == Axes::Cartesian { 0.0 } else { self.hi[BEARING] - self.lo[BEARING] }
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
        #[cfg(test)]
        if crate::planted::is(crate::planted::Fault::DropsAnErrorTerm) {
            generators[4] = [0.0; 5];
        }
        let coupling = f64::from(self.axes == Axes::Coupled);
        generators[HEADING] = [0.0, -coupling * reach[HEADING], -reach[HEADING], 0.0, 0.0];
        InputSet { centre: [rho, bearing - coupling * heading, -heading, v_own, v_int], generators }
    }

    /// The networks' inputs at this place of the box, from 0 to 1 on each axis.
    #[inline]
    pub fn inputs_at(&self, place: [f64; 5]) -> [f64; 5] {
        let [first, second, heading, v_own, v_int] =
            std::array::from_fn(|k| self.lo[k] + place[k] * (self.hi[k] - self.lo[k]));
        let second = match self.axes {
            Axes::Coupled => wrap_angle(second - heading),
            Axes::Polar => wrap_angle(second),
            Axes::Cartesian => second,
        };
        [first, second, wrap_angle(-heading), v_own, v_int]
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

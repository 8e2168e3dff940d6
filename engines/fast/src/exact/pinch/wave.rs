//! The ownship's share of a sum of cell edges, as a function of its heading.
//!
//! Invariant: a value is called zero only when whole coefficients cancel. Floating point
//! decides only a sign, and only far from zero.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;

use backreach_model::turns::HeadingSteps;
use backreach_model::{Advisory, Partition};

use super::Edge;

/// `f(φ)`, a sum of cosines of `φ + angle` with whole coefficients, where `φ` is the
/// heading's offset within its cell and angles are counted in heading cells.
pub(super) struct Wave {
    /// Whether the term comes from a turn, and so is divided by the common rate;
    /// its angle; its coefficient.
    pub(super) terms: Vec<(bool, i64, i64)>,
    /// Heading cells in a right angle.
    quarter: i64,
    /// The least common multiple of the turns, in heading cells. Over it, the reciprocal of
    /// each rate is a whole number.
    common: i64,
}

impl Wave {
    /// The ownship's share of the sum. Going back one second adds its displacement, which in
    /// x is `cos(start)` flying straight, and `(sin(end) - sin(start)) / rate` in a turn.
    pub(super) fn of(
        steps: &HeadingSteps,
        partition: &Partition,
        advisories: &[Advisory],
        edges: &[Edge],
    ) -> Self {
        let [weak, strong] = [Advisory::Wl, Advisory::Sl].map(|turn| i64::from(steps.cells(turn)));
        let common = (1..weak).map(|times| times * strong).find(|each| each % weak == 0);
        let common = common.unwrap_or(weak * strong);
        let quarter = i64::from(partition.quanta.headings()) / 4;
        let (mut terms, mut end) = (Vec::new(), i64::from(partition.heading));
        for (second, advisory) in advisories.iter().enumerate() {
            let turn = i64::from(steps.cells(*advisory));
            let start = end - turn;
            for axis in 0..2 {
                let earlier =
                    edges.iter().filter(|edge| edge.axis == axis && edge.seconds > second);
                let count: i64 = earlier.map(|edge| edge.multiplier).sum();
                let shift = axis as i64 * quarter;
                if count != 0 && turn == 0 {
                    terms.push((false, start - shift, count));
                } else if count != 0 {
                    terms.push((true, end - shift - quarter, count * (common / turn)));
                    terms.push((true, start - shift - quarter, -count * (common / turn)));
                }
            }
            end = start;
        }
        Self { terms, quarter, common }
    }

    /// `Some` if `f >= 0` is proved over the cell, with whether `f > 0` is too. A sinusoid
    /// that is zero at one edge of a cell has, within the cell, the sign of the other edge.
    pub(super) fn never_negative(&self) -> Option<bool> {
        // Far above the rounding of 20,000 terms of at most 150 over the slowest turn rate.
        let positive = |offset| self.value(offset) > 1e-4;
        match (self.is_zero(0), self.is_zero(1)) {
            (true, true) => Some(false),
            (true, false) => positive(1).then_some(false),
            (false, true) => positive(0).then_some(true),
            (false, false) => None,
        }
    }

    /// Whether the terms cancel at this many cells from the lower edge, by the symmetries of the cosine.
    fn is_zero(&self, offset: i64) -> bool {
        let mut totals = BTreeMap::new();
        for &(turning, angle, coefficient) in &self.terms {
            let angle = (angle + offset).rem_euclid(4 * self.quarter);
            let angle = angle.min(4 * self.quarter - angle);
            let sign = (self.quarter - angle).signum();
            *totals.entry((turning, angle.min(2 * self.quarter - angle))).or_insert(0) +=
                sign * coefficient;
        }
        totals.values().all(|&total| total == 0)
    }

    fn value(&self, offset: i64) -> f64 {
        let term = |&(turning, angle, coefficient): &(bool, i64, i64)| {
            let right_angles =
                (angle + offset).rem_euclid(4 * self.quarter) as f64 / self.quarter as f64;
            let rate =
                if turning { self.common as f64 / self.quarter as f64 * FRAC_PI_2 } else { 1.0 };
            coefficient as f64 * libm::cos(right_angles * FRAC_PI_2) / rate
        };
        self.terms.iter().map(term).sum()
    }
}

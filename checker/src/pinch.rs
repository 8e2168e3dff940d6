//! Showing a set without volume empty, because cells are half-open.
//!
//! Some edges of the blocks on a path are added up, with whole weights that cancel on each axis.
//! The position at the collision drops out, and every flight of the set has
//! `v_own · f(φ) - seconds · v_int <= cells · q_pos`, where `φ` is its heading's offset in its
//! cell. The set is empty if `f` is never negative and the rest already breaks the inequality.
//!
//! Invariant: a value is taken for zero only where whole coefficients cancel.

use std::collections::BTreeMap;

use crate::Checker;
use crate::angles::radians;
use crate::grid::Pair;
use crate::interval::Interval;
use crate::motion::Motion;
use crate::search::Search;

/// The upper edge of a block if the weight is positive, and its lower edge if negative.
pub struct Edge {
    pub seconds: usize,
    pub axis: usize,
    pub weight: i64,
}

/// Whether `edges`, which must lie on the path, show its last set empty.
pub fn is_empty(search: &Search, edges: &[Edge], checker: &Checker, pair: Pair) -> bool {
    let (motion, cells) = (&checker.motion, &checker.claim.cells);
    let (mut totals, mut seconds, mut limit, mut strict) = ([0; 2], 0, 0, false);
    for edge in edges.iter().filter(|edge| edge.weight != 0) {
        let ([first, last], upper) = (search.path[edge.seconds].block[edge.axis], edge.weight > 0);
        totals[edge.axis] += edge.weight;
        seconds += if edge.axis == 0 { edge.weight * edge.seconds as i64 } else { 0 };
        limit += edge.weight * i64::from(if upper { last + 1 } else { first });
        // A cell lacks its upper edges, but a partition lacks its lower ones.
        strict |= upper == (edge.seconds > 0);
    }
    // In 2⁻⁶⁰ of a foot.
    let scaled = [pair.speeds[1], cells.q_vel, cells.q_pos].map(|it| it * (1u64 << 60) as f64);
    let [v_int, q_vel, q_pos] = scaled.map(|it| it as i128);
    let signs = [0, 1].map(|offset| is_positive(search, edges, motion, offset));
    let ([Some(at_lower), Some(_)], [0.0, 0.0, 0.0]) = (signs, scaled.map(f64::fract)) else {
        return false;
    };
    // Between two angles under π apart, a sinusoid is a sum of its values at them with positive
    // weights. The heading never reaches its cell's upper edge, and nor does `v_int`.
    strict |= at_lower || (seconds > 0 && q_vel > 0);
    let least = -i128::from(seconds) * if seconds > 0 { v_int + q_vel } else { v_int };
    let most = i128::from(limit) * q_pos;
    totals == [0; 2] && (least > most || (least == most && strict))
}

/// Whether `f` is positive or else zero, `offset` cells from the lower edge. `None` if neither
/// can be shown.
fn is_positive(search: &Search, edges: &[Edge], motion: &Motion, offset: i64) -> Option<bool> {
    let (circle, common) = (motion.headings, motion.turns[1] * motion.turns[3]);
    // The coefficient of the cosine of each angle below a right one, flying straight and turning.
    let mut cosines = BTreeMap::new();
    let mut add = |turning: bool, angle: i64, coefficient: i64| {
        let angle = angle.rem_euclid(circle).min((-angle).rem_euclid(circle));
        let sum = cosines.entry((turning, angle.min(circle / 2 - angle))).or_insert(0);
        *sum += (circle / 4 - angle).signum() * coefficient;
    };
    for Edge { seconds, axis, weight } in edges {
        // A sine is the cosine of a right angle less, so y is x with the heading turned back.
        let mut end = i64::from(search.partition.heading) + offset - *axis as i64 * circle / 4;
        for set in &search.path[..*seconds] {
            let turn = motion.turns[set.advisory];
            // In x, a second adds `cos(end)`, or `(sin(end) - sin(start)) / turn` in a turn.
            if turn == 0 {
                add(false, end, *weight);
            } else {
                add(true, end - circle / 4, weight * (common / turn));
                add(true, end - turn - circle / 4, -weight * (common / turn));
            }
            end -= turn;
        }
    }
    cosines.retain(|_, coefficient| *coefficient != 0);
    let value = cosines.iter().fold(Interval::ZERO, |sum, (&(turning, angle), &coefficient)| {
        let term = motion.direction(2 * angle)[0] * coefficient as f64;
        sum + if turning { term / radians(common, circle) } else { term }
    });
    (cosines.is_empty() || value.lo > 0.0).then_some(!cosines.is_empty())
}

//! What the networks can be shown of the states in a cell.
//!
//! Invariant: the box holds their inputs for every state of the closed cell, at every heading and
//! speed of the scope and with every error of the sensors, unless it is seen beyond sensing range.

use std::f64::consts::{PI, TAU};

use backreach_model::Model;
use backreach_model::model::Encoding;
use backreach_model::quanta::Cell;

use super::input_box::{Axes, InputBox, SLACK};
use super::scope::Scope;

type Range = [f64; 2];

/// The ranges of dx and dy within `error_ft` of a closed position cell.
pub fn around(cell: Cell, q_pos: f64, error_ft: f64) -> [Range; 2] {
    let (edge, beyond) = (|index: i32| f64::from(index) * q_pos, error_ft + SLACK);
    [cell.x, cell.y].map(|index| [edge(index) - beyond, edge(index + 1) + beyond])
}

/// The range of rho over a rectangle.
pub fn distances(sides: [Range; 2]) -> Range {
    let near = sides.map(|[lo, hi]| lo.max(-hi).max(0.0));
    let far = sides.map(|[lo, hi]| hi.max(-lo));
    [(near, -SLACK), (far, SLACK)].map(|([x, y], out)| (x * x + y * y).sqrt() + out)
}

/// The range of the bearing over a rectangle. Its middle is within ±π.
fn bearings([across, up]: [Range; 2]) -> Range {
    if [across, up].iter().all(|[lo, hi]| (*lo..=*hi).contains(&0.0)) {
        // At the origin the bearing can be anything.
        return [-PI - SLACK, PI + SLACK];
    }
    // One on the left is turned about, which takes it off the seam.
    let sign = if across[1] < 0.0 { -1.0 } else { 1.0 };
    let corners = [0, 1, 2, 3].map(|at| libm::atan2(sign * up[at / 2], sign * across[at % 2]));
    let [lo, hi] = hull(corners);
    let back = if sign < 0.0 { -PI.copysign(lo + hi) } else { 0.0 };
    [lo + back - SLACK, hi + back + SLACK]
}

fn hull([a, b, c, d]: [f64; 4]) -> Range {
    [a.min(b).min(c.min(d)), a.max(b).max(c.max(d))]
}

/// A rectangle as it lies from a heading whose cosine and sine are in these ranges.
fn turned([x, y]: [Range; 2], cos: Range, [least, most]: Range) -> [Range; 2] {
    let times = |[a, b]: Range, [c, d]: Range| hull([a * c, a * d, b * c, b * d]);
    // A distance makes the rounding of an angle so much larger.
    let plus = |[a, b]: Range, [c, d]: Range| [a + c - 1e3 * SLACK, b + d + 1e3 * SLACK];
    [plus(times(x, cos), times(y, [least, most])), plus(times(y, cos), times(x, [-most, -least]))]
}

/// The box of a cell whose heading cell has its middle at `centre`.
pub fn inputs(model: &Model, scope: &Scope, cell: Cell, centre: f64) -> InputBox {
    let errors = model.error_bounds();
    #[cfg(test)]
    let errors = match crate::planted::is(crate::planted::Fault::TrustsTheSensors) {
        true => backreach_model::Errors::default(),
        false => errors,
    };
    let sides = around(cell, scope.q_pos, errors.dx);
    let widened = |[lo, hi]: Range, by: f64| [lo - by, hi + by];
    let heading = widened(scope.offset.map(|offset| centre + offset), SLACK);
    let seen = widened(heading, errors.heading_deg.to_radians());
    let (axes, ranges) = if model.encoding() == Encoding::Cartesian {
        let ([left, right], (sin, cos)) = (scope.offset, libm::sincos(centre));
        let cosines = [left.abs().max(right.abs()), 0f64.clamp(left, right)].map(libm::cos);
        let [x, y] =
            turned(turned(sides, [cos; 2], [sin; 2]), cosines, scope.offset.map(libm::sin));
        (Axes::Cartesian, [x, y, seen, [0.0; 2], [0.0; 2]])
    } else {
        let ([near, far], [lo, hi]) = (distances(sides), bearings(sides));
        let rho = [near, far.min(model.sensing_range_ft() + SLACK)];
        let (v_own, v_int) = (scope.v_own, widened(scope.v_int, errors.speed));
        if errors.heading_deg == 0.0 {
            (Axes::Coupled, [rho, [lo, hi], heading, v_own, v_int])
        } else {
            let turns = TAU * ((lo.midpoint(hi) - centre) / TAU).round();
            let theta = [lo - heading[1] - turns, hi - heading[0] - turns];
            (Axes::Polar, [rho, theta, seen, v_own, v_int])
        }
    };
    InputBox { axes, lo: ranges.map(|[lo, _]| lo), hi: ranges.map(|[_, hi]| hi) }
}

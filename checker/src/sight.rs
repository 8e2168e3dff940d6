//! What the networks can be shown of the states in a cell of the unquantized system.
//!
//! Invariant: the pieces hold their inputs for every state of the closed cell, at every heading and
//! speed of the scope and with every error of the sensors, unless it is seen beyond sensing range.

use rustc_hash::FxHashMap;

use crate::Checker;
use crate::angles::{atan2, cos_sin_over, radians};
use crate::claim::Encoding;
use crate::grid::span;
use crate::interval::Interval;
use crate::piece::Piece;
use crate::region::Place;

#[derive(Default)]
pub struct Sight {
    /// The scope's ranges of `v_own`, the heading's offset and `v_int`.
    pub ranges: [Interval; 3],
    pub q_pos: f64,
    /// What [`bearings`] gave lately.
    pub bearings: FxHashMap<[i32; 2], Interval>,
}

pub fn distances(sides: [Interval; 2]) -> Interval {
    let square = |[x, y]: [f64; 2]| Interval::point(x) * x + Interval::point(y) * y;
    let (near, far) = (square(sides.map(Interval::nearest)), square(sides.map(Interval::size)));
    Interval { lo: near.lo.max(0.0).sqrt().next_down(), hi: far.hi.sqrt().next_up() }
}

/// From -π to 3π/2.
fn bearings([x, y]: [Interval; 2]) -> Interval {
    let pi = radians(1, 2);
    if x.nearest() + y.nearest() == 0.0 {
        // At the origin the bearing can be anything.
        return pi.join(-pi);
    }
    if x.hi < 0.0 {
        // Turned about, the rectangle is off the seam.
        return bearings([-x, -y]) + pi;
    }
    atan2(y.lo, x.lo).join(atan2(y.lo, x.hi)).join(atan2(y.hi, x.lo)).join(atan2(y.hi, x.hi))
}

/// A rectangle as it lies from a heading with this cosine and sine.
fn turned([x, y]: [Interval; 2], [cos, sin]: [Interval; 2]) -> [Interval; 2] {
    [x * cos + y * sin, y * cos - x * sin]
}

impl Sight {
    /// The ranges of x and y within `error` of the cell of `place`.
    pub fn around(&self, place: Place, error: f64) -> [Interval; 2] {
        place.cell().map(|index| span([index; 2], self.q_pos) + Interval::within(error))
    }

    /// Calls `each` with the pieces of `place`.
    pub fn pieces(&mut self, checker: &Checker, place: Place, mut each: impl FnMut(Piece)) {
        let (model, motion, pi) = (&checker.claim.model, &checker.motion, radians(1, 2));
        let ([v_own, offset, v_int], zero) = (self.ranges, Interval::ZERO);
        let (sides, halves) = (self.around(place, model.errors.position), 2 * place.heading() + 1);
        let heading = radians(halves.into(), 2 * motion.headings) + offset;
        let seen = heading + Interval::within(model.errors.heading) * pi / 180.0;
        // Whole turns bring psi and theta within ±π. A cell on the seam is on both sides of it.
        let (circle, turn) = (pi.join(-pi), pi * 2.0);
        let wrapped = |angle: Interval, window: Interval| {
            let parts = [angle, angle - turn, angle + turn].map(|it| it.meet(window));
            parts.into_iter().filter(|it| !it.is_empty())
        };
        if model.encoding == Encoding::Cartesian {
            let [x, y] =
                turned(turned(sides, motion.direction(halves.into())), cos_sin_over(offset));
            return wrapped(seen, circle)
                .for_each(|seen| each(Piece([x, y, seen, zero, zero, zero])));
        }
        if self.bearings.len() > 1 << 15 {
            self.bearings.clear();
        }
        let bearing = *self.bearings.entry(place.cell()).or_insert_with(|| bearings(sides));
        let rho = distances(sides).meet(Interval { lo: 0.0, hi: model.sensing_range });
        let v_int = v_int + Interval::within(model.errors.speed);
        for seen in wrapped(seen, circle) {
            let second = match model.is_coupled() {
                true => wrapped(bearing, seen + circle),
                false => wrapped(bearing - heading, circle),
            };
            second.for_each(|second| each(Piece([rho, second, seen, v_own, v_int, zero])));
        }
    }
}

//! Where the flights into a partition end.
//!
//! Invariant: the ends hold every state of the partition in which a flight of the scope can end.

use crate::angles::radians;
use crate::claim::Collisions;
use crate::grid::{Partition, span};
use crate::interval::Interval;
use crate::region::{Layer, UNITS, cells};
use crate::sweep::Flights;
use crate::{Checker, Result};

/// The slices of the last second, where a collision can come at any instant of it.
const SLICES: i32 = 16;

/// Adds the states of the corridor at the last whole second before the ends of `partition`. In the
/// unquantized system, the scope has these ranges of `v_own` and of the heading's offset.
pub fn add_ends(
    Checker { claim, motion, .. }: &Checker,
    flights: &Flights,
    [v_own, offsets, _]: [Interval; 3],
    partition: &Partition,
    layer: &mut Layer,
) -> Result<()> {
    let (own, flown) = (partition.heading as i32, partition.advisory);
    let square = partition.cell.map(|index| span([index; 2], claim.cells.q_pos));
    if claim.is_quantized() {
        let first = (own - motion.turns[flown] as i32) * UNITS;
        return flights.last_second(
            [first, first + UNITS - 1],
            (flown, Interval::ONE),
            square,
            layer,
        );
    }
    // The intruder's turn moves a point of the disc by at most its arc.
    let mut stray = flights.blur + Interval::within(claim.model.radius) * motion.errors[1];
    let mut slices = vec![[SLICES; 2]];
    if claim.model.collisions == Collisions::Continuous {
        slices = (0..SLICES).map(|slice| [slice, slice + 1]).collect();
        // A path stays within an eighth of its acceleration of a steady one along its chord.
        let acceleration = v_own * radians(motion.turns[flown], motion.headings);
        stray = stray + Interval::within(acceleration.size()) / 8.0;
    }
    let parts = (i64::from(claim.cells.headings) / motion.headings) as i32;
    for slice in slices {
        // The headings that the second began with, in sixteenths of the partition's cell, and then
        // in units of the sweep's.
        let [a, b] = slice.map(|it| SLICES * own - motion.turns[flown] as i32 * parts * it);
        let units = |sixteenths: i32| (sixteenths * (UNITS / SLICES)).div_euclid(parts);
        let began = [units(a.min(b)) - motion.drift, motion.drift - units(-a.max(b) - SLICES) - 1];
        let [lo, hi] = slice.map(|it| f64::from(it) / f64::from(SLICES));
        for (cell, [first, last]) in cells(began) {
            let circle = i64::from(UNITS) * motion.headings;
            let offset = |unit: i64| radians(unit - i64::from(UNITS / 2), circle);
            if offset(first.into()).join(offset(i64::from(last) + 1)).meet(offsets).is_empty() {
                continue;
            }
            let headings = [first, last].map(|unit| cell * UNITS + i32::from(unit));
            for end in in_disc(square, claim.model.radius, flights.q_pos) {
                let end = end.map(|side| side + stray);
                flights.last_second(headings, (flown, Interval { lo, hi }), end, layer)?;
            }
        }
    }
    Ok(())
}

/// A box around each part of the disc that the `square` has in one position cell.
fn in_disc(square: [Interval; 2], radius: f64, q_pos: f64) -> impl Iterator<Item = [Interval; 2]> {
    // On each axis, the disc is widest where the other axis is nearest to 0.
    let cut = move |range: Interval, other: Interval| {
        let [radius, nearest] = [radius, other.nearest()].map(Interval::point);
        let half = (radius * radius - nearest * nearest).hi.max(0.0).sqrt().next_up();
        range.meet(Interval::within(half))
    };
    let [across, up] = square.map(|side| {
        let [first, last] = (side / q_pos).floors();
        (first..=last).map(move |cell| side.meet(span([cell; 2], q_pos)))
    });
    let parts = across.flat_map(move |x| up.clone().map(move |y| [cut(x, y), cut(y, x)]));
    parts.filter(|part| !part.iter().any(|side| side.is_empty()))
}

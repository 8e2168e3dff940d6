//! Where the flights into a partition end.
//!
//! Invariant: the ends hold every state of the partition in which a flight of the scope can end.

use crate::angles::radians;
use crate::grid::{Partition, span};
use crate::interval::Interval;
use crate::region::Layer;
use crate::sweep::Flights;
use crate::{Checker, Result};

/// Adds the states of the corridor that are one second before the ends of `partition`. In the
/// unquantized system, the scope has these `offsets` of the heading.
pub fn add_ends(
    checker: &Checker,
    flights: &Flights,
    offsets: Interval,
    partition: &Partition,
    layer: &mut Layer,
) -> Result<()> {
    let (Checker { claim, motion, .. }, advisory) = (checker, partition.advisory);
    let square = partition.cell.map(|index| span([index; 2], claim.cells.q_pos));
    if claim.is_quantized() {
        return flights.last_second(partition.heading, advisory, square, layer);
    }
    let (circle, own) = (i64::from(claim.cells.headings), i64::from(partition.heading));
    let parts = circle / motion.headings;
    let edge = |edge: i64| radians(2 * (own % parts + edge) - parts, 2 * circle);
    if edge(0).join(edge(1)).meet(offsets).is_empty() {
        return Ok(());
    }
    // On each axis, the disc is widest where the other axis is nearest to 0.
    let in_disc = |range: Interval, other: Interval| {
        let [radius, nearest] = [claim.model.radius, other.nearest()].map(Interval::point);
        let half = (radius * radius - nearest * nearest).hi.max(0.0).sqrt().next_up();
        range.meet(Interval { lo: -half, hi: half })
    };
    let [across, up] = square.map(|side| {
        let [first, last] = (side / flights.q_pos).floors();
        (first..=last).map(move |cell| side.meet(span([cell; 2], flights.q_pos)))
    });
    for (x, y) in across.flat_map(|x| up.clone().map(move |y| (x, y))) {
        let part = [in_disc(x, y), in_disc(y, x)];
        if !part.iter().any(|side| side.is_empty()) {
            flights.last_second((own / parts) as u32, advisory, part, layer)?;
        }
    }
    Ok(())
}

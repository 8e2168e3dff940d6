//! Where the flights into a partition end, on the engine's own grid.
//!
//! Invariant: the ends hold every state of the partition that is a collision and is in the scope.

use backreach_model::model::CollisionRule;
use backreach_model::{Partition, Quanta};

use super::polar::SLACK;
use super::scope::Scope;
use crate::sweep::{End, Patch, Place};

/// The heading cell of `headings` that holds the partition's, and the offsets that it has there.
/// The partition's own heading cells must each lie in one of `headings`.
pub fn heading_of(partition: &Partition, headings: &Quanta) -> (u32, [f64; 2]) {
    let parts = partition.quanta.headings() / headings.headings();
    let edge = |edge: u32| {
        (f64::from(partition.heading % parts + edge) / f64::from(parts) - 0.5)
            * headings.q_theta_deg().to_radians()
    };
    (partition.heading / parts, [edge(0), edge(1)])
}

/// The partition's square in intruder minus ownship, as a range on each axis.
pub fn square_of(partition: &Partition) -> [[f64; 2]; 2] {
    let edge = |index: i32| -f64::from(index) * partition.quanta.q_pos();
    [partition.position.x, partition.position.y].map(|index| [edge(index + 1), edge(index)])
}

/// A box around each part of the collision disc that the partition has in one position cell.
pub fn ends_of(
    partition: &Partition,
    collision: CollisionRule,
    headings: &Quanta,
    scope: &Scope,
) -> Vec<End> {
    let (heading, [left, right]) = heading_of(partition, headings);
    if right + SLACK < scope.offset[0] || scope.offset[1] < left - SLACK {
        return Vec::new();
    }
    let [across, up] = square_of(partition).map(|[lo, hi]| {
        // The ranges of the square within each cell. Together they are all of it, edges included.
        let cells = (lo / scope.q_pos).floor() as i32..(hi / scope.q_pos).ceil() as i32;
        let edge = |index: i32| f64::from(index) * scope.q_pos;
        cells.map(|cell| (cell, [lo.max(edge(cell)), hi.min(edge(cell + 1))])).collect::<Vec<_>>()
    });
    let mut ends: Vec<End> = Vec::new();
    for (&(x, across), &(y, up)) in across.iter().flat_map(|x| up.iter().map(move |y| (x, y))) {
        // On each axis, the disc is widest where the other axis is nearest to 0.
        let in_disc = |[lo, hi]: [f64; 2], [other_lo, other_hi]: [f64; 2]| {
            let nearest = 0f64.max(other_lo).min(other_hi);
            let half = (collision.radius_ft().powi(2) - nearest.powi(2) + 1e-6).max(0.0).sqrt();
            [lo.max(-half), hi.min(half)]
        };
        let ranges = [in_disc(across, up), in_disc(up, across)];
        if ranges.iter().any(|[lo, hi]| lo > hi) {
            continue;
        }
        let (tile, patch) = Patch::holding([x, y], ranges, scope.q_pos);
        match ends.iter_mut().find(|end| end.place.tile == tile) {
            Some(end) => _ = end.patch.join(&patch),
            None => ends.push(End {
                place: Place { tile, heading, stage: 0, advisory: partition.advisory },
                patch,
            }),
        }
    }
    ends
}

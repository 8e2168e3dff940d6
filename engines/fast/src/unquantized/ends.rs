//! Where the flights into a partition end, on the engine's own grid.
//!
//! Invariant: the ends hold every state of the partition that is a collision and is in the scope.

use std::collections::HashMap;
use std::hash::BuildHasherDefault;

use backreach_model::model::Collisions;
use backreach_model::{Model, Partition, Quanta};

use super::input_box::SLACK;
use super::scope::Scope;
use crate::mix::WordHasher;
use crate::motion::Motion;
use crate::sweep::{End, Patch, Place, UNITS};

/// The slices of the last second, where a collision can come at any instant of it.
const SLICES: i32 = 16;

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

/// The ends of `partition`, for each slice of time in which its collisions can come.
pub fn ends_of(
    partition: &Partition,
    model: &Model,
    headings: &Quanta,
    motion: &Motion,
    scope: &Scope,
) -> Vec<End> {
    let (collision, drift, advisory) = (model.collision(), motion.drift, partition.advisory);
    let mut stray_ft = drift.feet + drift.rotation * collision.radius_ft();
    let mut slices = vec![[SLICES; 2]];
    let is_continuous = collision.when() == Collisions::Continuous;
    #[cfg(test)]
    let is_continuous =
        is_continuous && !crate::planted::is(crate::planted::Fault::LooksOnceASecond);
    if is_continuous {
        slices = (0..SLICES).map(|slice| [slice, slice + 1]).collect();
        // A path stays within an eighth of its acceleration of a steady one along its chord.
        stray_ft += scope.v_own[1] * model.turns().rad(advisory).abs() / 8.0 + SLACK;
    }
    let (patches, mut ends) = (in_disc(partition, collision.radius_ft(), scope), Vec::new());
    let parts = (partition.quanta.headings() / headings.headings()) as i32;
    let turn = (model.turns().deg(advisory) / partition.quanta.q_theta_deg()).round() as i32;
    for slice in slices {
        // The headings that the rest of the second would lead to, in sixteenths of the
        // partition's cell, and then in units of the engine's.
        let [a, b] = slice.map(|flown| SLICES * partition.heading as i32 + turn * (SLICES - flown));
        let units = |sixteenths: i32| (sixteenths * (UNITS / SLICES)).div_euclid(parts);
        let span = [units(a.min(b)) - drift.heading, drift.heading - units(-a.max(b) - SLICES) - 1];
        let part = slice.map(|flown| f64::from(flown) / f64::from(SLICES));
        for (tile, whole) in &patches {
            whole.at_headings(span, |cell, patch| {
                let [left, right] = [span[0], span[1] + 1].map(|unit| {
                    let within = f64::from(unit - cell * UNITS) / f64::from(UNITS) - 0.5;
                    within * headings.q_theta_deg().to_radians()
                });
                if right + SLACK >= scope.offset[0] && scope.offset[1] >= left - SLACK {
                    let (heading, issued) = (motion.beside(0, cell), advisory.into());
                    let place = Place { tile: *tile, heading, stage: 0, issued };
                    let patch = if drift.heading == 0 { *whole } else { *patch };
                    ends.push(End { place, patch, part, stray_ft });
                }
            });
        }
    }
    ends
}

/// As few ends as hold all of these, unless that is more than `most`.
pub fn merged(ends: impl Iterator<Item = End>, most: u64) -> Option<Vec<End>> {
    let (mut all, mut indices) =
        (Vec::new(), HashMap::<_, _, BuildHasherDefault<WordHasher>>::default());
    for end in ends {
        // The advisory in the place fixes the stray.
        let index = *indices.entry((end.place, end.part[0].to_bits())).or_insert_with(|| {
            all.push(end);
            all.len() - 1
        });
        all[index].patch.widen(&end.patch);
        if all.len() as u64 > most {
            return None;
        }
    }
    Some(all)
}

/// A box around each part of the collision disc that the partition has in one position cell.
fn in_disc(partition: &Partition, radius_ft: f64, scope: &Scope) -> Vec<([i32; 2], Patch)> {
    let [across, up] = square_of(partition).map(|[lo, hi]| {
        // The ranges of the square within each cell. Together they are all of it, edges included.
        let cells = (lo / scope.q_pos).floor() as i32..(hi / scope.q_pos).ceil() as i32;
        let edge = |index: i32| f64::from(index) * scope.q_pos;
        cells.map(|cell| (cell, [lo.max(edge(cell)), hi.min(edge(cell + 1))])).collect::<Vec<_>>()
    });
    let mut patches: Vec<([i32; 2], Patch)> = Vec::new();
    for (&(x, across), &(y, up)) in across.iter().flat_map(|x| up.iter().map(move |y| (x, y))) {
        // On each axis, the disc is widest where the other axis is nearest to 0.
        let in_disc = |[lo, hi]: [f64; 2], [other_lo, other_hi]: [f64; 2]| {
            let nearest = 0f64.max(other_lo).min(other_hi);
            let half = (radius_ft.powi(2) - nearest.powi(2) + 1e-6).max(0.0).sqrt();
            [lo.max(-half), hi.min(half)]
        };
        let ranges = [in_disc(across, up), in_disc(up, across)];
        if ranges.iter().any(|[lo, hi]| lo > hi) {
            continue;
        }
        let (tile, patch) = Patch::holding([x, y], ranges, scope.q_pos);
        match patches.iter_mut().find(|(other, _)| *other == tile) {
            Some((_, others)) => others.widen(&patch),
            None => patches.push((tile, patch)),
        }
    }
    patches
}

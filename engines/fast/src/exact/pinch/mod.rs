//! Proofs, in exact arithmetic, that a set without volume is empty because cells are half-open.
//!
//! Turns repeat and mirror each other, so a few cell edges along a path often meet
//! exactly. After a strong left and a strong right, for one, the middle position is the
//! mean of its neighbours; it cannot be below an edge that both are on or above. With closed
//! cells a flat set survives there, and rounding cannot tell it from nothing.
//!
//! The simplex names the edges that meet. Here they get whole multipliers, and the sum of
//! their inequalities is shown false by counting. The simplex only proposes: any edges and
//! multipliers that pass these checks are a proof.

mod wave;

use backreach_model::turns::HeadingSteps;
use backreach_model::{Advisory, Partition};

use super::search::Branch;
use super::simplex::Pinch;
use wave::Wave;

/// The largest denominator tried for the ratios of the multipliers.
const MOST_PARTS: i64 = 24;

/// One cell edge on a path: `multiplier · position <= multiplier · edge · q_pos`.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub seconds: usize,
    pub axis: usize,
    pub multiplier: i64,
    /// In cells.
    edge: i64,
    /// The edge is not part of the cell.
    open: bool,
}

/// Edges among the slabs of `pinch` which show that no state of `partition` follows `path`.
/// The first `start_slabs` slabs are the partition's own; the rest are the path's cuts.
pub fn refutation(
    steps: &HeadingSteps,
    partition: &Partition,
    path: &[Branch],
    start_slabs: usize,
    pinch: &Pinch,
) -> Option<Vec<Edge>> {
    let advisories: Vec<Advisory> = path.iter().filter_map(|branch| branch.prev).collect();
    // Where the axes are tied by an irrational ratio, one of them often fails on its own.
    [[true, true], [true, false], [false, true]].into_iter().find_map(|axes| {
        edges(path, start_slabs, pinch, axes)
            .filter(|edges| contradict(steps, partition, &advisories, edges))
    })
}

/// The position edges of `pinch` on these axes, if their multipliers are near small whole ratios.
fn edges(path: &[Branch], start_slabs: usize, pinch: &Pinch, axes: [bool; 2]) -> Option<Vec<Edge>> {
    let cuts = || {
        path.iter().enumerate().flat_map(|(seconds, branch)| {
            (0..2).filter(|&axis| branch.cuts[axis]).map(move |axis| (seconds, axis))
        })
    };
    let mut named: Vec<((usize, usize), f64)> = Vec::new();
    for &(slab, weight) in pinch {
        match slab.checked_sub(start_slabs) {
            Some(cut) => named.push((cuts().nth(cut)?, weight)),
            None if slab < 2 => named.push(((0, slab), weight)),
            None => {}
        }
    }
    named.retain(|&((_, axis), _)| axes[axis]);
    let largest = named.iter().map(|(_, weight)| weight.abs()).fold(0.0, f64::max);
    let scaled = |weight: f64, parts: i64| weight / largest * parts as f64;
    let whole = |value: f64| (value - value.round()).abs() < 1e-6;
    let parts = (1..=MOST_PARTS)
        .find(|&parts| named.iter().all(|&(_, weight)| whole(scaled(weight, parts))))?;
    let edge = |((seconds, axis), weight): ((usize, usize), f64)| {
        let multiplier = scaled(weight, parts).round() as i64;
        let (block, upper) = (&path[seconds].block, multiplier > 0);
        let (lo, hi) = (i64::from(block.lo[axis]), i64::from(block.hi[axis]) + 1);
        // At the collision the block is the ownship's: [lo, hi) there is (-hi, -lo] here.
        let (edge, open) = match (seconds, upper) {
            (0, true) => (-lo, false),
            (0, false) => (-hi, true),
            (_, true) => (hi, true),
            (_, false) => (lo, false),
        };
        Edge { seconds, axis, multiplier, edge, open }
    };
    Some(named.into_iter().map(edge).filter(|edge| edge.multiplier != 0).collect())
}

/// Whether the sum of the edges' inequalities fails for every state of the partition.
///
/// If the multipliers of each axis cancel, the sum's left side is
/// `v_own · f(heading) - seconds · v_int`, and its right side is `cells · q_pos`.
fn contradict(
    steps: &HeadingSteps,
    partition: &Partition,
    advisories: &[Advisory],
    edges: &[Edge],
) -> bool {
    let on_axis = |axis| edges.iter().filter(move |edge| edge.axis == axis);
    if (0..2).any(|axis| on_axis(axis).map(|edge| edge.multiplier).sum::<i64>() != 0) {
        return false;
    }
    let Some(heading_is_open) = Wave::of(steps, partition, advisories, edges).never_negative()
    else {
        return false;
    };
    let seconds: i64 = on_axis(0).map(|edge| edge.multiplier * edge.seconds as i64).sum();
    let cells: i64 = edges.iter().map(|edge| edge.multiplier * edge.edge).sum();
    let q_vel = if seconds > 0 { partition.quanta.q_vel() } else { 0.0 };
    let v_int = partition.v_int_lo + q_vel;
    if v_int - partition.v_int_lo != q_vel || v_int - q_vel != partition.v_int_lo {
        return false;
    }
    let Some((least, most)) =
        exact_product(-seconds, v_int).zip(exact_product(cells, partition.quanta.q_pos()))
    else {
        return false;
    };
    let strict = heading_is_open || q_vel > 0.0 || edges.iter().any(|edge| edge.open);
    least > most || (least == most && strict)
}

fn exact_product(count: i64, size: f64) -> Option<f64> {
    let product = count as f64 * size;
    ((count as f64).mul_add(size, -product) == 0.0).then_some(product)
}

#[cfg(test)]
mod tests {
    use backreach_model::plant::arc_chord;
    use backreach_model::spec::Preset;
    use backreach_model::{Grid, Model, PartitionId};
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use Advisory::{Sl, Sr};

    fn partition(heading: u32, v_int_lo: f64) -> Partition {
        let first = Grid::new(Preset::Full.spec()).unwrap().partition(PartitionId(0)).unwrap();
        Partition { heading, v_int_lo, ..first }
    }

    fn steps() -> HeadingSteps {
        Model::default().heading_steps(&Preset::Full.spec().quanta).unwrap()
    }

    fn y_edge(seconds: usize, multiplier: i64, open: bool) -> Edge {
        Edge { seconds, axis: 1, multiplier, edge: 0, open }
    }

    #[test]
    fn the_middle_of_a_weave_cannot_be_alone_below_an_edge() {
        let weave = |advisories: &[Advisory], open| {
            let edges = [y_edge(1, -1, false), y_edge(2, 2, open), y_edge(3, -1, false)];
            contradict(&steps(), &partition(17, 0.0), advisories, &edges)
        };
        assert!(weave(&[Sl, Sr, Sl], true));
        assert!(!weave(&[Sl, Sr, Sl], false), "all three can be on the edge");
        assert!(!weave(&[Sl, Sl, Sl], true), "a steady turn bends");
    }

    #[test]
    fn a_turn_mirrored_about_the_intruders_track_is_level_only_at_a_heading_edge() {
        // Two strong left turns end 3 degrees left of the track, at the lower edge of cell 2.
        let level = |heading, sign: i64| {
            contradict(
                &steps(),
                &partition(heading, 0.0),
                &[Sl, Sl],
                &[y_edge(0, -sign, false), y_edge(2, sign, false)],
            )
        };
        assert!(!level(2, 1), "the lower edge belongs to the cell");
        assert!(level(1, -1), "the upper edge does not");
        assert!(!level(1, 1));
    }

    /// Edges that a real flight respects must never be found contradictory, however they are weighted.
    #[test]
    fn the_edges_around_a_real_flight_never_contradict() {
        let mut rng = ChaCha8Rng::seed_from_u64(5);
        let (mut exact, steps) = (0, steps());
        for _ in 0..200_000 {
            let heading = (60 * rng.random_range(0..4) + rng.random_range(236..244)) % 240;
            let partition = partition(heading, [0.0, 500.0][rng.random_range(0..2)]);
            let advisories = [0; 4].map(|_| Advisory::ALL[rng.random_range(0..5)]);
            let (v_own, v_int) =
                (rng.random_range(100.0..200.0), partition.v_int_lo + rng.random_range(0.0..100.0));
            let mut angle = (1.5 * (f64::from(heading) + rng.random_range(0.0..1.0))).to_radians();
            let mut track = vec![[0; 2].map(|_| rng.random_range(-300.0..300.0f64))];
            for advisory in advisories {
                let turn = Model::default().turns().rad(advisory);
                angle -= turn;
                let ([x, y], [dx, dy]) = (arc_chord(angle, turn), track[track.len() - 1]);
                track.push([dx + v_own * x - v_int, dy + v_own * y]);
            }
            let (axis, first, second) =
                (rng.random_range(0..2), rng.random_range(-2..3), rng.random_range(-2..3));
            let edges = [first, second, -first - second].map(|multiplier| {
                let seconds = rng.random_range(0..5);
                let cell = (track[seconds][axis] / 500.0).floor() as i64;
                Edge {
                    seconds,
                    axis,
                    multiplier,
                    edge: cell + i64::from(multiplier > 0),
                    open: multiplier > 0,
                }
            });
            let wave = Wave::of(&steps, &partition, &advisories, &edges);
            exact += usize::from(!wave.terms.is_empty() && wave.never_negative().is_some());
            assert!(
                !contradict(&steps, &partition, &advisories, &edges),
                "{partition:?} {advisories:?} {edges:?}"
            );
        }
        assert!(exact > 1000, "only {exact} samples came to the final comparison");
    }
}

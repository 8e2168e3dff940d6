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

use std::collections::BTreeMap;

use backreach_common::{Advisory, Partition};

use super::search::Branch;
use super::simplex::Pinch;

/// The largest denominator tried for the ratios of the multipliers.
const MOST_PARTS: i64 = 24;

/// One cell edge on a path: `multiplier · position <= multiplier · edge · q_pos`.
#[derive(Clone, Copy, Debug)]
struct Edge {
    seconds: usize,
    axis: usize,
    multiplier: i64,
    /// In cells.
    edge: i64,
    /// The edge is not part of the cell.
    open: bool,
}

/// Whether no state of `partition` follows `path`, judging by the slabs of `pinch`.
/// The first `start_slabs` slabs are the partition's own; the rest are the path's cuts.
pub fn is_empty(partition: &Partition, path: &[Branch], start_slabs: usize, pinch: &Pinch) -> bool {
    let advisories: Vec<Advisory> = path.iter().filter_map(|branch| branch.prev).collect();
    // Where the axes are tied by an irrational ratio, one of them often fails on its own.
    [[true, true], [true, false], [false, true]].into_iter().any(|axes| {
        edges(path, start_slabs, pinch, axes)
            .is_some_and(|edges| contradict(partition, &advisories, &edges))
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
fn contradict(partition: &Partition, advisories: &[Advisory], edges: &[Edge]) -> bool {
    let on_axis = |axis| edges.iter().filter(move |edge| edge.axis == axis);
    if (0..2).any(|axis| on_axis(axis).map(|edge| edge.multiplier).sum::<i64>() != 0) {
        return false;
    }
    let Some(heading_is_open) = Wave::of(partition, advisories, edges).never_negative() else {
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

/// `f(φ)`, a sum of cosines of `φ + angle` with whole coefficients, where `φ` is the
/// heading's offset within its cell and angles are counted in heading cells.
struct Wave {
    /// Whether the term comes from a turn, and so is divided by the strong turn's rate;
    /// its angle; its coefficient.
    terms: Vec<(bool, i64, i64)>,
    /// Heading cells in a right angle.
    quarter: i64,
}

impl Wave {
    /// The ownship's share of the sum. Going back one second adds its displacement, which in
    /// x is `cos(start)` flying straight, and `(sin(end) - sin(start)) / rate` in a turn.
    fn of(partition: &Partition, advisories: &[Advisory], edges: &[Edge]) -> Self {
        let per_turn = i64::from(partition.quanta.headings_per_weak_turn());
        let quarter = i64::from(partition.quanta.headings()) / 4;
        let (mut terms, mut end) = (Vec::new(), i64::from(partition.heading));
        for (second, advisory) in advisories.iter().enumerate() {
            let turns = i64::from(advisory.weak_turns());
            let start = end - turns * per_turn;
            for axis in 0..2 {
                let earlier =
                    edges.iter().filter(|edge| edge.axis == axis && edge.seconds > second);
                let count: i64 = earlier.map(|edge| edge.multiplier).sum();
                let shift = axis as i64 * quarter;
                if count != 0 && turns == 0 {
                    terms.push((false, start - shift, count));
                } else if count != 0 {
                    terms.push((true, end - shift - quarter, count * 2 / turns));
                    terms.push((true, start - shift - quarter, -count * 2 / turns));
                }
            }
            end = start;
        }
        Self { terms, quarter }
    }

    /// `Some` if `f >= 0` is proved over the cell, with whether `f > 0` is too. A sinusoid
    /// that is zero at one edge of a cell has, within the cell, the sign of the other edge.
    fn never_negative(&self) -> Option<bool> {
        // Far above the rounding of 20,000 terms of at most 150 · 2 / rate.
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
            let rate = if turning { Advisory::Sl.turn_rad() } else { 1.0 };
            coefficient as f64 * libm::cos(right_angles * std::f64::consts::FRAC_PI_2) / rate
        };
        self.terms.iter().map(term).sum()
    }
}

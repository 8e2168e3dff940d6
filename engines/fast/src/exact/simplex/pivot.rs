//! The pivoting loop, without a branch between lanes.

#![allow(clippy::needless_range_loop, reason = "indexed loops unroll into registers")]

use super::quad::Quad;
use super::{Basis, Solved};
use crate::exact::slab::{Point, Slabs, Width};

/// A vertex this close to every slab is taken as optimal.
const FEASIBLE: f64 = 1e-8;

/// Smaller pivots would wreck the inverse.
const LEAST_PIVOT: f64 = 1e-9;

/// A certificate with a larger residual comes from an inverse that has drifted.
const WORN: f64 = 1e-7;

/// Ends a run that cycles.
const MOST_PIVOTS: usize = 60;

/// The low bits of a violation carry its slab's index, so one `max` finds both.
const INDEX_BITS: u64 = 0xffff;

#[inline(always)]
fn dot<Q: Quad>(a: &[Q; 5], b: &[[f64; 4]; 5]) -> Q {
    let even = a[4].mul_add(Q::new(b[4]), a[2].mul_add(Q::new(b[2]), a[0].mul(Q::new(b[0]))));
    even.add(a[3].mul_add(Q::new(b[3]), a[1].mul(Q::new(b[1]))))
}

/// For each lane, the slab that `vertex` violates most, tagged with its index.
#[inline(always)]
fn worst_violation<Q: Quad>(set: &Slabs, width: Width, vertex: &[Q; 5]) -> Q {
    let mut worst = Q::splat(0.0);
    for (index, slab) in set.rows.iter().enumerate() {
        let mut offset = Q::splat(slab.centre);
        for j in 0..5 {
            offset = Q::splat(slab.normal[j]).mul_sub_from(vertex[j], offset);
        }
        let violation = offset.abs().sub(Q::splat(slab.half[width as usize]));
        worst = violation.and(Q::from_bits(!INDEX_BITS)).or(Q::from_bits(index as u64)).max(worst);
    }
    worst
}

#[inline(always)]
pub fn solve<Q: Quad>(set: &Slabs, width: Width, axes: &[Point; 2], basis: &mut Basis) -> Solved {
    let zero = Q::splat(0.0);
    let mut directions = [zero; 5];
    for j in 0..5 {
        directions[j] = Q::new([-axes[0][j], axes[0][j], -axes[1][j], axes[1][j]]);
    }
    // Each slot rests on the face that its multiplier's sign selects.
    let (mut weights, mut signs, mut vertex) = ([zero; 5], [zero; 5], [zero; 5]);
    for slot in 0..5 {
        let multiplier = dot(&directions, &basis.inverse[slot]);
        (weights[slot], signs[slot]) = (multiplier.abs(), multiplier.sign());
        let [a, b, c, d] = basis.rows[slot].map(|row| &set.rows[row.to_bits() as usize]);
        let w = width as usize;
        let half = Q::new([a.half[w], b.half[w], c.half[w], d.half[w]]);
        let face = Q::new([a.centre, b.centre, c.centre, d.centre]).add(half.xor(signs[slot]));
        for j in 0..5 {
            vertex[j] = face.mul_add(Q::new(basis.inverse[slot][j]), vertex[j]);
        }
    }

    let mut settled = false;
    for _ in 0..MOST_PIVOTS {
        let worst = worst_violation(set, width, &vertex);
        let active = worst.gt(Q::splat(FEASIBLE));
        if active.bits() == 0 {
            settled = true;
            break;
        }
        let entering = worst.and(Q::from_bits(INDEX_BITS));
        let [a, b, c, d] = entering.lanes().map(|row| &set.rows[row.to_bits() as usize]);
        let mut normal = [zero; 5];
        let mut offset = Q::new([a.centre, b.centre, c.centre, d.centre]);
        for j in 0..5 {
            normal[j] = Q::new([a.normal[j], b.normal[j], c.normal[j], d.normal[j]]);
            offset = normal[j].mul_sub_from(vertex[j], offset);
        }
        let side = offset.sign().xor(Q::splat(-0.0));

        // The ratio test: the slot whose multiplier would reach zero first leaves.
        let (mut rates, mut urgency, mut most) = ([zero; 5], [zero; 5], zero);
        for slot in 0..5 {
            rates[slot] = dot(&normal, &basis.inverse[slot]);
            let rate = rates[slot].xor(side).xor(signs[slot]);
            let ratio = rate.div(weights[slot].abs().add(Q::splat(1e-13)));
            let tagged = ratio.and(Q::from_bits(!7)).or(Q::from_bits(slot as u64));
            urgency[slot] = tagged.and(rate.gt(Q::splat(LEAST_PIVOT)));
            most = urgency[slot].max(most);
        }
        let blocked = active.bits() & !most.gt(zero).bits();
        if blocked != 0 {
            let lane = blocked.trailing_zeros() as usize;
            let slab = [a, b, c, d][lane];
            let multipliers = [0, 1, 2, 3, 4].map(|slot| rates[slot].lanes()[lane]);
            let range = set.combine(&slab.normal, basis.rows(lane), multipliers);
            let empty = range.misses(slab, Width::Outer);
            if empty || (width == Width::Inner && range.misses(slab, Width::Inner)) {
                let sign = (range.centre - slab.centre).signum();
                let mut pinch = [(entering.lanes()[lane].to_bits() as usize, sign); 6];
                for (slot, row) in basis.rows(lane).into_iter().enumerate() {
                    pinch[slot] = (row, -sign * multipliers[slot]);
                }
                return if empty { Solved::Empty(pinch) } else { Solved::Thin(pinch) };
            }
            break;
        }

        let (mut leaves, mut edge, mut pivot, mut weight) = ([zero; 5], [zero; 5], zero, zero);
        for slot in 0..5 {
            leaves[slot] = most.gt(urgency[slot]).and(active).xor(active);
            pivot = pivot.or(rates[slot].and(leaves[slot]));
            weight = weight.or(weights[slot].and(leaves[slot]));
            for j in 0..5 {
                edge[j] = edge[j].or(Q::new(basis.inverse[slot][j]).and(leaves[slot]));
            }
        }
        // PerRun that are already optimal have a zero edge, and so stay as they are.
        let scale = Q::splat(1.0).div(active.select(pivot, Q::splat(1.0)));
        let step = weight.mul(scale.abs());
        let w = width as usize;
        let shortfall = offset.add(Q::new([a.half[w], b.half[w], c.half[w], d.half[w]]).xor(side));
        for j in 0..5 {
            edge[j] = edge[j].mul(scale);
            vertex[j] = edge[j].mul_add(shortfall, vertex[j]);
        }
        for slot in 0..5 {
            let lowered = step.mul_sub_from(rates[slot].xor(side).xor(signs[slot]), weights[slot]);
            weights[slot] = leaves[slot].select(step, lowered);
            signs[slot] = leaves[slot].select(side, signs[slot]);
            basis.rows[slot] = leaves[slot].select(entering, Q::new(basis.rows[slot])).lanes();
            for j in 0..5 {
                let reduced = rates[slot].mul_sub_from(edge[j], Q::new(basis.inverse[slot][j]));
                basis.inverse[slot][j] = leaves[slot].select(edge[j], reduced).lanes();
            }
        }
    }

    let mut multipliers = [[0.0; 4]; 5];
    for slot in 0..5 {
        multipliers[slot] = weights[slot].xor(signs[slot]).lanes();
    }
    let mut maxima = [0.0; 4];
    for lane in 0..4 {
        let sign = if lane % 2 == 0 { -1.0 } else { 1.0 };
        let direction = axes[lane / 2].map(|value| sign * value);
        let range = set.combine(&direction, basis.rows(lane), multipliers.map(|slot| slot[lane]));
        maxima[lane] = range.centre + range.radius[Width::Outer as usize];
        settled &= range.residual < WORN;
    }
    let [x, y, along, across, v_int] = vertex;
    let vertices = [x.lanes(), y.lanes(), along.lanes(), across.lanes(), v_int.lanes()];
    Solved::Bounded { maxima, vertices, multipliers, settled }
}

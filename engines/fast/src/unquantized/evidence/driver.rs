//! Branch and bound with the checker's own bounds: choosing the records that empty a group.
//!
//! Invariant: the stack here has one entry for each of the checker's groups. Every choice is a
//! guess, and a bad one only costs time.

use std::array::from_fn;

use backreach_checker::Group;
use backreach_model::Stop;

use super::guide::{self, Looseness};
use crate::evidence::{Encoder, Tag};

/// The unstable neurons that a block should have when the whole network is first narrowed to it.
const UNSTABLE: f64 = 110.0;

/// So few doubts make a block, however large they are.
const FEW_DOUBTS: usize = 5;

/// How far a doubt may reach into the other half and stay whole, in 64ths: in a block, and after.
const OVERHANGS: [u64; 2] = [16, 5];

/// A group whose cuts leave less than this part of its looseness is narrowed again unsplit.
const WELL_SHRUNK: f64 = 0.75;

/// About the part of the axes' looseness that a new slab takes over.
const TAKEN_BY_SLAB: f64 = 0.7;

/// Folding lets errors add up that would cancel in the whole network. It is taken up again where
/// they matter, but no more often than this.
const BOUNDS_PER_RESTART: u32 = 8;

/// A slab that lies askew to a near tie must be cut to shreds along it. So once the groups under one
/// have taken this many bounds, each that is left starts afresh, and is twice as patient.
/// Unit tests have no case so hard, and would never come to it.
const BOUNDS_PER_SLAB: usize = if cfg!(test) { 100 } else { 4_000 };

/// A true exclusion takes a few bounds. One that outlasts these limits is left to be rejected.
const MOST_DEPTH: u32 = 250;
const MOST_BOUNDS: usize = 1_000_000;
const MOST_BOUNDS_PER_QUESTION: usize = 200;

pub struct Driver<'a> {
    stop: &'a Stop,
    /// By previous advisory, how much of a full block a unit of length on each axis makes, going
    /// by the last one.
    densities: [[f64; 5]; 5],
}

/// What a group has been through.
#[derive(Clone, Copy, Default)]
struct History {
    depth: u32,
    /// Since it last had the whole network.
    bounds: u32,
    /// The bounds that all groups had taken when it was last without a slab.
    slab_laid: usize,
    /// The slabs that it has given up.
    dropped: u32,
}

fn widths(group: &Group) -> [f64; 6] {
    group.hull().0.map(|side| side.width())
}

fn largest(values: &[f64]) -> usize {
    (1..values.len()).fold(0, |best, next| if values[next] > values[best] { next } else { best })
}

impl<'a> Driver<'a> {
    pub const fn new(stop: &'a Stop) -> Self {
        Self { stop, densities: [[1e-4, 2.0, 2.0, 2e-3, 2e-3]; 5] }
    }

    /// Excludes the `questions` after `prev`. Gives `None` once the checker objects, or at a stop.
    pub fn exclude(&mut self, out: &mut Encoder<'_>, prev: usize, questions: &[u64]) -> Option<()> {
        if questions.is_empty() {
            return Some(());
        }
        out.record(Tag::Exclude).number(prev as u64).runs(questions);
        let mut stack = vec![History::default(); out.view()?.columns.len()];
        let (allowance, mut spent) = (MOST_BOUNDS + MOST_BOUNDS_PER_QUESTION * questions.len(), 0);
        while let Some(history @ History { depth, bounds, slab_laid, dropped }) = stack.pop() {
            self.stop.check().ok()?;
            let group = out.view()?.group?;
            if group.doubts.is_empty() || depth == MOST_DEPTH || spent == allowance {
                out.record(Tag::Close);
                continue;
            }
            let has_slab = group.normal != [0.0; 5];
            if has_slab && spent - slab_laid > BOUNDS_PER_SLAB << dropped {
                lay_slab(out, [0.0; 5]);
                out.record(Tag::Restart);
                stack.push(History { bounds: 0, dropped: dropped + 1, ..history });
                continue;
            }
            let (before, density) = (widths(group), &mut self.densities[prev]);
            let is_block = bounds == 0 && group.doubts.len() > FEW_DOUBTS && !has_slab;
            let expected: [f64; 5] = from_fn(|axis| density[axis] * before[axis]);
            if is_block && expected.iter().sum::<f64>() > 1.0 {
                out.record(Tag::Split).number(largest(&expected) as u64).number(OVERHANGS[0]);
                stack.extend([History { depth: depth + 1, ..history }; 2]);
                continue;
            }
            spent += 1;
            let group = out.record(Tag::Narrow).view()?.group?;
            if is_block && let Some((unstable, shares)) = guide::crowding(group) {
                // The unstable neurons grow with about the square root of a block's size.
                let fullness = (unstable as f64 / UNSTABLE).powi(2).clamp(0.4, 3.0);
                *density = from_fn(|axis| fullness * shares[axis] / (before[axis] + 1e-9));
            }
            let slab_laid = if has_slab { slab_laid } else { spent };
            let mut next = History { depth: depth + 1, bounds: bounds + 1, slab_laid, dropped };
            if group.doubts.is_empty() {
                out.record(Tag::Close);
                continue;
            }
            let (looseness, after) = (guide::looseness(group), widths(group));
            let left =
                from_fn(|side| if before[side] > 0.0 { after[side] / before[side] } else { 0.0 });
            if next.bounds >= BOUNDS_PER_RESTART && looseness.error > looseness.blame.iter().sum() {
                out.record(Tag::Restart);
                next.bounds = 0;
            } else if let Some(side) = choose_side(out, &looseness, left, has_slab) {
                out.record(Tag::Split).number(side as u64).number(OVERHANGS[1]);
                stack.push(next);
            }
            stack.push(next);
        }
        Some(())
    }
}

/// Where to split a group that has the part `left` of each side, unless the cuts shrank it well.
/// Lays a slab if that looks better than any axis.
fn choose_side(
    out: &mut Encoder<'_>,
    looseness: &Looseness,
    left: [f64; 6],
    has_slab: bool,
) -> Option<usize> {
    let still: [f64; 6] = from_fn(|side| looseness.blame[side] * left[side]);
    let (total, side) = (still.iter().sum::<f64>(), largest(&still));
    if total < WELL_SHRUNK * looseness.blame.iter().sum::<f64>() {
        return None;
    }
    let direction: [f64; 5] = from_fn(|axis| looseness.direction[axis] * left[axis]);
    let longest = direction.iter().fold(0.0, |most, part| part.abs().max(most));
    if has_slab || total * TAKEN_BY_SLAB <= still[side] || !longest.is_normal() {
        return Some(side);
    }
    lay_slab(out, direction.map(|part| part / longest));
    Some(5)
}

/// No part of the `direction` may be over 1 in size. If all are 0, the group is left with no slab.
fn lay_slab(out: &mut Encoder<'_>, direction: [f64; 5]) {
    out.record(Tag::Slab);
    for part in direction {
        out.signed((part * 31.0).round() as i64);
    }
}

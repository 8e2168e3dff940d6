//! Proofs that one network does not give an advisory anywhere in a cell.
//!
//! Invariant: every state of a questioned cell is in some part that is still to be settled,
//! unless its questions have all been closed. So a question that stays open is excluded.
//!
//! Only exclusions need a proof, and trying a point settles most other questions. The rest are
//! gathered into blocks of neighbouring cells, as large as the bounds can take.

mod points;

use std::array::from_fn;

use backreach_model::{Advisory, Work};
use backreach_networks::network::Network;
use backreach_networks::network::bound::{Bounded, Bounds, Suspicion};
use backreach_networks::network::kernel::Kernel;

use super::input_box::InputBox;
use crate::advisories::bits;

/// A block may have a little more than the unstable neurons that are aimed at.
const LEEWAY: f64 = 1.15;

/// A block of so few parts whose credit runs low may have this many. That serves a wide network,
/// though its allowances for rounding are large.
const FEW_PARTS: usize = 2;
const MOST_UNSTABLE: usize = 400;

/// How hard to try.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Effort {
    /// The bounds that a question may have, where those of a group are shared among its cells.
    pub credit: f32,
    /// The radians of bearing that this credit is for. A cell near the origin spans more, and gets
    /// more in proportion.
    pub bearings: f64,
    /// The unstable neurons that a block should have. Larger blocks share more work, but carry
    /// larger allowances for rounding.
    pub unstable: f64,
}

/// What is asked of one network about one cell, and known. Each is a bit for each advisory.
#[derive(Clone, Copy)]
pub struct Question {
    /// Asked, and neither seen nor abandoned. After a proof, these are excluded.
    pub open: u8,
    /// A point gave the advisory.
    pub seen: u8,
}

impl Question {
    fn see(&mut self, advisory: Advisory) {
        self.seen |= 1 << advisory.index();
        self.open &= !self.seen;
    }
}

/// A part of a cell where the open advisories have not been ruled out.
#[derive(Clone, Copy)]
struct Part {
    cell: usize,
    states: InputBox,
}

/// Scratch space that one thread keeps.
#[derive(Default)]
pub struct Workspace {
    bounds: Bounds,
    /// A stack of groups of parts, each with its start and the size of the one that it is half of.
    parts: Vec<Part>,
    groups: Vec<(usize, usize)>,
    /// The group in hand.
    group: Vec<Part>,
    /// For each cell, one for each advisory.
    credits: Vec<[Suspicion; 5]>,
}

/// The questions to one network about some cells near each other.
pub struct Exclusion<'a> {
    pub network: &'a Network,
    pub bounded: &'a Bounded,
    /// The states of each cell that are in sensing range.
    pub cells: &'a [InputBox],
    /// One for each cell.
    pub questions: &'a mut [Question],
    pub space: &'a mut Workspace,
    pub work: &'a mut Work,
}

impl Exclusion<'_> {
    /// Leaves open only what is proved impossible.
    pub fn run(&mut self, effort: Effort) {
        self.try_middles();
        self.stack_roots(effort);
        // How much of a full block a unit of length on each axis makes, going by the last one.
        let mut density = [0.0; 5];
        while let Some((start, before)) = self.space.groups.pop() {
            let Workspace { parts, group, bounds, credits, .. } = &mut *self.space;
            let is_open = |each: &Part| credits[each.cell].iter().any(Suspicion::is_open);
            group.clear();
            group.extend(parts.drain(start..).filter(is_open));
            let Some(block) = group.iter().map(|each| each.states).reduce(InputBox::join) else {
                continue;
            };
            let (reach, are_few) = (block.reach(), group.len() <= FEW_PARTS);
            let expected: [f64; 5] = from_fn(|k| density[k] * reach[k]);
            // Splitting without a bound is free, so it must keep making the group smaller.
            if !are_few && group.len() < before && expected.iter().sum::<f64>() > 1.0 {
                self.stack_halves(&block, expected);
                continue;
            }
            let is_poor = |each: &Part| {
                credits[each.cell].iter().all(|each| each.credit <= effort.credit / 2.0)
            };
            let most = if are_few && group.iter().any(is_poor) {
                MOST_UNSTABLE
            } else {
                (LEEWAY * effort.unstable) as usize
            };
            let fits = bounds.enclose(Kernel::active(), self.bounded, &block.inputs(), most);
            self.work.sets += 1;
            let (unstable, blame) = bounds.unstable();
            let blame = blame.map(f64::from);
            // The unstable neurons grow with about the square root of a block's size.
            let fullness =
                if fits { (unstable as f64 / effort.unstable).powi(2).max(0.4) } else { 2.0 };
            let total: f64 = blame.iter().sum();
            density =
                from_fn(
                    |k| if blame[k] > 0.0 { fullness * blame[k] / total / reach[k] } else { 0.0 },
                );
            if fits {
                self.settle(&block);
                continue;
            }
            // Every other split takes credit, so that they must end.
            let share = 1.0 / group.len() as f32;
            for each in &*group {
                credits[each.cell].iter_mut().for_each(|each| each.credit -= share);
            }
            self.stack_halves(&block, blame);
        }
        #[cfg(test)]
        if crate::planted::is(crate::planted::Fault::TakesAbandonedForExcluded) {
            return;
        }
        for (question, credits) in self.questions.iter_mut().zip(&self.space.credits) {
            for (advisory, each) in credits.iter().enumerate() {
                question.open &= !(u8::from(!each.is_open()) << advisory);
                question.seen |= u8::from(each.seen) << advisory;
            }
        }
    }

    /// Gives each open question its credit, and stacks a group for each side of the seams at ±π.
    fn stack_roots(&mut self, Effort { credit, bearings, .. }: Effort) {
        let Workspace { parts, groups, credits, .. } = self.space;
        let mut sides: [Vec<Part>; 6] = Default::default();
        credits.clear();
        parts.clear();
        groups.clear();
        for (cell, (whole, question)) in self.cells.iter().zip(&*self.questions).enumerate() {
            let credit = credit * (whole.bearings() / bearings).max(1.0) as f32;
            let credit = |each: usize| if question.open >> each & 1 == 1 { credit } else { -1.0 };
            credits.push(from_fn(|each| Suspicion { credit: credit(each), seen: false }));
            if question.open != 0 {
                whole
                    .unwrapped()
                    .for_each(|(side, states)| sides[side].push(Part { cell, states }));
            }
        }
        for side in sides {
            groups.push((parts.len(), usize::MAX));
            parts.extend(side);
        }
    }

    /// Settles the group, whose hull is `block` and has been enclosed.
    fn settle(&mut self, block: &InputBox) {
        let (Workspace { bounds, group, credits, .. }, place) = (&mut *self.space, block.placing());
        for &Part { cell, ref states } in &*group {
            let corners = place(states);
            for advisory in bits(self.questions[cell].open.into()) {
                bounds.doubt(corners, advisory, 5 * cell + advisory);
            }
        }
        self.work.cuts += bounds.settle(Kernel::active(), credits.as_flattened_mut());
    }

    /// Stacks the group in two halves, along the axis that is most to blame. Parts that are small
    /// beside the block go whole to one side.
    fn stack_halves(&mut self, block: &InputBox, blame: [f64; 5]) {
        let Workspace { parts, groups, group, .. } = self.space;
        let axis = (1..5).fold(0, |worst, k| if blame[k] > blame[worst] { k } else { worst });
        let (middle, reach) = (block.middle()[axis], block.reach()[axis]);
        for upper in [false, true] {
            groups.push((parts.len(), group.len()));
            let half = |each: &Part| {
                let (lo, hi) = (each.states.lo[axis], each.states.hi[axis]);
                if hi - lo < reach {
                    return ((lo + hi > 2.0 * middle) == upper).then_some(*each);
                }
                Some(Part { states: each.states.half(axis, middle, upper)?, ..*each })
            };
            parts.extend(group.iter().filter_map(half));
        }
    }
}

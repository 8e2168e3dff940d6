//! Proofs that one network does not give an advisory anywhere in a cell.
//!
//! Invariant: every state of a questioned cell is in some doubt that is still to be settled,
//! unless its questions have all been closed. So a question that stays open is excluded.
//!
//! Only exclusions need a proof, and trying a point settles most other questions. The rest are
//! gathered into blocks of neighbouring cells, as large as the bounds can take.

mod points;

use std::array::from_fn;

use backreach_model::{Advisory, Work};
use backreach_networks::network::Network;
use backreach_networks::network::bound::{self, Bounded, Bounds};
use backreach_networks::network::kernel::Kernel;

use super::polar::PolarBox;
use crate::advisories::bits;

/// A block may have a little more than the unstable neurons that are aimed at.
const LEEWAY: f64 = 1.15;

/// A block of so few doubts has nothing to gain by splitting, and may have this many.
const FEW_DOUBTS: usize = 2;
const MOST_UNSTABLE: usize = 400;

/// How hard to try.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Effort {
    /// The bounds that a question may have, where those of a group are shared among its cells.
    pub credit: f32,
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
struct Doubt {
    cell: usize,
    part: PolarBox,
}

/// Scratch space that one thread keeps.
#[derive(Default)]
pub struct Workspace {
    bounds: Bounds,
    /// A stack of groups of doubts, and where each starts.
    doubts: Vec<Doubt>,
    groups: Vec<usize>,
    /// The group in hand.
    group: Vec<Doubt>,
    /// For each cell, one for each advisory.
    credits: Vec<[bound::Question; 5]>,
}

/// The questions to one network about some cells near each other.
pub struct Exclusion<'a> {
    pub network: &'a Network,
    pub bounded: &'a Bounded,
    /// The states of each cell that are in sensing range.
    pub cells: &'a [PolarBox],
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
        while let Some(start) = self.space.groups.pop() {
            let Workspace { doubts, group, bounds, .. } = &mut *self.space;
            group.clear();
            group.extend(doubts.drain(start..));
            let Some(block) = group.iter().map(|each| each.part).reduce(PolarBox::join) else {
                continue;
            };
            let (reach, are_few) = (block.reach(), group.len() <= FEW_DOUBTS);
            let expected: [f64; 5] = from_fn(|k| density[k] * reach[k]);
            if !are_few && expected.iter().sum::<f64>() > 1.0 {
                self.stack_halves(&block, expected);
                continue;
            }
            let most = if are_few { MOST_UNSTABLE } else { (LEEWAY * effort.unstable) as usize };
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
            if are_few || !total.is_normal() {
                self.charge_group();
            }
            self.stack_halves(&block, blame);
        }
        for (question, credits) in self.questions.iter_mut().zip(&self.space.credits) {
            for (advisory, each) in credits.iter().enumerate() {
                question.open &= !(u8::from(!each.is_open()) << advisory);
                question.seen |= u8::from(each.seen) << advisory;
            }
        }
    }

    /// Gives each open question its credit, and stacks a group for each side of the seams at ±π.
    fn stack_roots(&mut self, Effort { credit, .. }: Effort) {
        let Workspace { doubts, groups, credits, .. } = self.space;
        let mut sides: [Vec<Doubt>; 6] = Default::default();
        credits.clear();
        for (cell, (whole, question)) in self.cells.iter().zip(&*self.questions).enumerate() {
            let credit = |each: usize| if question.open >> each & 1 == 1 { credit } else { -1.0 };
            credits.push(from_fn(|each| bound::Question { credit: credit(each), seen: false }));
            if question.open != 0 {
                whole.unwrapped().for_each(|(side, part)| sides[side].push(Doubt { cell, part }));
            }
        }
        for side in sides {
            groups.push(doubts.len());
            doubts.extend(side);
        }
    }

    /// Settles the group, whose hull is `block` and has been enclosed.
    fn settle(&mut self, block: &PolarBox) {
        let (Workspace { bounds, group, credits, .. }, place) = (&mut *self.space, block.placing());
        for &Doubt { cell, ref part } in &*group {
            let corners = place(part);
            for advisory in bits(self.questions[cell].open.into()) {
                bounds.doubt(corners, advisory, 5 * cell + advisory);
            }
        }
        self.work.cuts += bounds.settle(Kernel::active(), credits.as_flattened_mut());
    }

    /// Takes a bound's credit from the group's questions, so that splitting it must end.
    fn charge_group(&mut self) {
        let Workspace { group, credits, .. } = self.space;
        group.retain(|each| {
            credits[each.cell].iter_mut().for_each(|each| each.credit -= 1.0);
            credits[each.cell].iter().any(bound::Question::is_open)
        });
    }

    /// Stacks the group in two halves, along the axis that is most to blame. Doubts that are small
    /// beside the block go whole to one side.
    fn stack_halves(&mut self, block: &PolarBox, blame: [f64; 5]) {
        let Workspace { doubts, groups, group, .. } = self.space;
        let axis = (1..5).fold(0, |worst, k| if blame[k] > blame[worst] { k } else { worst });
        let (middle, reach) = (block.middle()[axis], block.reach()[axis]);
        for upper in [false, true] {
            groups.push(doubts.len());
            let half = |each: &Doubt| {
                let (lo, hi) = (each.part.lo[axis], each.part.hi[axis]);
                if hi - lo < reach {
                    return ((lo + hi > 2.0 * middle) == upper).then_some(*each);
                }
                Some(Doubt { part: each.part.half(axis, middle, upper)?, ..*each })
            };
            doubts.extend(group.iter().filter_map(half));
        }
    }
}

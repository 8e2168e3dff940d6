//! Proofs that one network does not give an advisory anywhere in a cell, by branch and bound.
//!
//! Invariant: every state of a questioned cell at which the network can give the questioned
//! advisory is in some doubt that is still to be examined, unless the question has been closed
//! as seen or abandoned. A doubt shrinks only by a cut, beyond which another advisory is strictly
//! better. So a question that runs out of doubts is excluded.
//!
//! Only exclusions need a proof. Trying a few points settles most other questions, and the
//! cells of a tile share each bound for as long as they are in doubt together.

mod cutting;
mod points;

use backreach_model::Work;
use backreach_networks::network::Network;
use backreach_networks::network::bound::{Bounded, Bounds};

use super::polar::PolarBox;
use crate::advisories::bits;

/// For each advisory, some cells of a tile.
pub type ByAdvisory = [u16; 5];

/// Points are tried only for a group this small. A larger one is split first.
const MOST_POINTS: usize = 3;

/// A group whose cuts leave less than this part of its looseness is bounded again unsplit.
const WELL_SHRUNK: f64 = 0.85;

/// The network is pruned once that saves this many vectors, counted for each doubt of the group.
const WORTH_PRUNING: usize = 40;

/// A part of a cell where an advisory has not been ruled out.
#[derive(Clone, Copy)]
struct Doubt {
    cell: usize,
    advisory: usize,
    part: PolarBox,
}

/// Scratch space that one thread keeps from tile to tile.
#[derive(Default)]
pub struct Workspace {
    bounds: Bounds,
    /// A stack of groups of doubts.
    doubts: Vec<Doubt>,
    /// Where each group starts, and how many of `pruned` hold for it.
    groups: Vec<(usize, usize)>,
    /// The network with ever fewer neurons, each for a part of the box of the one before. Groups
    /// are taken depth first, so none that waits has use for one that is replaced.
    pruned: Vec<Bounded>,
    /// The group in hand.
    group: Vec<Doubt>,
    /// Points to try, each with its cell.
    points: Vec<(usize, [f64; 5])>,
}

/// The questions to one network about one tile.
pub struct Exclusion<'a> {
    pub network: &'a Network,
    pub bounded: &'a Bounded,
    /// The states of each cell that are in sensing range. Only questioned cells are read.
    pub cells: &'a [PolarBox; 16],
    /// Cells in which a point gave the advisory. The search adds to them.
    pub seen: &'a mut ByAdvisory,
    pub space: &'a mut Workspace,
    pub work: &'a mut Work,
}

impl Exclusion<'_> {
    /// Those of `asked` that are proved impossible. A question is abandoned once its shares of
    /// bounds add up to more than `effort`.
    pub fn run(&mut self, asked: ByAdvisory, effort: f32) -> ByAdvisory {
        self.try_middles(asked);
        let mut open: ByAdvisory = std::array::from_fn(|each| asked[each] & !self.seen[each]);
        let mut spent = [[0.0; 16]; 5];
        self.stack_roots(open);
        while let Some((start, mut level)) = self.space.groups.pop() {
            let Workspace { doubts, group, .. } = &mut *self.space;
            group.clear();
            group.extend(
                doubts.drain(start..).filter(|each| open[each.advisory] >> each.cell & 1 == 1),
            );
            let Some(whole) = hull(&*group) else { continue };
            let share = 1.0 / group.len() as f32;
            let blame = self.cut(&whole, level);
            if self.space.points.len() <= MOST_POINTS {
                self.try_points();
            }
            self.space.group.retain(|&Doubt { cell, advisory, .. }| {
                spent[advisory][cell] += share;
                let abandoned = u16::from(spent[advisory][cell] > effort) << cell;
                open[advisory] &= !(self.seen[advisory] | abandoned);
                open[advisory] >> cell & 1 == 1
            });
            level += usize::from(self.prune(level));
            self.stack_parts(&whole, blame, level);
        }
        open
    }

    /// Stacks a group for each side of the seams at ±π.
    fn stack_roots(&mut self, open: ByAdvisory) {
        let mut sides: [Vec<Doubt>; 6] = Default::default();
        for (advisory, cells) in open.into_iter().enumerate() {
            for cell in bits(cells) {
                for (side, part) in self.cells[cell].unwrapped() {
                    sides[side].push(Doubt { cell, advisory, part });
                }
            }
        }
        let Workspace { doubts, groups, .. } = self.space;
        doubts.clear();
        groups.clear();
        for side in sides.into_iter().filter(|side| !side.is_empty()) {
            groups.push((doubts.len(), 0));
            doubts.extend(side);
        }
    }

    /// Drops the neurons that are off all over the group, if that repays the copying.
    fn prune(&mut self, level: usize) -> bool {
        let Workspace { bounds, group, pruned, .. } = self.space;
        pruned.resize_with(pruned.len().max(level + 1), Bounded::blank);
        let (wider, narrower) = pruned.split_at_mut(level);
        let bounded = wider.last().unwrap_or(self.bounded);
        let [now, then] = bounded.vectors(bounds);
        let repays = now.saturating_sub(then) * group.len() >= WORTH_PRUNING;
        if repays {
            bounded.prune_into(bounds, &mut narrower[0]);
        }
        repays
    }

    /// Stacks what is left of the group: whole if the cuts shrank it well, and else halved along
    /// the axis that is still most to blame.
    fn stack_parts(&mut self, whole: &PolarBox, blame: [f64; 5], level: usize) {
        let Workspace { doubts, groups, group, .. } = self.space;
        let Some(left) = hull(&*group) else { return };
        let (before, after) = (whole.reach(), left.reach());
        let still: [f64; 5] = std::array::from_fn(|k| {
            if before[k] > 0.0 { blame[k] * after[k] / before[k] } else { 0.0 }
        });
        if still.iter().sum::<f64>() < WELL_SHRUNK * blame.iter().sum::<f64>() {
            groups.push((doubts.len(), level));
            doubts.append(group);
            return;
        }
        let axis = (1..5).fold(0, |worst, k| if still[k] > still[worst] { k } else { worst });
        for upper in [false, true] {
            groups.push((doubts.len(), level));
            let half = |each: &Doubt| {
                Some(Doubt { part: each.part.half(axis, left.middle()[axis], upper)?, ..*each })
            };
            doubts.extend(group.iter().filter_map(half));
        }
    }
}

fn hull<'a>(doubts: impl IntoIterator<Item = &'a Doubt>) -> Option<PolarBox> {
    doubts.into_iter().map(|each| each.part).reduce(PolarBox::join)
}

//! `check_state` (Bak and Tran, Algorithm 1), depth first on an explicit stack.
//!
//! Invariant: every state on a path from an initial state into the collision set is in a set
//! that has been or will be visited. A set is dropped only if a certificate shows it
//! empty, in floating point or by [`pinch`](super::pinch), or if a box around it has no cell that both
//! gives the advisory and lies in the corridor. Sets that are certified thinner than the
//! margin are searched too, but only for a while: giving up on them leaves a [`Sliver`].

use backreach_model::verdict::{Limit, Sliver};
use backreach_model::{Advisory, ProofError, Stop, Work};

use super::block::Block;
use super::cell_masks::{CellMasks, WIDEST};
use super::collision_set::{CollisionSet, Track};
use super::simplex::Basis;
use super::slab::{Slabs, Width, slack};
use super::trace::Trace;
use crate::advisories::{CellAdvisories, Centres, INITIAL};
use crate::context::Context;
use crate::mix::mix;
use crate::sweep::{Place, Region, Stages};
use crate::velocity_box::Bounds;

#[cfg(test)]
mod tests;
mod tighten;

/// Thin sets that one search visits before it settles for a sliver.
const MOST_THIN_SETS: u64 = 100_000;

/// The states `seconds` before the collision that lie in `block`, and how they came there.
#[derive(Clone, Copy, Debug)]
pub struct Branch {
    pub block: Block,
    /// The axes on which the block does not hold the whole of its parent set.
    pub cuts: [bool; 2],
    /// The advisory flown into these states; `None` if they are initial.
    pub prev: Option<Advisory>,
    seconds: u32,
    bounds: Bounds,
    /// [`Width::Outer`] once the set is certified to have no point with a margin.
    width: Width,
}

/// What the children of one set start from.
#[derive(Clone, Copy)]
struct Level {
    track: Track,
    /// How many slabs the set has.
    slabs: usize,
    /// Which of the stored bases is its latest.
    basis: usize,
}

/// What [`Search::advance`] came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// [`Search::path`] leads to initial states, and seems to have volume.
    Initial,
    /// No set is left, but for thin ones if there is a sliver.
    Exhausted(Option<Sliver>),
    Limited(Limit),
}

/// One partition's search within one box of velocities.
pub struct Search<'a> {
    context: &'a Context,
    collisions: &'a CollisionSet,
    corridor: &'a Region,
    stages: Stages,
    most_seconds: u32,
    set: Slabs,
    bases: Vec<Basis>,
    levels: Vec<Level>,
    path: Vec<Branch>,
    stack: Vec<Branch>,
    masks: CellMasks,
    thin_sets: u64,
    sliver: Option<Sliver>,
    too_deep: bool,
    /// Zero for the standard order of branches, or a seed that shuffles them.
    pub shuffle: u64,
    pub work: Work,
}

impl<'a> Search<'a> {
    /// `corridor` must bound the paths into `collisions`.
    pub fn new(
        context: &'a Context,
        collisions: &'a CollisionSet,
        corridor: &'a Region,
        most_seconds: u32,
    ) -> Self {
        let mut set = Slabs::default();
        collisions.start(&mut set);
        let root = Branch {
            block: Block::of(collisions.partition.position),
            cuts: [false; 2],
            prev: Some(collisions.partition.advisory),
            seconds: 0,
            bounds: collisions.bounds(),
            width: Width::Inner,
        };
        Self {
            context,
            collisions,
            corridor,
            stages: Stages::new(context.model(), collisions.partition.tau_dot),
            most_seconds,
            levels: vec![Level { track: collisions.track(), slabs: set.rows.len(), basis: 0 }],
            set,
            bases: vec![Basis::cold()],
            path: Vec::new(),
            stack: vec![root],
            masks: CellMasks::default(),
            thin_sets: 0,
            sliver: None,
            too_deep: false,
            shuffle: 0,
            work: Work::default(),
        }
    }

    /// The branches from the partition to the set visited last.
    pub fn path(&self) -> &[Branch] {
        &self.path
    }

    /// Searches on until something happens, or `most_sets` have been visited in all.
    pub fn advance(
        &mut self,
        centres: &mut Centres<'_>,
        most_sets: u64,
        stop: &Stop,
    ) -> Result<Event, ProofError> {
        self.advance_traced(centres, most_sets, stop, &mut ())
    }

    /// The same, telling `trace` of each step.
    pub fn advance_traced(
        &mut self,
        centres: &mut Centres<'_>,
        most_sets: u64,
        stop: &Stop,
        trace: &mut impl Trace,
    ) -> Result<Event, ProofError> {
        while !self.stack.is_empty() {
            stop.check()?;
            centres.check()?;
            if self.work.sets >= most_sets {
                return Ok(Event::Limited(Limit::Sets));
            }
            let Some(mut branch) = self.stack.pop().filter(|branch| self.admits(branch)) else {
                continue;
            };
            self.work.sets += 1;
            let mut level = self.enter(&branch);
            trace.enter(branch.seconds as usize, &branch);
            let prev = branch.prev;
            match prev {
                Some(advisory) => self.check_state(branch, level, advisory, centres, trace),
                None if !self.tighten(&mut branch, &mut level, trace) => {}
                None if branch.width == Width::Inner => return Ok(Event::Initial),
                None => self.sliver = Some(Sliver::ReachesInitial),
            }
        }
        centres.check()?;
        Ok(if self.too_deep { Event::Limited(Limit::Depth) } else { Event::Exhausted(self.sliver) })
    }

    /// Whether to visit `branch`. If not, notes what that leaves undecided.
    fn admits(&mut self, branch: &Branch) -> bool {
        let too_deep = branch.prev.is_some() && branch.seconds >= self.most_seconds;
        if branch.width == Width::Inner {
            self.too_deep |= too_deep;
            return !too_deep;
        }
        self.thin_sets += 1;
        if self.thin_sets > MOST_THIN_SETS {
            self.sliver.get_or_insert(Sliver::Unfinished);
        }
        self.too_deep |= too_deep && self.sliver.is_none();
        !too_deep && self.sliver.is_none()
    }

    /// Makes the current set that of `branch`.
    fn enter(&mut self, branch: &Branch) -> Level {
        let depth = branch.seconds as usize;
        self.path.truncate(depth);
        self.path.push(*branch);
        self.levels.truncate(depth + 1);
        let level = self.levels[depth];
        self.set.rows.truncate(level.slabs);
        for axis in (0..2).filter(|&axis| branch.cuts[axis]) {
            self.set.rows.push(self.collisions.cut(&level.track, &branch.block, axis));
        }
        Level { slabs: self.set.rows.len(), ..level }
    }

    /// Steps the current set back over `advisory`, and stacks its predecessors.
    fn check_state(
        &mut self,
        mut set: Branch,
        mut level: Level,
        advisory: Advisory,
        centres: &mut Centres<'_>,
        trace: &mut impl Trace,
    ) {
        let (track, chord) = level.track.backreach_step(&self.context.motion, advisory);
        let growth = self.collisions.velocities.step_back(chord);
        level.track = track;
        set.seconds = track.seconds;
        set.bounds = std::array::from_fn(|side| set.bounds[side] + growth[side]);
        set.block = self.cells(&set.bounds);

        // A box from interval arithmetic ends most branches, and carries on those whose
        // cells all agree, without a linear program.
        let fits = set.block.span(0).max(set.block.span(1)) <= WIDEST;
        let mut shape_matters = true;
        if fits {
            self.run_networks(&set.block, &track, advisory, centres);
            let matches = self.masks.matches(&set.block);
            if matches.any == 0 || !self.masks.is_live(&set.block) {
                return;
            }
            shape_matters = !matches.is_uniform() || set.cuts != [false; 2];
        }
        if shape_matters && !self.tighten(&mut set, &mut level, trace) {
            return;
        }
        self.levels.push(level);
        let first = self.stack.len();
        for piece in set.block.pieces(WIDEST) {
            if !fits {
                self.work.sets += 1;
                self.run_networks(&piece, &track, advisory, centres);
            }
            self.push_predecessors(&set, &piece);
        }
        #[cfg(test)]
        if crate::planted::is(crate::planted::Fault::DropsBranches) {
            self.stack.drain(first..first.max(self.stack.len().saturating_sub(1)));
        }
        if self.shuffle != 0 {
            self.shuffle_from(first);
        }
    }

    /// Shuffles the top of the stack. A library's shuffle may change between its versions, and
    /// the witnesses would change with it.
    fn shuffle_from(&mut self, first: usize) {
        for last in first + 1..self.stack.len() {
            self.shuffle = mix([self.shuffle, 1]) | 1;
            self.stack.swap(last, first + (self.shuffle >> 8) as usize % (last - first + 1));
        }
    }

    fn run_networks(
        &mut self,
        block: &Block,
        track: &Track,
        advisory: Advisory,
        centres: &mut Centres<'_>,
    ) {
        let (context, heading) = (self.context, track.heading);
        let stage = self.stages.at(track.seconds);
        self.masks.load(block, |tile, cells| {
            let place = Place { tile, heading, stage, issued: advisory.into() };
            let live = match self.corridor.get(&place) {
                _ if !self.corridor.covers(stage) => u16::MAX,
                patch => patch.map_or(0, |patch| patch.cells),
            };
            if live & cells == 0 {
                return Default::default();
            }
            let tile = self.stages.tile(context.model(), stage, &place.site());
            let masks = centres.masks(tile, cells, advisory);
            let [coc, wl, wr, sl, sr, initial] = masks;
            [coc, wl, wr, sl, sr, initial, live, 0]
        });
    }

    /// Stacks the parts of `set` in `piece` that each previous advisory explains. Initial
    /// states go on top, then those that came by clear of conflict.
    fn push_predecessors(&mut self, set: &Branch, piece: &Block) {
        let q_pos = self.collisions.partition.quanta.q_pos();
        let any = self.masks.matches(piece).any;
        for kind in [4, 3, 2, 1, 0, INITIAL].into_iter().filter(|kind| any >> kind & 1 == 1) {
            self.masks.drain(piece, kind, |block| {
                let edges = [-block.lo[0], block.hi[0] + 1, -block.lo[1], block.hi[1] + 1];
                self.stack.push(Branch {
                    block,
                    cuts: [0, 1].map(|axis| block.span(axis) != set.block.span(axis)),
                    prev: Advisory::ALL.get(kind).copied(),
                    bounds: std::array::from_fn(|side| {
                        set.bounds[side].min(f64::from(edges[side]) * q_pos + slack(0))
                    }),
                    ..*set
                });
            });
        }
    }

    /// The cells that `bounds` meet.
    fn cells(&self, bounds: &Bounds) -> Block {
        let quanta = &self.collisions.partition.quanta;
        let (lo, hi) =
            (quanta.cell_of(-bounds[0], -bounds[2]), quanta.cell_of(bounds[1], bounds[3]));
        Block { lo: [lo.x, lo.y], hi: [hi.x, hi.y] }
    }
}

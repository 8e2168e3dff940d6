//! Branch and bound: cutting and splitting doubts, on an ever smaller network, until none is left.
//!
//! Invariant: every point of a doubt that was raised, at which the network can give its advisory,
//! is in some doubt of the same question that is still to be examined, unless that question has
//! run out of credit. Which rival cuts, and where a group is split, are guesses.

use std::array::from_fn;

use super::doubts::{Batch, Doubts, Least};
use super::guide::{self, Looseness};
use super::narrow::Narrowing;
use super::piece::{Normal, Piece, SIDES, SLAB, Shape};
use super::reduced::{Reduced, place};
use super::tighten::Planes;
use super::{Bounds, Suspicion};
use crate::network::kernel::{Kernel, LANES, Lanes, Vector};

/// The rivals that cut each doubt.
const RIVALS: usize = 2;

/// With more unstable neurons than this, trying points costs more than it saves.
const MOST_FOR_POINTS: usize = 64;

/// A group whose cuts leave less than this part of its looseness is bounded again unsplit.
const WELL_SHRUNK: f32 = 0.85;

/// About the part of the axes' looseness that a new slab takes over.
const TAKEN_BY_SLAB: f32 = 0.7;

/// A doubt that is shorter than this part of its group is not cut in two.
const SMALL: f32 = 0.15;

/// The most levels. Each holds a network, and pieces so deep are as thin as `f32` allows.
const MOST_LEVELS: usize = 150;

/// Doubts that share a bound.
#[derive(Clone, Copy, Debug)]
struct Group {
    /// Where they start on the stack.
    start: usize,
    /// The level whose piece holds them.
    level: usize,
    normal: Normal,
}

/// The latest bound, as the doubts in hand use it.
struct Bound<'a> {
    network: &'a Reduced,
    space: &'a Narrowing,
    normal: &'a Normal,
    /// The rivals of each advisory, the surest first.
    ranks: [[usize; 4]; 5],
    /// What each doubt that is left pays for it.
    share: f32,
}

/// Scratch space.
#[derive(Debug, Default)]
pub struct Search {
    /// The doubts of the latest piece, before the cuts and after.
    pub hand: Doubts,
    left: Doubts,
    /// Groups that wait. They are taken depth first, so each finds its level as it was left.
    groups: Vec<Group>,
    stack: Doubts,
    bends: Vec<Lanes>,
}

/// Settles the doubts in hand, for which level 0 must be. Gives the number of further bounds.
#[inline(always)]
pub(in crate::network) fn settle<V: Vector>(
    kernel: &Kernel,
    bounds: &mut Bounds,
    questions: &mut [Suspicion],
) -> u64 {
    let Bounds { levels, space, search, .. } = bounds;
    let (mut level, mut normal, mut count) = (0, Normal::default(), 0);
    loop {
        let rivals =
            search.examine::<V>((&levels[level], space), &normal, level < MOST_LEVELS, questions);
        if search.left.len() > 0 {
            search.stack_parts::<V>(space, guide::looseness(space, &rivals), level, normal);
        }
        let Some(group) = search.take::<V>(questions) else { return count };
        (level, normal, count) = (group.level + 1, group.normal, count + 1);
        levels.resize_with(levels.len().max(level + 1), Reduced::default);
        let [wide, narrow, ..] = &mut levels[group.level..] else { unreachable!() };
        space.shape = Shape::new(&search.hand.hull::<V>(), &normal);
        kernel.narrow((wide, &wide.columns), narrow, space);
    }
}

impl Search {
    /// Drops every doubt, even those that a panic left.
    pub fn clear(&mut self) {
        self.hand.truncate(0);
        self.stack.truncate(0);
        self.groups.clear();
    }

    /// Takes in hand the next group that has a question open.
    #[inline(always)]
    fn take<V: Vector>(&mut self, questions: &[Suspicion]) -> Option<Group> {
        self.hand.truncate(0);
        loop {
            let group = self.groups.pop()?;
            for first in (group.start..self.stack.len()).step_by(LANES) {
                let (batch, present) = self.stack.batch::<V>(first);
                let Lanes(indices) = batch.question.store();
                let open =
                    |lane: usize| u16::from(questions[indices[lane] as usize].is_open()) << lane;
                self.hand.append(&batch, lanes(present).map(open).fold(0, |all, bit| all | bit));
            }
            self.stack.truncate(group.start);
            if self.hand.len() > 0 {
                return Some(group);
            }
        }
    }

    /// Cuts the doubts in hand, tries a point of each, and charges their questions. Gives each
    /// advisory's best rival, and how many of its doubts are left.
    #[inline(always)]
    fn examine<V: Vector>(
        &mut self,
        (network, space): (&Reduced, &Narrowing),
        normal: &Normal,
        may_split: bool,
        questions: &mut [Suspicion],
    ) -> [(usize, f32); 5] {
        let share = if may_split { 1.0 / self.hand.len() as f32 } else { f32::INFINITY };
        let ranks = from_fn(|advisory| space.rivals(advisory));
        let (bound, mut counts) = (Bound { network, space, normal, ranks, share }, [0.0; 5]);
        self.left.truncate(0);
        for first in (0..self.hand.len()).step_by(LANES) {
            let left = if V::HALVES && self.hand.len() - first <= V::Lower::WIDTH {
                self.examine_batch::<V::Lower>(first, &bound, questions)
            } else {
                self.examine_batch::<V>(first, &bound, questions)
            };
            for (count, left) in counts.iter_mut().zip(left) {
                *count += left.count_ones() as f32;
            }
        }
        from_fn(|advisory| (ranks[advisory][0], counts[advisory]))
    }

    /// The same for the doubts from `first`. Gives those of each advisory that are left.
    #[inline(always)]
    fn examine_batch<V: Vector>(
        &mut self,
        first: usize,
        &Bound { network, space, normal, ref ranks, share }: &Bound<'_>,
        questions: &mut [Suspicion],
    ) -> [u16; 5] {
        let tries_points = space.unstable.len() <= MOST_FOR_POINTS;
        let (mut batch, mut left) = self.hand.batch::<V>(first);
        let mut asked = [0; 5];
        for (advisory, asked) in asked.iter_mut().enumerate() {
            *asked = !batch.advisory.sub(V::splat(advisory as f32)).abs().positive();
        }
        let mut best: Option<Least<V>> = None;
        for rank in 0..RIVALS {
            let bites = |advisory: usize| {
                asked[advisory] & left != 0 && space.bites(advisory, ranks[advisory][rank])
            };
            if !((0..5).any(bites) || rank == 0 && tries_points) {
                continue;
            }
            let rivals = from_fn(|advisory| ranks[advisory][rank]);
            let least = batch.least(&planes_of(&batch, space, rivals), normal);
            left &= !batch.cut(&least);
            best.get_or_insert(least).raise(&least);
        }
        let (mut seen, mut tied) = (0, 0);
        if let Some(best) = best.filter(|_| left != 0) {
            left &= !if normal.exists() { batch.trim(normal) } else { 0 };
            if tries_points {
                [seen, tied] = guide::given(
                    (network, &space.errors),
                    &batch.lowest(&best, normal),
                    &asked,
                    &mut self.bends,
                );
            }
        }
        let Lanes(indices) = batch.question.store();
        for lane in lanes(left) {
            let question = &mut questions[indices[lane] as usize];
            question.seen |= seen >> lane & 1 == 1;
            // No bound can part a tie within the rounding errors.
            question.credit = if tied >> lane & 1 == 1 { -1.0 } else { question.credit - share };
            left &= !(u16::from(!question.is_open()) << lane);
        }
        self.left.append(&batch, left);
        asked.map(|asked| asked & left)
    }

    /// Stacks what is left of the group: whole if the cuts shrank it well, and else halved along
    /// the side that is still most to blame.
    #[inline(always)]
    fn stack_parts<V: Vector>(
        &mut self,
        space: &Narrowing,
        Looseness { blame, direction }: Looseness,
        level: usize,
        mut normal: Normal,
    ) {
        let mut hull = self.left.hull::<V>();
        let still: [f32; SIDES] = from_fn(|side| {
            blame[side] * (hull.hi[side] - hull.lo[side]) / (2.0 * space.shape.reach[side])
        });
        let total: f32 = still.iter().sum();
        let mut side =
            (1..SIDES).fold(0, |worst, side| if still[side] > still[worst] { side } else { worst });
        let stays_whole = total < WELL_SHRUNK * blame.iter().sum::<f32>();
        if !stays_whole
            && !normal.exists()
            && total * TAKEN_BY_SLAB > still[side]
            && let Some(across) = Normal::along(direction)
        {
            self.left.lay_across::<V>(&across);
            (normal, side, hull) = (across, SLAB, self.left.hull::<V>());
        }
        let Piece { lo, hi } = hull;
        let (middle, small) =
            (V::splat((lo[side] + hi[side]) / 2.0), V::splat((hi[side] - lo[side]) * SMALL));
        for upper in [false, true].into_iter().take(2 - usize::from(stays_whole)) {
            self.groups.push(Group { start: self.stack.len(), level, normal });
            for first in (0..self.left.len()).step_by(LANES) {
                let (mut batch, mut present) = self.left.batch::<V>(first);
                if !stays_whole {
                    present &= halve(&mut batch, side, [middle, small], upper);
                    present &= !if normal.exists() { batch.trim(&normal) } else { 0 };
                }
                self.stack.append(&batch, present);
            }
        }
    }
}

/// Keeps the part of each doubt on one side of `middle`, and gives those that have one. A doubt
/// that is shorter than `small`, or only touches the middle, goes whole to one side.
#[inline(always)]
fn halve<V: Vector>(
    batch: &mut Batch<V>,
    side: usize,
    [middle, small]: [V; 2],
    upper: bool,
) -> u16 {
    let (lo, hi) = (batch.lo[side], batch.hi[side]);
    let is_cut = hi.sub(middle).min(middle.sub(lo)).min(hi.sub(lo).sub(small));
    let is_above = lo.sub(middle).add(hi.sub(middle)).positive();
    if upper {
        batch.lo[side] = is_cut.if_positive(middle, lo);
        is_cut.positive() | is_above
    } else {
        batch.hi[side] = is_cut.if_positive(middle, hi);
        is_cut.positive() | !is_above
    }
}

/// For each doubt, the plane below what its advisory costs more than its rival, by its value at 0.
#[inline(always)]
fn planes_of<V: Vector>(batch: &Batch<V>, space: &Narrowing, rivals: [usize; 5]) -> Planes<V> {
    let mut planes = Planes { at_middle: V::splat(f32::NAN), rises: [V::splat(0.0); 5] };
    for (advisory, rival) in rivals.into_iter().enumerate() {
        let ([side, lane], is_other) =
            (place(advisory, rival), batch.advisory.sub(V::splat(advisory as f32)).abs());
        planes.at_middle =
            is_other.if_positive(planes.at_middle, V::splat(space.planes[side].at_middle.0[lane]));
        for k in 0..5 {
            planes.rises[k] = is_other
                .if_positive(planes.rises[k], V::splat(space.planes[side].rises[k].0[lane]));
        }
    }
    for k in 0..5 {
        planes.at_middle =
            planes.rises[k].mul_add(V::splat(-space.shape.middle[k]), planes.at_middle);
    }
    planes
}

/// The lanes whose bits are set.
#[inline(always)]
fn lanes(mut mask: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lane
    })
}

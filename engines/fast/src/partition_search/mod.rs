//! One partition's verdict, by searching boxes of velocities that cover it.
//!
//! A box whose search outlasts its slice of the budget is cut in four. Each quarter gets
//! a corridor of its own, which is much narrower, and they are searched side by side. The
//! waves of boxes and the order in which their results are read are fixed, so the outcome
//! does not depend on the threads.

use std::collections::VecDeque;
use std::sync::Arc;

use backreach_model::verdict::Limit;
use backreach_model::{Budget, Outcome, Partition, ProofError, Stop, Work};

use crate::advisories::{Centres, with_centres};
use crate::context::Context;
use crate::exact::{CollisionSet, Event, Search};
use crate::sweep::{Corridor, End};
use crate::tasks::share;
use crate::velocity_box::VelocityBox;
use crate::witness::Tube;

#[cfg(test)]
mod tests;

/// The sets that a box gets before it is first cut. Each cut doubles this.
const FIRST_SLICE: u64 = 240_000;

/// The patches that one partition's own sweep may move.
const OWN_STEPS: u64 = 60_000;

/// A box is cut at most this often; after that only its slice grows.
const MOST_CUTS: u32 = 5;

/// The boxes that are searched at once.
const WAVE: usize = 128;

/// One partition and the limits of its search.
#[derive(Clone, Copy)]
pub struct PartitionSearch<'a> {
    pub context: &'a Context,
    pub partition: &'a Partition,
    pub budget: Budget,
    pub stop: &'a Stop,
}

/// Names a box: a leading 1, then base-four digits for its corridor and for each cut.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct BoxId(usize);

impl BoxId {
    pub const fn root(corridor: usize) -> Self {
        Self(1).quarter(corridor)
    }

    pub const fn quarter(self, quarter: usize) -> Self {
        Self(4 * self.0 + quarter)
    }
}

/// A box of velocities that is still to be searched.
struct Open {
    id: BoxId,
    /// Bounds the paths of this box, or of the box that it was cut from.
    corridor: Arc<Corridor>,
    /// The quarter of the corridor's box to sweep first.
    quarter: Option<VelocityBox>,
    cuts: u32,
}

impl PartitionSearch<'_> {
    /// Decides the partition, and lists the boxes that were `cut`. The boxes of `corridors`,
    /// which are at most four, must cover all its paths.
    pub fn decide(
        &self,
        corridors: &[Arc<Corridor>],
        cut: &mut Vec<BoxId>,
    ) -> Result<(Outcome, Work), ProofError> {
        let uncut = |(index, corridor): (usize, &Arc<Corridor>)| Open {
            id: BoxId::root(index),
            corridor: corridor.clone(),
            quarter: None,
            cuts: 0,
        };
        let mut open: VecDeque<Open> = corridors.iter().enumerate().map(uncut).collect();
        let (mut worst, mut work) = (Outcome::Safe, Work::default());
        while let Some(first) = open.front() {
            if work.sets >= self.budget.sets {
                return Ok((Outcome::Inconclusive(Limit::Sets), work));
            }
            // The first boxes are light, and one of them usually settles an unsafe partition.
            let count = if first.cuts == 0 { 1 } else { open.len().min(WAVE) };
            let wave: Vec<Open> = open.drain(..count).collect();
            let search = |each: &Open| {
                with_centres(self.context, |centres, work| self.search(each, centres, work))
            };
            let searched: Vec<_> = share(&wave, search).into_iter().collect::<Result<_, _>>()?;
            work += searched.iter().map(|(_, cost)| *cost).sum();
            for (each, ((outcome, corridor), _)) in wave.iter().zip(searched) {
                match outcome {
                    Outcome::Unsafe(_) => return Ok((outcome, work)),
                    // Reading on could give another witness than a larger budget would.
                    Outcome::Inconclusive(Limit::Sets) if each.slice() > self.budget.sets => {
                        return Ok((outcome, work));
                    }
                    Outcome::Inconclusive(Limit::Sets) => {
                        cut.extend((each.cuts < MOST_CUTS).then_some(each.id));
                        open.extend(each.successors(&corridor));
                    }
                    _ if outcome.verdict() > worst.verdict() => worst = outcome,
                    _ => {}
                }
            }
        }
        Ok((worst, work))
    }

    /// How far back a search may go.
    pub fn most_seconds(&self) -> u32 {
        self.budget.depth.min(Budget::MAX_DEPTH)
    }

    /// The corridor of a quarter of `wider`'s box.
    pub fn narrow(
        &self,
        wider: &Corridor,
        velocities: VelocityBox,
        centres: &mut Centres<'_>,
        work: &mut Work,
    ) -> Result<Arc<Corridor>, ProofError> {
        // In formation a sweep of its own costs more sets than it saves.
        if VelocityBox::of(self.partition).can_match() {
            return Ok(Arc::new(Corridor { velocities, region: wider.region.clone() }));
        }
        let ends = [End::of(self.partition)];
        let sweep = self.context.sweep(self.partition.tau_dot, &ends, OWN_STEPS, self.stop);
        sweep.narrow(wider, velocities, centres, work).map(Arc::new)
    }

    /// The outcome of one box within its slice, and the corridor that it was searched in.
    fn search(
        &self,
        open: &Open,
        centres: &mut Centres<'_>,
        work: &mut Work,
    ) -> Result<(Outcome, Arc<Corridor>), ProofError> {
        let Self { context, partition, stop, .. } = *self;
        let corridor = match open.quarter {
            Some(velocities) => self.narrow(&open.corridor, velocities, centres, work)?,
            None => open.corridor.clone(),
        };
        let collisions = CollisionSet::new(*partition, corridor.velocities);
        let mut search = Search::new(context, &collisions, &corridor.region, self.most_seconds());
        let slice = open.slice().min(self.budget.sets);
        let mut unwitnessed = false;
        let outcome = loop {
            match search.advance(centres, slice, stop)? {
                Event::Initial => {
                    match Tube::new(context, collisions.clone(), search.path()).centre()? {
                        Some(counterexample) => break Outcome::Unsafe(Box::new(counterexample)),
                        None => unwitnessed = true,
                    }
                }
                Event::Exhausted(_) if unwitnessed => {
                    break Outcome::Inconclusive(Limit::Numerical);
                }
                Event::Exhausted(sliver) => break sliver.map_or(Outcome::Safe, Outcome::Boundary),
                Event::Limited(limit) => break Outcome::Inconclusive(limit),
            }
        };
        *work += search.work;
        Ok((outcome, corridor.clone()))
    }
}

impl Open {
    fn slice(&self) -> u64 {
        FIRST_SLICE << self.cuts.min(40)
    }

    fn successors(&self, corridor: &Arc<Corridor>) -> Vec<Self> {
        let next =
            |id, quarter| Self { id, corridor: corridor.clone(), quarter, cuts: self.cuts + 1 };
        if self.cuts >= MOST_CUTS {
            return vec![next(self.id, None)];
        }
        let quarters = corridor.velocities.quarters().into_iter().enumerate();
        quarters.map(|(index, quarter)| next(self.id.quarter(index), Some(quarter))).collect()
    }
}

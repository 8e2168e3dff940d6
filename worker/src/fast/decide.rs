//! One partition's verdict, by searching boxes of velocities that cover it.
//!
//! A box whose search outlasts its slice of the budget is cut in four. Each quarter gets
//! a corridor of its own, which is much narrower, and they are searched side by side. The
//! waves of boxes and the order in which their results are read are fixed, so the outcome
//! does not depend on the threads.

use std::collections::VecDeque;
use std::sync::Arc;

use backreach_common::verdict::{Limit, Sliver};
use backreach_common::{Budget, Counterexample, Outcome, Partition};
use rayon::prelude::*;

use super::context::Context;
use super::origin::Origin;
use super::search::{Event, Search};
use super::speeds::Speeds;
use super::sweep::{Corridor, Sweep};
use super::with_tiles;
use super::witness::Tube;
use crate::{Stop, Stopped, Work};

/// The sets that a box gets before it is first cut. Each cut doubles this.
const FIRST_SLICE: u64 = 10_000;

/// A box is cut at most this often; after that only its slice grows.
const MOST_CUTS: u32 = 6;

/// A box that holds only slivers is cut this often, as a narrower corridor may exclude them.
const MOST_CUTS_FOR_SLIVERS: u32 = 2;

/// The boxes that are searched at once.
const WAVE: usize = 128;

/// One partition and the limits of its search.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub context: &'a Context,
    pub partition: &'a Partition,
    pub budget: Budget,
    pub stop: &'a Stop,
}

/// A box of velocities that is still to be searched.
struct Open {
    /// Bounds the paths of this box, or of the box that it was cut from.
    corridor: Arc<Corridor>,
    /// The quarter of the corridor's box to sweep first.
    quarter: Option<Speeds>,
    cuts: u32,
}

enum Finding {
    Unsafe(Box<Counterexample>),
    Exhausted(Option<Sliver>),
    Limited(Limit),
}

impl Question<'_> {
    /// Decides the partition. The boxes of `corridors` must cover all its paths.
    pub fn decide(&self, corridors: &[Arc<Corridor>], work: &mut Work) -> Result<Outcome, Stopped> {
        let mut open: VecDeque<Open> = corridors
            .iter()
            .map(|corridor| Open { corridor: corridor.clone(), quarter: None, cuts: 0 })
            .collect();
        let (mut spent, mut outcome) = (0, Outcome::Safe);
        while !open.is_empty() {
            // The first boxes are light, and one of them usually settles an unsafe partition.
            let count = if open[0].cuts == 0 { 1 } else { open.len().min(WAVE) };
            let wave: Vec<Open> = open.drain(..count).collect();
            let searched: Vec<_> =
                wave.par_iter().map(|each| self.search(each)).collect::<Result<_, _>>()?;
            for (each, (finding, corridor, cost)) in wave.iter().zip(searched) {
                *work += cost;
                spent += cost.sets + cost.patches;
                let left = match finding {
                    Finding::Unsafe(counterexample) => return Ok(Outcome::Unsafe(counterexample)),
                    Finding::Exhausted(None) => continue,
                    Finding::Exhausted(Some(sliver)) if each.cuts >= MOST_CUTS_FOR_SLIVERS => {
                        Outcome::Boundary(sliver)
                    }
                    Finding::Limited(limit @ (Limit::Depth | Limit::Numerical))
                        if each.cuts >= MOST_CUTS_FOR_SLIVERS =>
                    {
                        Outcome::Inconclusive(limit)
                    }
                    _ => {
                        open.extend(each.successors(&corridor));
                        continue;
                    }
                };
                if left.verdict() > outcome.verdict() {
                    outcome = left;
                }
            }
            if spent >= self.budget.sets && !open.is_empty() {
                return Ok(Outcome::Inconclusive(Limit::Sets));
            }
        }
        Ok(outcome)
    }

    fn search(&self, open: &Open) -> Result<(Finding, Arc<Corridor>, Work), Stopped> {
        with_tiles(|tiles, work| {
            let slice = FIRST_SLICE << open.cuts.min(40);
            let mut corridor = open.corridor.clone();
            if let Some(speeds) = open.quarter {
                let sweep = Sweep {
                    context: self.context,
                    partitions: std::slice::from_ref(self.partition),
                    most_steps: slice,
                    stop: self.stop,
                };
                corridor =
                    Arc::new(sweep.corridor(speeds, &corridor.region, tiles, &mut work.patches)?);
            }
            let origin = Origin::new(*self.partition, corridor.speeds);
            let mut search = Search::new(
                self.context,
                &origin,
                &corridor.region,
                self.budget.depth.min(Budget::MAX_DEPTH),
            );
            let mut unwitnessed = false;
            let finding = loop {
                match search.advance(tiles, slice.min(self.budget.sets), self.stop)? {
                    Event::Initial => match Tube::new(
                        self.context,
                        self.partition,
                        corridor.speeds,
                        search.path(),
                    )
                    .centre()
                    {
                        Some(counterexample) => break Finding::Unsafe(Box::new(counterexample)),
                        None => unwitnessed = true,
                    },
                    Event::Exhausted(_) if unwitnessed => break Finding::Limited(Limit::Numerical),
                    Event::Exhausted(sliver) => break Finding::Exhausted(sliver),
                    Event::Limited(limit) => break Finding::Limited(limit),
                }
            };
            *work += search.work;
            Ok((finding, corridor.clone()))
        })
        .map(|((finding, corridor), work)| (finding, corridor, work))
    }
}

impl Open {
    fn successors(&self, corridor: &Arc<Corridor>) -> Vec<Self> {
        let quarters = if self.cuts < MOST_CUTS {
            corridor.speeds.quarters().map(Some).to_vec()
        } else {
            vec![None]
        };
        quarters
            .into_iter()
            .map(|quarter| Self { corridor: corridor.clone(), quarter, cuts: self.cuts + 1 })
            .collect()
    }
}

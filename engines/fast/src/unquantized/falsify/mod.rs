//! The search for real collisions. It has no say in `safe`, and its random numbers are fixed.
//!
//! Flights into a collision form thin tubes, which are hopeless to aim at from sensing range.
//! So both searches vary the state at the collision. One follows it backward through the
//! corridor, breeding from the states that get furthest. Once one gets out of range, the other
//! spreads from it to neighbouring partitions by flying forward. If none does, a `pursuit` is tried
//! once.

mod aim;
mod backward;
mod pursuit;
mod spread;

use std::collections::HashMap;

use backreach_model::leg::Turns;
use backreach_model::plant::State;
use backreach_model::quanta::Cell;
use backreach_model::{
    Advisory, Controller, Counterexample, Errors, Model, Partition, ProofError, Work,
};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::Pair;
use super::scope::Scope;
use crate::sweep::Region;
use aim::Aim;

/// What a flight's evaluations, which come one at a time, take from the budget.
pub const EVALUATIONS_PER_BOUND: u64 = 4;

/// A pursuit gets one part in this many of the budget, and at most so many evaluations.
const PURSUIT_PART: u64 = 8;
const MOST_PURSUED: u64 = 2_000_000;

/// One second of a flight.
#[derive(Clone, Copy)]
struct Second {
    flown: Advisory,
    errors: Errors,
}

/// A collision and the seconds that led to it, the last first.
#[derive(Clone)]
struct Lead {
    aim: Aim,
    seconds: Vec<Second>,
}

pub struct Falsifier<'a> {
    pair: &'a Pair<'a>,
    partitions: &'a [Partition],
    indices: HashMap<(u32, Advisory, Cell), usize>,
    found: Vec<Option<Counterexample>>,
    rng: ChaCha8Rng,
    has_pursued: bool,
    pub work: Work,
}

impl<'a> Falsifier<'a> {
    pub fn new(pair: &'a Pair<'a>, partitions: &'a [Partition]) -> Self {
        let key = |each: &Partition| (each.heading, each.advisory, each.position);
        Self {
            pair,
            partitions,
            indices: partitions.iter().map(key).zip(0..).collect(),
            found: vec![None; partitions.len()],
            rng: ChaCha8Rng::seed_from_u64(0),
            has_pursued: false,
            work: Work::default(),
        }
    }

    pub fn has_found(&self, partition: usize) -> bool {
        self.found[partition].is_some()
    }

    pub fn has_found_any(&self) -> bool {
        self.found.iter().any(Option::is_some)
    }

    /// The collision of each partition, where there is one.
    pub fn into_found(self) -> Vec<Option<Counterexample>> {
        self.found
    }

    /// Looks for flights of `scope` through `corridor` into the partitions with these indices,
    /// which ascend, for about `allowance` of the budget at most.
    pub fn search(
        &mut self,
        scope: &Scope,
        corridor: &Region,
        wanted: &[usize],
        allowance: u64,
    ) -> Result<(), ProofError> {
        #[cfg(test)]
        if crate::planted::tries_no_points() {
            return Ok(());
        }
        let model = self.pair.policy.model();
        let mut search = backward::Search::new(model, scope, corridor, wanted, allowance);
        let most_evaluations =
            self.work.evaluations.saturating_add(allowance.saturating_mul(EVALUATIONS_PER_BOUND));
        while let Some(lead) = search.next_lead(self)? {
            self.spread(lead, most_evaluations)?;
        }
        if !wanted.is_empty()
            && !self.has_found_any()
            && !std::mem::replace(&mut self.has_pursued, true)
        {
            let evaluations = (allowance / PURSUIT_PART * EVALUATIONS_PER_BOUND).min(MOST_PURSUED);
            if let Some(lead) = self.pursue(self.work.evaluations + evaluations)? {
                self.spread(lead, most_evaluations)?;
            }
        }
        Ok(())
    }

    /// The index of the partition in which a collision ends.
    fn partition_of(&self, end: &State, advisory: Advisory) -> Option<usize> {
        let quanta = &self.pair.cells.quanta;
        let key = (quanta.heading_cell(end.heading), advisory, quanta.cell_of(-end.dx, -end.dy));
        self.indices.get(&key).copied()
    }
}

/// The state at the start of a second that is `early` short of its end at `state`.
fn before(model: &Model, state: &State, early: f64, Second { flown, errors }: &Second) -> State {
    state.after(early - 1.0, Turns::of(model, *flown, errors))
}

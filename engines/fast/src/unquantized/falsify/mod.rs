//! The search for real collisions. It has no say in `safe`, and its random numbers are fixed.
//!
//! Flights into a collision form thin tubes, which are hopeless to aim at from sensing range.
//! So both searches vary the state at the collision. One follows it backward through the
//! corridor, breeding from the states that get furthest. Once one gets out of range, the other
//! spreads from it to neighbouring partitions by flying forward.

mod backward;
mod spread;

use std::collections::HashMap;

use backreach_model::plant::State;
use backreach_model::quanta::Cell;
use backreach_model::{Advisory, Counterexample, Partition, ProofError, Work};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Pair;
use super::scope::Scope;
use crate::sweep::Region;

/// What a flight's evaluations, which come one at a time, take from the budget.
pub const EVALUATIONS_PER_BOUND: u64 = 4;

/// A collision and the advisories that led to it, the last first.
#[derive(Clone)]
struct Lead {
    end: State,
    advisories: Vec<Advisory>,
}

pub struct Falsifier<'a> {
    pair: &'a Pair<'a>,
    partitions: &'a [Partition],
    indices: HashMap<(u32, Advisory, Cell), usize>,
    found: Vec<Option<Counterexample>>,
    rng: ChaCha8Rng,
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
        let mut search = backward::Search::new(scope, corridor, wanted, allowance);
        let most_evaluations =
            self.work.evaluations.saturating_add(allowance.saturating_mul(EVALUATIONS_PER_BOUND));
        while let Some(lead) = search.next_lead(self)? {
            self.spread(lead, most_evaluations)?;
        }
        Ok(())
    }

    /// The index of the partition in which a collision ends.
    fn partition_of(&self, end: &State, advisory: Advisory) -> Option<usize> {
        let quanta = &self.pair.cells.quanta;
        let key = (quanta.heading_cell(end.heading), advisory, quanta.cell_of(-end.dx, -end.dy));
        self.indices.get(&key).copied()
    }

    /// `state` moved at random, at any scale from a fraction of a foot to the whole disc. Speeds
    /// that leave `scope` stop at its edge, which is often where the only collisions are.
    fn varied(&mut self, state: &State, scope: &Scope) -> State {
        let scale = libm::exp2(self.rng.random_range(-7.0..0.0));
        let mut near = |value: f64, reach: f64| {
            let moves = self.rng.random_bool(0.6);
            value + f64::from(moves) * scale * reach * self.rng.random_range(-1.0..1.0)
        };
        State {
            dx: near(state.dx, 400.0),
            dy: near(state.dy, 400.0),
            heading: near(state.heading, 0.05),
            v_own: near(state.v_own, 40.0).clamp(scope.v_own[0], scope.v_own[1]),
            v_int: near(state.v_int, 40.0).clamp(scope.v_int[0], scope.v_int[1]),
        }
    }
}

/// The state one second earlier, had the ownship turned by `turn_rad`.
fn before(state: &State, turn_rad: f64) -> State {
    let heading = state.heading - turn_rad;
    let [along, across] = backreach_model::plant::arc_chord(heading, turn_rad);
    State {
        dx: state.dx - state.v_int + state.v_own * along,
        dy: state.dy + state.v_own * across,
        heading,
        ..*state
    }
}

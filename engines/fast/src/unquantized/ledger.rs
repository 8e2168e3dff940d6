//! One speed pair's open questions and its budget, and the sweeps that draw on both.

use std::sync::Arc;

use backreach_model::verdict::Limit;
use backreach_model::{Controller, Outcome, Partition, ProofError, Work};

use super::ends::{ends_of, merged};
use super::falsify::{EVALUATIONS_PER_BOUND, Falsifier};
use super::scope::Scope;
use super::table::{Rigour, Table};
use super::{Decided, Pair, cost};
use crate::sweep::{Corridor, Region, SHARED_STAGES_PART, Sweep};

/// A pair that holds a collision is never proved whole, so it gets one part in this many of the
/// budget.
const LOST_PAIR_PART: u64 = 8;

/// The patches of a region whose cells may be halved, which makes up to four of each.
pub const MOST_HALVED: usize = 1_000_000;

/// What has become of each partition. One that is neither unsafe nor given up is open.
pub struct Ledger<'a> {
    pub pair: &'a Pair<'a>,
    pub falsifier: Falsifier<'a>,
    partitions: &'a [Partition],
    /// For each partition that has been given up, what was left.
    left: Vec<Option<String>>,
    work: Work,
}

/// The partitions, by ascending index, that the flights of a scope may reach, and where those
/// flights can be.
#[derive(Clone)]
pub struct Survivors {
    pub partitions: Vec<usize>,
    pub region: Arc<Region>,
}

/// How far a sweep may go, and how loosely it starts.
#[derive(Clone, Copy)]
pub struct Reach {
    /// The patches that it may move.
    pub most_steps: u64,
    /// The horizon at which it stops even with steps to spare.
    pub most_seconds: Option<u16>,
    /// The last seconds before the collision, in which any advisory may be issued.
    pub unasked_seconds: u16,
}

impl Reach {
    /// For a sweep that asks the networks about every second, for as long as its steps last.
    pub const fn of(most_steps: u64) -> Self {
        Self { most_steps, most_seconds: None, unasked_seconds: 0 }
    }
}

impl Survivors {
    /// With nothing known of the flights.
    pub fn anywhere(partitions: Vec<usize>) -> Self {
        Self { partitions, region: Region::unknown().into() }
    }

    /// Whether the region could outgrow its memory in the parts of `scope`.
    pub fn are_too_many_for(&self, scope: &Scope) -> bool {
        scope.refined()[0].q_pos != scope.q_pos && self.region.patches() > MOST_HALVED
    }

    /// The same for each of these `parts` of `scope`, on that part's cells.
    pub fn in_parts(self, scope: Scope, parts: Vec<Scope>) -> impl Iterator<Item = (Scope, Self)> {
        parts.into_iter().map(move |part| {
            let same_cells = part.q_pos == scope.q_pos;
            let region = if same_cells { self.region.clone() } else { self.region.halved().into() };
            (part, Self { partitions: self.partitions.clone(), region })
        })
    }
}

impl<'a> Ledger<'a> {
    pub fn new(pair: &'a Pair<'a>, partitions: &'a [Partition]) -> Self {
        let (left, falsifier) = (vec![None; partitions.len()], Falsifier::new(pair, partitions));
        Self { pair, partitions, left, falsifier, work: Work::default() }
    }

    /// The outcomes, where each partition that is still open is safe. The caller must have
    /// proved it so in every scope.
    pub fn close(self) -> (Vec<Decided>, Work) {
        let work = [self.work, self.falsifier.work].into_iter().sum();
        let outcome = |(found, left)| match (found, left) {
            (Some(found), _) => (Outcome::Unsafe(Box::new(found)), None),
            (None, Some(note)) => (Outcome::Inconclusive(Limit::Sets), Some(note)),
            (None, None) => (Outcome::Safe, None),
        };
        (self.falsifier.into_found().into_iter().zip(self.left).map(outcome).collect(), work)
    }

    /// The budget, or the part of it that a pair gets once it holds a collision.
    fn budget(&self) -> u64 {
        let is_lost = self.falsifier.has_found_any();
        self.pair.budget.sets / if is_lost { LOST_PAIR_PART } else { 1 }
    }

    /// What is left of it.
    pub fn allowance(&self) -> u64 {
        self.budget().saturating_sub(
            cost(self.work) + self.falsifier.work.evaluations / EVALUATIONS_PER_BOUND,
        )
    }

    /// Keeps only the partitions that are open.
    pub fn keep_open(&self, partitions: &mut Vec<usize>) {
        partitions.retain(|&index| self.left[index].is_none() && !self.falsifier.has_found(index));
    }

    /// Makes `partitions` inconclusive, unless a collision is found in one later.
    pub fn give_up(&mut self, partitions: &[usize], scope: &Scope, why: &str) {
        let note = format!("{why}, and flights at {scope} were not ruled out");
        for &index in partitions {
            self.left[index].get_or_insert_with(|| note.clone());
        }
    }

    /// What is left of `open` after one sweep, and the steps it took.
    pub fn sweep(
        &mut self,
        open: &Survivors,
        table: &mut Table<'_>,
        rigour: Rigour,
        Reach { most_steps, most_seconds, unasked_seconds }: Reach,
    ) -> Result<(Survivors, u64), ProofError> {
        let Pair { policy, tau_dot, ref headings, ref motion, stop, .. } = *self.pair;
        let (model, scope) = (policy.model(), table.scope());
        let ends_of =
            |&index: &usize| ends_of(&self.partitions[index], model, headings, motion, &scope);
        let Some(ends) = merged(open.partitions.iter().flat_map(ends_of), most_steps) else {
            self.work.patches += most_steps;
            return Ok((open.clone(), most_steps));
        };
        let (q_pos, most_formation_steps) = (scope.q_pos, most_steps / SHARED_STAGES_PART);
        let sweep = Sweep {
            model,
            motion,
            tau_dot,
            q_pos,
            ends: &ends,
            most_steps,
            most_formation_steps,
            most_seconds,
            unasked_seconds,
            stop,
        };
        table.begin(rigour, self.allowance());
        let wider = Corridor { velocities: scope.velocities(), region: open.region.clone() };
        let mut work = Work::default();
        let corridor = sweep.narrow(&wider, wider.velocities, table, &mut work)?;
        work += table.work();
        self.work += work;
        let mut partitions = open.partitions.clone();
        let leaves_any = !corridor.region.rules_out_all();
        partitions.retain(|index| leaves_any && sweep.reaches(&corridor, &ends_of(index)));
        Ok((Survivors { partitions, region: corridor.region }, work.patches))
    }

    /// Looks for real collisions among `likely`, and keeps only what is still open.
    pub fn falsify(&mut self, scope: &Scope, likely: &mut Survivors) -> Result<(), ProofError> {
        let allowance = self.allowance();
        self.falsifier.search(scope, &likely.region, &likely.partitions, allowance)?;
        self.keep_open(&mut likely.partitions);
        Ok(())
    }
}

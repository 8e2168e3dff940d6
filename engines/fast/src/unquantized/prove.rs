//! Meeting a goal, by sweeping ever more tightly and finely where a corridor survives.
//!
//! Invariant: every flight of the scope into one of the survivors lies in their region, and none
//! ends in a partition of the goal that is open and not among them. Only sweeps under
//! [`Rigour::Proof`] narrow the region or drop a survivor.

use std::sync::Arc;

use backreach_model::{Controller, ProofError};

use super::FINEST;
use super::evidence::Step;
use super::exclusion::Effort;
use super::ledger::{Ledger, MOST_HALVED, Reach, Survivors};
use super::plan::Goal;
use super::scope::Scope;
use super::table::{Rigour, Table};

/// The patches that one sweep may move, unless its trial took over half as many.
const MOST_STEPS: u64 = 1_200_000;

/// The proving sweeps of one scope.
const MOST_SWEEPS: usize = 3;

/// A corridor of up to so many patches is refined with its cells first. That costs no more than a
/// sweep for each half of a speed range, removes more, and leaves one scope where they leave two.
const NARROW: usize = 500_000;
const _: () = assert!(NARROW <= MOST_HALVED, "a narrow corridor's cells can be halved");

/// Cells of under so many feet wait their turn. Cells never grow again, and a second's move may
/// spread a state over only a few of them.
const SMALL_CELL_FT: f64 = 50.0;

/// For the first sweep of a goal, and inside its corridor. A question that is abandoned lets in
/// paths for the rest of a sweep, which costs more than a generous credit does.
pub const EFFORTS: [Effort; 2] = [
    Effort { credit: 20.0, bearings: f64::INFINITY, unstable: 90.0 },
    Effort { credit: 40.0, bearings: 0.06, unstable: 60.0 },
];

/// Afterwards, no flight of the goal's scope ends in any of its partitions that is still open.
pub fn prove(ledger: &mut Ledger<'_>, goal: &Goal) -> Result<Step, ProofError> {
    // A sweep much larger than its trial has leaked through a loose bound, and grows fast. If the
    // first stops early, its corridor holds little but the leaks, which are cheap to close there.
    let expected_steps = goal.steps + goal.steps / 2 + 10_000;
    let mut proof = Proof { ledger, expected_steps, most_steps: MOST_STEPS.max(2 * goal.steps) };
    let reach = Reach { unasked_seconds: goal.unasked_seconds, ..Reach::of(expected_steps) };
    let open = Survivors::anywhere(goal.partitions.clone());
    proof.narrow(goal.scope, open, None, (EFFORTS[0], reach))
}

/// The scopes in which to go on with `open`.
fn halves(scope: &Scope, open: &Survivors) -> Vec<Scope> {
    let cells_first = open.region.patches() <= NARROW && scope.q_pos >= SMALL_CELL_FT;
    if cells_first { scope.refined_close_in() } else { scope.refined() }
}

/// The work on one goal.
struct Proof<'a, 'b> {
    ledger: &'a mut Ledger<'b>,
    /// The patches that a sweep moves at most, unless it leaks.
    expected_steps: u64,
    /// The patches that a sweep inside a corridor may move.
    most_steps: u64,
}

impl Proof<'_, '_> {
    /// Rules `open` out in `scope`, or gives it up, beginning with the sweep `first`.
    fn narrow(
        &mut self,
        scope: Scope,
        mut open: Survivors,
        wider: Option<&Table<'_>>,
        first: (Effort, Reach),
    ) -> Result<Step, ProofError> {
        let pair = self.ledger.pair;
        let (mut table, entered) = (Table::new(pair, scope, wider), open.partitions.len());
        let horizons = self.sweeps(&mut open, &mut table, first)?;
        self.ledger.keep_open(&mut open.partitions);
        // Refinement that still rules partitions out may go further.
        let finest = if open.partitions.len() < entered { FINEST } else { pair.finest() };
        let (ledger, halves, mut parts) = (&mut *self.ledger, halves(&scope, &open), Vec::new());
        if ledger.allowance() == 0 {
            ledger.give_up(&open.partitions, &scope, "the budget was spent");
        } else if scope.coarseness() <= finest {
            let why = "the cells are the finest that the budget allows";
            ledger.give_up(&open.partitions, &scope, why);
        } else if open.are_too_many_for(&scope) {
            ledger.give_up(&open.partitions, &scope, "the corridor is too broad for finer cells");
        } else if !open.partitions.is_empty() {
            // Finer cells close a leak most cheaply before its horizon. But a late pilot's sweeps
            // are so broad that they stop long before the flights that they follow can end.
            let is_prompt = pair.policy.model().pilot_delay() == 0;
            let most_seconds = open.region.horizon().filter(|_| is_prompt);
            let reach = Reach { most_seconds, ..Reach::of(self.most_steps) };
            for (part, open) in open.in_parts(scope, halves.clone()) {
                parts.push(self.narrow(part, open, Some(&table), (EFFORTS[1], reach))?);
                #[cfg(test)]
                if crate::planted::is(crate::planted::Fault::SkipsHalfAScope) {
                    break;
                }
            }
        }
        let excluded = if pair.keeps_exclusions { table.exclusions() } else { Vec::new() };
        Ok(Step { scope, horizons, excluded, halves, parts })
    }

    /// Narrows `open` for as long as bounds in the scope of `table` promise to. Gives the horizon
    /// of each sweep that narrowed the corridor.
    fn sweeps(
        &mut self,
        open: &mut Survivors,
        table: &mut Table<'_>,
        (mut effort, mut reach): (Effort, Reach),
    ) -> Result<Vec<Option<u16>>, ProofError> {
        let (ledger, scope, mut horizons) = (&mut *self.ledger, table.scope(), Vec::new());
        for _ in 0..MOST_SWEEPS {
            ledger.keep_open(&mut open.partitions);
            if open.partitions.is_empty() || ledger.allowance() == 0 {
                break;
            }
            let (left, _) = ledger.sweep(open, table, Rigour::Proof(effort), reach)?;
            if !Arc::ptr_eq(&left.region, &open.region) {
                horizons.push(left.region.horizon());
            }
            *open = left;
            if open.partitions.is_empty() || ledger.allowance() == 0 {
                break;
            }
            // The proof has tried many more points. If they show a path, tighter bounds cannot
            // help, and bounds beyond the horizon, where a leak fans out, would be wasted.
            let held = open.region.patches() as u64;
            let room = Reach::of(self.most_steps.min(2 * held + self.expected_steps));
            let (mut likely, steps) = ledger.sweep(open, table, Rigour::Guess, room)?;
            let fans_out = likely.region.patches() > 0;
            let has_finer_cells = halves(&scope, open)[0].q_pos < scope.q_pos;
            if !likely.region.rules_out_all() || fans_out && has_finer_cells {
                ledger.falsify(&scope, &mut likely)?;
                break;
            }
            // If the points show little of the corridor, it is made of abandoned questions, and
            // there is no saying that it ends.
            let horizon = open.region.horizon();
            let most_seconds = horizon.filter(|_| 2 * steps < held && has_finer_cells);
            if effort == EFFORTS[1] && most_seconds == horizon {
                break;
            }
            let most_steps = self.most_steps.min((steps + held) * 3 / 2 + 2_000);
            (effort, reach) = (EFFORTS[1], Reach { most_seconds, ..Reach::of(most_steps) });
        }
        Ok(horizons)
    }
}

//! Meeting a goal, by sweeping ever more tightly and finely where a corridor survives.
//!
//! Invariant: every flight of the scope into one of the survivors lies in their region, and none
//! ends in a partition of the goal that is open and not among them. Only sweeps under
//! [`Rigour::Proof`] narrow the region or drop a survivor.

use std::sync::Arc;

use backreach_model::ProofError;

use super::FINEST;
use super::evidence::Step;
use super::exclusion::Effort;
use super::ledger::{Ledger, Reach, Survivors};
use super::plan::Goal;
use super::scope::Scope;
use super::table::{Rigour, Table};

/// The patches that one sweep may move, unless its trial took over half as many.
const MOST_STEPS: u64 = 1_200_000;

/// For the first sweep of a scope, and inside its corridor. A question that is abandoned lets in
/// paths for the rest of a sweep, which costs more than a generous credit does.
pub const EFFORTS: [Effort; 2] = [
    Effort { credit: 20.0, bearings: f64::INFINITY, unstable: 90.0 },
    Effort { credit: 40.0, bearings: 0.06, unstable: 60.0 },
];

/// Afterwards, no flight of the goal's scope ends in any of its partitions that is still open.
pub fn prove(ledger: &mut Ledger<'_>, goal: &Goal) -> Result<Step, ProofError> {
    // A sweep much larger than its trial has leaked through a loose bound, and grows fast. If the
    // first stops early, its corridor holds little but the leaks, which are cheap to close there.
    let most_steps = goal.steps + goal.steps / 2 + 10_000;
    let first = Reach { most_steps, unasked_seconds: goal.unasked_seconds };
    let later = Reach::of((3 * goal.steps + 20_000).min(MOST_STEPS.max(2 * goal.steps)));
    narrow(ledger, goal.scope, Survivors::anywhere(goal.partitions.clone()), None, [first, later])
}

/// The first sweep has the first reach, and all others the second.
fn narrow(
    ledger: &mut Ledger<'_>,
    scope: Scope,
    mut open: Survivors,
    wider: Option<&Table<'_>>,
    [mut reach, mut later]: [Reach; 2],
) -> Result<Step, ProofError> {
    let mut table = Table::new(ledger.pair, scope, wider);
    let (mut horizons, mut parts) = (Vec::new(), Vec::new());
    let entered = open.partitions.len();
    for effort in EFFORTS {
        ledger.keep_open(&mut open.partitions);
        if open.partitions.is_empty() || ledger.allowance() == 0 {
            break;
        }
        let (left, _) = ledger.sweep(&open, &mut table, Rigour::Proof(effort), reach)?;
        if !Arc::ptr_eq(&left.region, &open.region) {
            horizons.push(left.region.horizon());
        }
        open = left;
        if open.partitions.is_empty() || ledger.allowance() == 0 {
            break;
        }
        if open.region.horizon().is_some() {
            let steps = later.most_steps;
            later.most_steps = (steps + steps / 4).min(MOST_STEPS.max(steps));
        }
        reach = later;
        // The proof has tried many more points. If they show a path, tighter bounds cannot help.
        let (mut likely, _) = ledger.sweep(&open, &mut table, Rigour::Guess, reach)?;
        if !likely.partitions.is_empty() {
            ledger.falsify(&scope, &mut likely)?;
            break;
        }
    }
    ledger.keep_open(&mut open.partitions);
    // Refinement that still rules partitions out may go further.
    let finest = if open.partitions.len() < entered { FINEST } else { ledger.pair.finest() };
    if ledger.allowance() == 0 {
        ledger.give_up(&open.partitions, &scope, "the budget was spent");
    } else if scope.coarseness() <= finest {
        ledger.give_up(&open.partitions, &scope, "the cells are the finest that the budget allows");
    } else if open.are_too_many_for(&scope) {
        ledger.give_up(&open.partitions, &scope, "the corridor is too broad for finer cells");
    } else if !open.partitions.is_empty() {
        for (part, open) in open.in_parts(scope) {
            parts.push(narrow(ledger, part, open, Some(&table), [later; 2])?);
            #[cfg(test)]
            if crate::planted::is(crate::planted::Fault::SkipsHalfAScope) {
                break;
            }
        }
    }
    let excluded = if ledger.pair.keeps_exclusions { table.exclusions() } else { Vec::new() };
    Ok(Step { scope, horizons, excluded, parts })
}

//! Choosing what to prove in which scope, by sweeps that only try points.
//!
//! Those cost a fraction of a proof, and one that reaches a partition shows that no proof can
//! succeed there. Such partitions are searched for collisions, and then taken to finer scopes.
//!
//! Invariant: for each open partition, the scopes of the goals that list it cover every flight.
//! Nothing else about a plan matters to a verdict of `safe`.

use std::collections::VecDeque;

use backreach_model::ProofError;

use super::ledger::{Ledger, Survivors};
use super::scope::Scope;
use super::table::{Rigour, Table};

/// Bounds over coarser scopes than this, in ft/s, cost more than over all their parts.
const COARSEST: f64 = 50.0;

/// The patches that one sweep may move.
const MOST_STEPS: u64 = 400_000;

/// The patches that waiting scopes may hold together, about 300 MiB.
const MOST_HELD: usize = 2_500_000;

/// To prove that no flight of a scope ends in these partitions.
pub struct Goal {
    pub scope: Scope,
    pub partitions: Vec<usize>,
    /// The patches that the trial sweep moved.
    pub steps: u64,
}

/// Goals for the partitions with these indices, coarsest first. Once every flight has had a
/// trial, it leaves half the budget to the proofs, and gives up partitions that have no goal.
pub fn plan(ledger: &mut Ledger<'_>, partitions: Vec<usize>) -> Result<Vec<Goal>, ProofError> {
    let (pair, mut goals) = (ledger.pair, Vec::new());
    let whole = Scope::whole(&pair.cells, &pair.headings);
    let mut waiting = VecDeque::from([(whole, Survivors::anywhere(partitions), 0)]);
    while let Some((scope, mut open, mut reserve)) = waiting.pop_front() {
        ledger.keep_open(&mut open.partitions);
        if open.partitions.is_empty() {
            continue;
        }
        if ledger.allowance() <= reserve {
            ledger.give_up(
                &open.partitions,
                &scope,
                "the budget was spent with no collision found",
            );
            continue;
        }
        if scope.coarseness() <= COARSEST {
            let mut table = Table::new(pair, scope, None);
            let most_steps = MOST_STEPS.min(ledger.allowance() / 16);
            let (mut likely, steps) = ledger.sweep(&open, &mut table, Rigour::Guess, most_steps)?;
            open.partitions.retain(|index| likely.partitions.binary_search(index).is_err());
            goals.push(Goal { scope, partitions: open.partitions, steps });
            ledger.falsify(&scope, &mut likely)?;
            (open, reserve) = (likely, pair.budget.sets / 2);
        }
        if scope.coarseness() <= pair.finest() {
            ledger.give_up(
                &open.partitions,
                &scope,
                "the finest cells that the budget allows show a path but no collision",
            );
            continue;
        }
        let held: usize = waiting.iter().map(|(_, each, _)| each.region.patches()).sum();
        if held + 4 * open.region.patches() > MOST_HELD {
            open = Survivors::anywhere(open.partitions);
        }
        waiting.extend(open.in_parts(scope).map(|(part, open)| (part, open, reserve)));
    }
    Ok(goals)
}

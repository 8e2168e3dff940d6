//! Choosing what to prove in which scope, by sweeps that only try points.
//!
//! No proof is likely to succeed where one reaches a partition. Such partitions are searched for
//! collisions, and then taken to finer scopes.
//!
//! Invariant: for each open partition, the scopes of the goals that list it cover every flight.
//! Nothing else about a plan matters to a verdict of `safe`.

use std::collections::VecDeque;
use std::iter::successors;

use backreach_model::ProofError;

use super::ledger::{Ledger, Survivors};
use super::scope::Scope;
use super::scout::scout;
use super::trial::{MOST_STEPS, Trial};

/// Scopes this fine, in ft/s, seldom blur a sweep into more than it need be.
const FINE: f64 = 32.0;

/// Where those show a path, the search for collisions starts this coarse, to see all speeds soon.
const SEARCHED: f64 = 50.0;

/// A scope is cheaper to prove than its halves unless its trial costs this many times theirs.
const WORTH_HALVING: f64 = 1.2;

/// A proof costs at least this many times its trial.
const PROOF_PER_TRIAL: u64 = 5;

/// A trial that is cut short before this many seconds is broad, as under a delay or a wide radius, and
/// finer cells would only make it larger. It is tried again with so many steps.
const BROAD_BEFORE: u16 = 64;
const MOST_BROAD_STEPS: u64 = 12_000_000;

/// The patches that waiting scopes may hold together, about 300 MiB.
const MOST_HELD: usize = 2_500_000;

/// To prove that no flight of a scope ends in these partitions.
pub struct Goal {
    pub scope: Scope,
    pub partitions: Vec<usize>,
    /// The patches that the trial sweep moved.
    pub steps: u64,
    /// The last seconds before the collision, which the first sweep need not ask about.
    pub unasked_seconds: u16,
}

/// Goals for the partitions with these indices, coarsest first. Once every flight has had a
/// trial, it leaves the proofs what they may need, and gives up partitions that have no goal.
pub fn plan(ledger: &mut Ledger<'_>, partitions: Vec<usize>) -> Result<Vec<Goal>, ProofError> {
    let (pair, mut goals, mut needed) = (ledger.pair, Vec::new(), 0);
    let (whole, all) = (pair.whole(), Survivors::anywhere(partitions));
    let first_tried = first_tried(ledger, whole, &all)?;
    let mut waiting = VecDeque::from([(whole, all, 0)]);
    while let Some((scope, mut open, halvings)) = waiting.pop_front() {
        ledger.keep_open(&mut open.partitions);
        if open.partitions.is_empty() {
            continue;
        }
        let may_prove = halvings > first_tried && needed < ledger.allowance();
        if ledger.allowance() <= if may_prove { 2 * needed } else { 0 } {
            ledger.give_up(
                &open.partitions,
                &scope,
                "the budget was spent with no collision found",
            );
            continue;
        }
        if halvings >= first_tried {
            let mut trial = patient_trial(ledger, scope, &open)?;
            let (unasked_seconds, steps) = trial.loosened(ledger, &open)?;
            let (mut likely, cost) = trial.finish();
            // What a coarse scope's blur has blown up, or let out of range, would be dear to prove
            // there. Beside a collision, though, a path is likely to be real.
            let is_loose = likely.region.horizon().is_some()
                || !likely.partitions.is_empty() && !ledger.falsifier.has_found_any();
            let is_blurred = scope.coarseness() > FINE && is_loose;
            let (mut rest, is_likely) = (open.partitions.clone(), |index: &usize| {
                likely.partitions.binary_search(index).is_ok()
            });
            rest.retain(|index| !is_likely(index));
            ledger.falsify(&scope, &mut likely)?;
            if !is_blurred {
                // The rest's share of the trial is known only if it is all.
                needed +=
                    if rest.len() == open.partitions.len() { PROOF_PER_TRIAL * cost } else { cost };
                goals.push(Goal { scope, partitions: rest, steps, unasked_seconds });
                open = likely;
            }
        }
        if scope.coarseness() <= pair.finest() {
            let why = match open.region.horizon() {
                Some(_) => "the search was cut short in the finest cells that the budget allows",
                None => "the finest cells that the budget allows show a path but no collision",
            };
            ledger.give_up(&open.partitions, &scope, why);
            continue;
        }
        let held: usize = waiting.iter().map(|(_, each, _)| each.region.patches()).sum();
        if held + 4 * open.region.patches() > MOST_HELD {
            open = Survivors::anywhere(open.partitions);
        }
        let parts = open.in_parts(scope, scope.refined());
        waiting.extend(parts.map(|(part, open)| (part, open, halvings + 1)));
    }
    // A partition needs every scope, so proofs that stop halfway would decide nothing.
    if needed > ledger.allowance() {
        for goal in goals.drain(..) {
            ledger.give_up(
                &goal.partitions,
                &goal.scope,
                "a proof would take more than the budget",
            );
        }
    }
    Ok(goals)
}

/// The halvings of `whole` after which proofs look cheapest, going by its hardest corner.
fn first_tried(
    ledger: &mut Ledger<'_>,
    whole: Scope,
    all: &Survivors,
) -> Result<usize, ProofError> {
    let corner = |scope: &Scope| (scope.coarseness() > FINE).then(|| scope.refined()[0]);
    let corners: Vec<_> = successors(Some(whole), corner).collect();
    let [wider @ .., finest] = &corners[..] else { unreachable!("the whole is one") };
    if wider.is_empty() {
        return Ok(0);
    }
    let mut finer = Trial::run(ledger, *finest, all, MOST_STEPS)?;
    if !finer.likely.partitions.is_empty() {
        scout(ledger, *finest, finer.likely)?;
        return Ok(wider.iter().filter(|scope| scope.coarseness() > SEARCHED).count());
    }
    for (halvings, &scope) in wider.iter().enumerate().rev() {
        let wide = Trial::run(ledger, scope, all, 2 * finer.steps)?;
        if !wide.likely.partitions.is_empty()
            || wide.cost as f64 > WORTH_HALVING * finer.cost as f64
        {
            return Ok(halvings + 1);
        }
        finer = wide;
    }
    Ok(0)
}

/// A trial that takes more steps if it is broad, unless a collision is found first.
fn patient_trial<'a>(
    ledger: &mut Ledger<'a>,
    scope: Scope,
    open: &Survivors,
) -> Result<Trial<'a>, ProofError> {
    let first = Trial::run(ledger, scope, open, MOST_STEPS)?;
    let is_broad = first.likely.region.horizon().is_some_and(|it| it < BROAD_BEFORE);
    if !is_broad || scope.coarseness() > FINE || first.likely.partitions.is_empty() {
        return Ok(first);
    }
    ledger.falsify(&scope, &mut first.likely.clone())?;
    if ledger.falsifier.has_found_any() || ledger.allowance() / 4 < 2 * MOST_STEPS {
        return Ok(first);
    }
    drop(first);
    Trial::run_for(ledger, scope, open, MOST_BROAD_STEPS.min(ledger.allowance() / 4))
}

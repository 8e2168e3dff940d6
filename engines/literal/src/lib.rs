//! The literal engine: the readable specification, and the check on the fast engine.
//!
//! `algorithm.rs` is Algorithm 1 of Bak and Tran, on 8-d AH-polytopes, HiGHS and tract.
//! It shares no geometry with the fast engine. This file turns its searches into a
//! verdict. A linear program cannot tell a closed cell from a half-open one, so:
//!
//! - `safe` comes only from a search that ran out of predecessors with every cell grown
//!   by more than HiGHS's tolerance and the rounding of the matrices;
//! - `unsafe` comes only from a witness that was flown forward;
//! - `boundary` needs a search that ran out of predecessors with every cell shrunk by
//!   [`MARGIN`](backreach_model::verdict::MARGIN);
//! - a linear program that ends neither optimal nor infeasible proves nothing.

mod algorithm;
mod cells;
mod controller;
mod dynamics;
mod lp;
mod polytope;

use backreach_model::verdict::{Limit, Sliver};
use backreach_model::{Budget, Outcome, Partition, ProofError, Stop, Work};
use backreach_networks::Policy;

use algorithm::{End, Search};
use cells::Edges;

/// What grown cells get before they are suspected of sliding along cell edges for ever.
const TRIAL: Budget = Budget { sets: 5_000, depth: 500 };

/// Decides one partition. `budget` limits each of at most three searches.
pub fn check_state(
    policy: &Policy,
    partition: &Partition,
    budget: Budget,
    stop: &Stop,
) -> Result<(Outcome, Work), ProofError> {
    partition.validate()?;
    policy.serves(partition.tau_dot)?;
    let mut search = Search::new(policy, partition, stop)?;
    let outcome = decide(&mut search, budget)?;
    Ok((outcome, search.work()))
}

fn decide(search: &mut Search<'_>, budget: Budget) -> Result<Outcome, ProofError> {
    let within = |limits: Budget| Budget {
        sets: limits.sets.min(budget.sets),
        depth: limits.depth.min(budget.depth),
    };
    let met_sliver = match search.run(Edges::Grown, within(TRIAL))? {
        End::Exhausted(_) => return Ok(Outcome::Safe),
        End::Witness(counterexample) => return Ok(Outcome::Unsafe(counterexample)),
        End::Sliver => true,
        End::Unfinished(_) => false,
    };
    let used = match search.run(Edges::Shrunk, budget)? {
        End::Exhausted(_) if met_sliver => return Ok(Outcome::Boundary(Sliver::ReachesInitial)),
        End::Exhausted(used) => used,
        End::Witness(counterexample) => return Ok(Outcome::Unsafe(counterexample)),
        End::Sliver => return Ok(Outcome::Inconclusive(Limit::Numerical)),
        End::Unfinished(limit) => return Ok(Outcome::Inconclusive(limit)),
    };
    // The allowance does not depend on the budget, so a larger budget cannot change a verdict.
    let allowance = Budget { sets: TRIAL.sets + 4 * used.sets, depth: TRIAL.depth + used.depth };
    Ok(match search.run(Edges::Grown, within(allowance))? {
        End::Exhausted(_) => Outcome::Safe,
        End::Witness(counterexample) => Outcome::Unsafe(counterexample),
        End::Sliver => Outcome::Boundary(Sliver::ReachesInitial),
        End::Unfinished(Limit::Sets) if allowance.sets <= budget.sets => {
            Outcome::Boundary(Sliver::Unfinished)
        }
        End::Unfinished(Limit::Depth) if allowance.depth <= budget.depth => {
            Outcome::Boundary(Sliver::Unfinished)
        }
        End::Unfinished(limit) => Outcome::Inconclusive(limit),
    })
}

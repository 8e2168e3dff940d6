//! One value of a margin, decided as cheaply as it can be.
//!
//! An undecided search spends its whole budget, and a collision usually shows at a small part of
//! it. So a trial passes over the speed pairs with rising budgets, and ends at the first real
//! collision, or once it can no longer be safe.

use std::cmp::Reverse;
use std::sync::Arc;

use backreach_model::margin::{Finding, Trial};
use backreach_model::{Budget, Grid, Outcome, PartitionId, ProofError};
use rayon::prelude::*;

use super::{Event, Search};
use crate::{Evidence, Findings, Options, Prover};

/// What the budget is divided by in each pass.
const SHARES: [u64; 3] = [64, 8, 1];

/// The most speed pairs that are searched at once. The groups double up to this, whatever the
/// threads, so that an early end wastes little and comes at the same place on every machine.
const WIDEST: usize = 16;

/// What earlier trials showed of each speed pair.
pub(super) struct Pairs(Vec<Pair>);

struct Pair {
    /// Its place in the grid.
    number: u64,
    /// The largest value at which it was proved.
    proved: Option<f64>,
    /// How often it was the one that a trial ended at.
    blamed: u32,
}

impl Pairs {
    /// The pairs of `grid`, those likeliest to collide first.
    pub(super) fn new(grid: &Grid) -> Self {
        let advantage = |number: &u64| {
            let first = grid.partition(PartitionId(number * grid.partitions_per_pair()));
            first.map_or(0.0, |partition| partition.speed_advantage())
        };
        let mut numbers: Vec<_> = (0..grid.speed_pairs()).collect();
        numbers.sort_by(|a, b| advantage(a).total_cmp(&advantage(b)));
        Self(numbers.into_iter().map(|number| Pair { number, proved: None, blamed: 0 }).collect())
    }

    /// Unless a proof `is_hoped_for`, the last pass is left out.
    pub(super) fn try_value(
        &mut self,
        search: &Search<'_>,
        value: f64,
        is_hoped_for: bool,
        tell: &(impl Fn(Event<'_>) + Sync),
    ) -> Result<Trial, ProofError> {
        let (grid, policy) = (search.grid_at(value)?, Arc::new(search.policy_at(value)?));
        let mut prover = Prover::new(policy.clone(), search.cache.clone());
        if search.verify {
            prover = prover.with_evidence(Evidence::verified(&grid, &policy)?.into());
        }
        let is_monotone = search.scale.setting().is_monotone();
        let is_open = |pair: &&mut Pair| {
            !pair.proved.is_some_and(|proved| proved == value || (is_monotone && proved > value))
        };
        let remark = "every speed pair is proved".to_owned();
        let mut trial = Trial { value, finding: Finding::Safe, flight: None, remark, sets: 0 };
        self.0.sort_by_key(|pair| Reverse(pair.blamed));
        let shares = &SHARES[..SHARES.len() - usize::from(!is_hoped_for)];
        for &share in shares {
            let budget = Budget {
                sets: search.options.budget.sets.div_ceil(share),
                ..search.options.budget
            };
            let options = Options { budget, ..search.options.clone() };
            let mut open: Vec<_> = self.0.iter_mut().filter(is_open).collect();
            if open.is_empty() || trial.finding != Finding::Safe {
                break;
            }
            tell(Event::Pass { value, pairs: open.len() as u64, sets: budget.sets });
            let check = |pair: &&mut Pair| {
                let ids =
                    [0, 1].map(|end| PartitionId((pair.number + end) * grid.partitions_per_pair()));
                prover.check_range(&grid, ids[0]..ids[1], &options).inspect(|_| tell(Event::Pair))
            };
            let mut done = 0;
            // The first pass is cheap, and goes on looking for a collision to the end.
            while done < open.len() && (trial.finding == Finding::Safe || share == SHARES[0]) {
                let end = open.len().min(done + done.clamp(1, WIDEST));
                let group = &mut open[done..end];
                let found: Vec<_> = group.par_iter().map(check).collect::<Result<_, _>>()?;
                for (pair, findings) in group.iter_mut().zip(found) {
                    pair.take(&grid, &findings, shares.last() == Some(&share), &mut trial)?;
                }
                if trial.finding == Finding::Collision {
                    return Ok(trial);
                }
                done = end;
            }
        }
        Ok(trial)
    }
}

impl Pair {
    /// Enters its `findings` in `trial`. Unless the pass `is_last`, what a budget stopped stays open.
    fn take(
        &mut self,
        grid: &Grid,
        findings: &Findings,
        is_last: bool,
        trial: &mut Trial,
    ) -> Result<(), ProofError> {
        trial.sets += findings.work.sets;
        if let Some(&id) = findings.rejected.first() {
            return Err(ProofError::Trial(
                trial.value,
                findings.reason(id).unwrap_or_default().into(),
            ));
        }
        let outcomes = || findings.exceptions.iter();
        let real = outcomes().filter_map(|(id, it)| Some((*id, it.counterexample()?)));
        let real = real.filter(|(_, found)| found.is_real);
        let closest =
            real.min_by(|a, b| a.1.closest_approach_ft.total_cmp(&b.1.closest_approach_ft));
        let may_yield =
            |it: &Outcome| matches!(it, Outcome::Inconclusive(limit) if limit.is_budget());
        let failed = outcomes().find(|(_, outcome)| is_last || !may_yield(outcome));
        let (id, what) = match (closest, failed, trial.finding) {
            (Some((id, found)), _, Finding::Safe | Finding::Inconclusive) => {
                (trial.finding, trial.flight) = (Finding::Collision, Some(found.scenario()));
                (id, format!("a flight comes within {:.1} ft", found.closest_approach_ft))
            }
            (None, Some(&(id, _)), Finding::Safe) => {
                trial.finding = Finding::Inconclusive;
                (id, findings.reason(id).unwrap_or("only the quantized system is unsafe").into())
            }
            _ => {
                self.proved = findings.exceptions.is_empty().then_some(trial.value).or(self.proved);
                return Ok(());
            }
        };
        let key = grid.partition(id).expect("the id is in the grid").key();
        let (v_own, v_int, tau_dot) = (key.v_own_lo, key.v_int_lo, i32::from(key.tau_dot));
        trial.remark = format!("v_own {v_own}, v_int {v_int}, tau_dot {tau_dot}: {what}");
        self.blamed += 1;
        Ok(())
    }
}

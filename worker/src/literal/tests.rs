use std::ops::Range;
use std::sync::Arc;

use backreach_common::plant::State;
use backreach_common::spec::{Preset, SpeedRange};
use backreach_common::{Advisory, Bundle, Grid, PartitionId, Spec, Verdict, shared_material};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::cells::Cells;
use super::dynamics::{backreach_step, relative_state};
use super::*;
use crate::{AdvisoryCache, Checker, Job};

/// Keeps the tests short. A partition that needs more is left out, and those are counted.
const BUDGET: Budget = Budget { sets: 600, depth: 500 };

fn grid(v_own: f64, v_int: f64) -> Grid {
    let cell = |lo| SpeedRange { lo, hi: lo + 100.0 };
    Grid::new(Spec { v_own: cell(v_own), v_int: cell(v_int), ..Preset::Full.spec() }).unwrap()
}

fn literal(policy: &Policy, partition: &Partition, budget: Budget) -> Outcome {
    check_state(policy, partition, budget, &Stop::default()).unwrap().0
}

/// Compares the engines on seeded random partitions of two presets, and of a speed pair
/// with unsafe ones, where a wrong cut is likeliest to show. The literal engine is slow,
/// so it gets those whose exact search is short.
fn assert_engines_agree(bundle: &Bundle) {
    let policy = Arc::new(bundle.policy(&Preset::Full.spec()).unwrap());
    let checker = Checker::new(policy.clone(), Arc::new(AdvisoryCache::new(32 << 20)));
    let short = Job { budget: Budget { sets: 300, ..BUDGET }, ..Job::default() };
    let mut rng = ChaCha8Rng::seed_from_u64(6);
    let mut compare = |grid: &Grid, ids: Range<u64>, verdict, least_sets, count| {
        let draws =
            (0..20_000).filter_map(|_| grid.partition(PartitionId(rng.random_range(ids.clone()))));
        let fits = |partition: &Partition| {
            let (outcome, work) = checker.check_unswept(partition, &short).unwrap();
            outcome.verdict() == verdict && work.sets >= least_sets
        };
        let agrees = |partition: &Partition| {
            let literal = literal(&policy, partition, BUDGET).verdict();
            let decided = matches!(literal, Verdict::Safe | Verdict::Unsafe);
            let fast = checker.check(partition, &Job::default()).unwrap().verdict();
            assert!(fast == verdict && (!decided || literal == fast), "{}", partition.key());
            decided
        };
        let agreed = draws.filter(fits).take(3 * count).filter(agrees).take(count).count();
        assert_eq!(agreed, count, "too few {verdict} partitions were decided in {ids:?}");
    };
    for grid in [Preset::Full, Preset::FixedSpeed].map(|preset| Grid::new(preset.spec()).unwrap()) {
        compare(&grid, 0..grid.count(), Verdict::Safe, 0, 10);
    }
    for ids in [0..4800, 4800..9600] {
        compare(&grid(100.0, 1100.0), ids.clone(), Verdict::Safe, 8, 4);
        compare(&grid(100.0, 1100.0), ids, Verdict::Unsafe, 0, 2);
    }
}

#[test]
fn the_engines_agree_on_the_demo_policy() {
    assert_engines_agree(&Bundle::demo());
}

#[test]
fn the_engines_agree_on_the_published_networks() {
    let Some(bundle) = shared_material::networks() else { return };
    assert_engines_agree(&bundle);
}

#[test]
fn a_step_back_undoes_a_step_of_the_simulator() {
    let partition = grid(700.0, 300.0).partition(PartitionId(1234)).unwrap();
    let collision = Cells::new(&partition, Edges::Grown).unsafe_states();
    for advisory in Advisory::ALL {
        let earlier = (0..100).fold(collision.clone(), |set, _| backreach_step(&set, advisory));
        let flown =
            (0..100).fold(relative_state(&earlier.centre), |state: State, _| state.step(advisory));
        let end = relative_state(&collision.centre);
        assert!(
            (flown.dx - end.dx).hypot(flown.dy - end.dy) < 1e-8,
            "{advisory}: {flown:?} is not {end:?}"
        );
    }
}

#[test]
fn a_spent_budget_is_inconclusive_and_a_stop_gives_no_verdict() {
    let grid = grid(100.0, 1100.0);
    let policy = Arc::new(Bundle::demo().policy(grid.spec()).unwrap());
    let checker = Checker::new(policy.clone(), Arc::new(AdvisoryCache::new(1 << 20)));
    let short = Job { budget: Budget { sets: 20, ..BUDGET }, ..Job::default() };
    let is_small = |partition: &Partition| {
        let (outcome, work) = checker.check_unswept(partition, &short).unwrap();
        outcome == Outcome::Safe && work.sets > 5
    };
    let partition =
        (0..grid.count()).filter_map(|id| grid.partition(PartitionId(id))).find(is_small).unwrap();
    let (outcome, work) = check_state(&policy, &partition, BUDGET, &Stop::default()).unwrap();
    assert_eq!(outcome, Outcome::Safe);
    assert_eq!(literal(&policy, &partition, Budget { sets: work.sets, ..BUDGET }), Outcome::Safe);
    assert_eq!(
        literal(&policy, &partition, Budget { sets: 1, ..BUDGET }),
        Outcome::Inconclusive(Limit::Sets)
    );
    assert_eq!(
        literal(&policy, &partition, Budget { depth: 1, ..BUDGET }),
        Outcome::Inconclusive(Limit::Depth)
    );
    let stop = Stop::default();
    stop.request();
    assert_eq!(check_state(&policy, &partition, BUDGET, &stop), Err(Stopped));
}

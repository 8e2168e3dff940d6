use std::ops::Range;
use std::sync::Arc;

use backreach_engines::literal::check_state;
use backreach_engines::{AdvisoryCache, Options, Prover};
use backreach_model::spec::{Preset, SpeedRange};
use backreach_model::verdict::Limit;
use backreach_model::{
    Budget, Grid, Outcome, Partition, PartitionId, Spec, Stop, Stopped, Verdict,
};
use backreach_networks::{Bundle, Policy, shared_material};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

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
    let prover = Prover::new(policy.clone(), Arc::new(AdvisoryCache::new(32 << 20)));
    let short = Options { budget: Budget { sets: 300, ..BUDGET }, ..Options::default() };
    let mut rng = ChaCha8Rng::seed_from_u64(6);
    let mut compare = |grid: &Grid, ids: Range<u64>, verdict, least_sets, count| {
        let draws =
            (0..20_000).filter_map(|_| grid.partition(PartitionId(rng.random_range(ids.clone()))));
        let fits = |partition: &Partition| {
            let (outcome, work) = prover.check_unswept(partition, &short).unwrap();
            outcome.verdict() == verdict && work.sets >= least_sets
        };
        let agrees = |partition: &Partition| {
            let literal = literal(&policy, partition, BUDGET).verdict();
            let decided = matches!(literal, Verdict::Safe | Verdict::Unsafe);
            let fast = prover.check(partition, &Options::default()).unwrap().verdict();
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
fn a_spent_budget_is_inconclusive_and_a_stop_gives_no_verdict() {
    let grid = grid(100.0, 1100.0);
    let policy = Arc::new(Bundle::demo().policy(grid.spec()).unwrap());
    let prover = Prover::new(policy.clone(), Arc::new(AdvisoryCache::new(1 << 20)));
    let short = Options { budget: Budget { sets: 20, ..BUDGET }, ..Options::default() };
    let is_small = |partition: &Partition| {
        let (outcome, work) = prover.check_unswept(partition, &short).unwrap();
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
    assert_eq!(check_state(&policy, &partition, BUDGET, &stop), Err(Stopped.into()));
}

use std::sync::Arc;

use backreach_common::plant::State;
use backreach_common::spec::{Preset, SpeedRange};
use backreach_common::user_files::read_keys;
use backreach_common::{
    Advisory, Bundle, EngineKind, Grid, PartitionId, Spec, Verdict, shared_material,
};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::cells::Cells;
use super::dynamics::{backreach_step, relative_state};
use super::*;
use crate::{AdvisoryCache, Checker, Job};

/// Keeps the tests short. A partition that needs more is left out, and those are counted.
const BUDGET: Budget = Budget { sets: 1_500, depth: 500 };

fn grid(v_own: f64, v_int: f64) -> Grid {
    let cell = |lo| SpeedRange { lo, hi: lo + 100.0 };
    Grid::new(Spec { v_own: cell(v_own), v_int: cell(v_int), ..Preset::Full.spec() }).unwrap()
}

fn literal(policy: &Policy, partition: &Partition, budget: Budget) -> Outcome {
    check_state(policy, partition, budget, &Stop::default()).unwrap().0
}

/// Compares the engines on random partitions of two presets, and on unsafe partitions
/// and their safe neighbours, where a wrong cut is likeliest to show.
fn assert_engines_agree(bundle: &Bundle) {
    let policy = Arc::new(bundle.policy(&Preset::Full.spec()).unwrap());
    let checker = Checker::new(policy.clone(), Arc::new(AdvisoryCache::new(32 << 20)));
    let job = Job { engine: EngineKind::Fast, budget: Budget::default(), stop: Stop::default() };
    let (mut rng, mut sample) = (ChaCha8Rng::seed_from_u64(6), Vec::new());
    for preset in [Preset::Full, Preset::FixedSpeed] {
        let grid = Grid::new(preset.spec()).unwrap();
        sample.extend(
            (0..15).filter_map(|_| grid.partition(PartitionId(rng.random_range(0..grid.count())))),
        );
    }
    let grid = grid(100.0, 1100.0);
    let exceptions =
        checker.check_range(&grid, PartitionId(0)..PartitionId(4800), &job).unwrap().exceptions;
    let later =
        checker.check_range(&grid, PartitionId(4800)..grid.ids().end, &job).unwrap().exceptions;
    for (id, _) in
        [exceptions, later].iter().flat_map(|found| found.sample(&mut rng, 3).collect::<Vec<_>>())
    {
        sample.extend([id.0, id.0 ^ 1].map(|id| grid.partition(PartitionId(id)).unwrap()));
    }
    let compare = |partition: &Partition| {
        let verdict = literal(&policy, partition, BUDGET).verdict();
        if matches!(verdict, Verdict::Safe | Verdict::Unsafe) {
            assert_eq!(
                checker.check(partition, &job).unwrap().verdict(),
                verdict,
                "{}",
                partition.key()
            );
        }
        verdict
    };
    let verdicts: Vec<_> = sample.par_iter().with_max_len(1).map(compare).collect();
    let counts =
        Verdict::ALL.map(|verdict| verdicts.iter().filter(|&&each| each == verdict).count());
    let [safe, _, _, r#unsafe] = counts;
    assert!(safe >= 25 && r#unsafe >= 3, "too few were decided: {counts:?}");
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
fn no_partition_that_the_reference_lists_is_called_safe() {
    let Some(bundle) = shared_material::networks() else { return };
    let Some(path) = shared_material::path("reference/full_verdicts.csv") else { return };
    let grid = Grid::new(Preset::Full.spec()).unwrap();
    let policy = bundle.policy(grid.spec()).unwrap();
    let text = std::fs::read_to_string(&path).unwrap();
    let rows: Vec<_> =
        read_keys(&path, &grid).unwrap().into_iter().zip(text.lines().skip(1)).collect();
    let sample: Vec<_> = rows.sample(&mut ChaCha8Rng::seed_from_u64(7), 4).collect();
    let is_decided = |(id, line): &&(PartitionId, &str)| {
        let verdict = literal(&policy, &grid.partition(*id).unwrap(), BUDGET).verdict();
        assert!(
            verdict == Verdict::Inconclusive || line.ends_with(&format!(",{verdict}")),
            "{verdict}: {line}"
        );
        verdict != Verdict::Inconclusive
    };
    assert!(sample.into_par_iter().filter(is_decided).count() >= 3);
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
    let grid = grid(1100.0, 100.0);
    let policy = Bundle::demo().policy(grid.spec()).unwrap();
    // Head on. Most other partitions have no predecessor at all.
    let partitions = (2400..2420).filter_map(|id| grid.partition(PartitionId(id)));
    let mut costs = partitions
        .map(|each| (each, check_state(&policy, &each, BUDGET, &Stop::default()).unwrap()));
    let (partition, (outcome, work)) = costs.find(|(_, (_, work))| work.sets > 5).unwrap();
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

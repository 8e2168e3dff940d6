use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::Arc;

use backreach_engines::{AdvisoryCache, Options, Prover};
use backreach_fast::{Contexts, check_states};
use backreach_inputs::user_files::{read_keys, read_states};
use backreach_model::lineage::{Fate, children_under};
use backreach_model::spec::{Preset, SpeedRange, TauDots};
use backreach_model::verdict::Limit;
use backreach_model::witness::{QuantizedFlight, WitnessError};
use backreach_model::{
    Advisory, Budget, Controller, Encounter, Grid, Outcome, Partition, PartitionId, Quanta,
    RefineLimits, Spec, Stop, Stopped, TauDot, Verdict, Witness,
};
use backreach_networks::{Bundle, Policy, shared_material};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

struct System {
    policy: Arc<Policy>,
    prover: Prover,
}

impl System {
    fn new(bundle: &Bundle) -> Self {
        let policy = Arc::new(bundle.policy(&Preset::Full.spec()).unwrap());
        Self { prover: Prover::new(policy.clone(), Arc::new(AdvisoryCache::new(32 << 20))), policy }
    }

    fn published() -> Option<Self> {
        shared_material::networks().as_ref().map(Self::new)
    }

    fn exceptions(&self, grid: &Grid) -> Vec<(PartitionId, Outcome)> {
        self.prover.check_range(grid, grid.ids(), &Options::default()).unwrap().exceptions
    }

    /// The partition where the quantized system first collides from `encounter`, if it does.
    fn collision(&self, cells: &Partition, encounter: &Encounter) -> Option<Partition> {
        let mut flight =
            QuantizedFlight::start(&self.policy, cells.speed_cells(), encounter).unwrap();
        let starts = self
            .policy
            .model()
            .is_initial(&cells.quanta, cells.quanta.cell_of(flight.state.dx, flight.state.dy));
        (0..if encounter.tau > 0 { encounter.tau } else { 150 }).filter(|_| starts).find_map(|_| {
            flight.try_step().unwrap();
            (flight.tau == 0 && flight.state.rho() < 500.0).then(|| flight.partition())
        })
    }

    /// Flies encounters near the seeds, and checks that each collision is in an unsafe partition.
    fn assert_collisions_are_found(&self, grid: &Grid, seeds: &[Encounter]) {
        let mut rng = ChaCha8Rng::seed_from_u64(8);
        let cells = grid.partition(PartitionId(0)).unwrap();
        let speeds = |range: SpeedRange| range.lo..=range.hi.next_down();
        let (v_own, v_int) = (speeds(grid.spec().v_own), speeds(grid.spec().v_int));
        let (mut seeds, mut reached) = (seeds.to_vec(), Vec::new());
        // Each collision seeds more, so the walk spreads to the rim of the unsafe set.
        for _ in 0..12_000 {
            let seed = seeds.choose(&mut rng).unwrap();
            let mut near = |value: f64, spread: f64| value + rng.random_range(-spread..spread);
            let encounter = Encounter {
                rho: near(seed.rho, 400.0),
                theta: near(seed.theta, 0.01),
                psi: near(seed.psi, 0.01),
                v_own: near(seed.v_own, 5.0).clamp(*v_own.start(), *v_own.end()),
                v_int: near(seed.v_int, 5.0).clamp(*v_int.start(), *v_int.end()),
                tau: seed.tau,
            };
            if let Some(partition) = self.collision(&cells, &encounter) {
                reached.push(grid.id_of(&partition.key()).unwrap());
                seeds.push(encounter);
            }
        }
        let verdicts: HashMap<_, _> = self.exceptions(grid).into_iter().collect();
        for id in &reached {
            assert!(
                verdicts.contains_key(id),
                "{} was called safe",
                grid.partition(*id).unwrap().key()
            );
        }
        reached.sort_unstable();
        reached.dedup();
        assert!(reached.len() >= 10, "only {} partitions were reached", reached.len());
    }
}

fn pair(tau_dot: TauDots, v_own: f64, v_int: f64) -> Grid {
    let cell = |lo| SpeedRange { lo, hi: lo + 100.0 };
    Grid::new(Spec { v_own: cell(v_own), v_int: cell(v_int), tau_dot, ..Preset::Full.spec() })
        .unwrap()
}

fn demo_pair() -> Grid {
    pair(TauDots::InPlane, 100.0, 1100.0)
}

/// The rows of a reference file, with whether each is unsafe rather than boundary.
fn reference(file: &str, grid: &Grid) -> Option<Vec<(Partition, bool)>> {
    let path = shared_material::path(file)?;
    let text = std::fs::read_to_string(&path).unwrap();
    let rows = read_keys(&path, grid).unwrap().into_iter().zip(text.lines().skip(1));
    Some(rows.map(|(id, line)| (grid.partition(id).unwrap(), line.ends_with(",unsafe"))).collect())
}

/// Asserts that exactly the reference's unsafe rows within `grid` are not safe.
fn assert_matches(system: &System, grid: &Grid, reference: &[(Partition, bool)]) {
    let listed = reference.iter().filter(|(_, is_unsafe)| *is_unsafe);
    let mut expected: Vec<_> = listed
        .filter_map(|(each, _)| grid.id_of(&each.key()).ok())
        .map(|id| (id, Verdict::Unsafe))
        .collect();
    expected.sort_unstable();
    let found: Vec<_> =
        system.exceptions(grid).iter().map(|(id, outcome)| (*id, outcome.verdict())).collect();
    assert_eq!(found, expected, "{:?}", grid.spec());
}

#[test]
fn every_forward_collision_of_the_demo_policy_is_in_an_unsafe_partition() {
    let system = System::new(&Bundle::demo());
    let head_on =
        Encounter { rho: 62_000.0, theta: 0.0, psi: PI, v_own: 150.0, v_int: 1150.0, tau: 0 };
    let seeds = |tau| {
        [-0.4, -0.2, 0.0, 0.2, 0.4].map(|off: f64| Encounter {
            theta: off * 0.13,
            psi: PI + off * 0.147,
            tau,
            ..head_on
        })
    };
    system.assert_collisions_are_found(&demo_pair(), &seeds(0));
    system.assert_collisions_are_found(&pair(TauDots::OutOfPlane, 100.0, 1100.0), &seeds(48));
}

#[test]
fn every_forward_collision_of_the_published_networks_is_in_an_unsafe_partition() {
    let Some(system) = System::published() else { return };
    let Some(path) = shared_material::path("reference/simulated_collisions.csv") else { return };
    let simulated = read_states(&path).unwrap();
    for (tau_dot, out_of_plane) in [(TauDots::InPlane, false), (TauDots::OutOfPlane, true)] {
        let in_pair = |each: &&Encounter| {
            each.v_own < 200.0 && each.v_int >= 1100.0 && (each.tau > 0) == out_of_plane
        };
        let seeds: Vec<_> = simulated.iter().filter(in_pair).copied().collect();
        system.assert_collisions_are_found(&pair(tau_dot, 100.0, 1100.0), &seeds);
    }
}

#[test]
fn whole_speed_pairs_match_the_reference_and_leave_no_boundary() {
    let Some(system) = System::published() else { return };
    let Some(rows) =
        reference("reference/full_verdicts.csv", &Grid::new(Preset::Full.spec()).unwrap())
    else {
        return;
    };
    for (tau_dot, v_own, v_int) in [
        (TauDots::InPlane, 100.0, 0.0),
        (TauDots::InPlane, 100.0, 200.0),
        (TauDots::InPlane, 200.0, 900.0),
        (TauDots::InPlane, 500.0, 600.0),
        (TauDots::OutOfPlane, 100.0, 400.0),
        (TauDots::OutOfPlane, 900.0, 1000.0),
    ] {
        assert_matches(&system, &pair(tau_dot, v_own, v_int), &rows);
    }
}

#[test]
fn an_ownship_at_950_is_unsafe_out_of_plane_only() {
    let Some(system) = System::published() else { return };
    let (v_own, v_int) =
        (SpeedRange { lo: 950.0, hi: 1000.0 }, SpeedRange { lo: 1150.0, hi: 1200.0 });
    let grid = Grid::new(Spec { v_own, v_int, ..Preset::FastOwnship.spec() }).unwrap();
    let Some(rows) = reference("reference/v_own_950_verdicts.csv", &grid) else { return };
    assert_matches(&system, &grid, &rows);
}

#[test]
fn closeness_before_the_altitudes_meet_does_not_end_a_path() {
    let Some(system) = System::published() else { return };
    let grid = Grid::new(Spec {
        quanta: Quanta::new(250.0, 25.0, 1.5).unwrap(),
        v_own: SpeedRange { lo: 950.0, hi: 975.0 },
        v_int: SpeedRange { lo: 1125.0, hi: 1150.0 },
        tau_dot: TauDots::OutOfPlane,
        ..Preset::Full.spec()
    });
    let verdicts: Vec<_> =
        system.exceptions(&grid.unwrap()).iter().map(|(_, outcome)| outcome.verdict()).collect();
    assert_eq!(verdicts, [Verdict::Unsafe; 2]);
}

#[test]
fn a_path_of_over_400_seconds_is_found_and_a_shorter_limit_is_inconclusive() {
    let Some(system) = System::published() else { return };
    let Some(rows) =
        reference("reference/full_verdicts.csv", &Grid::new(Preset::Full.spec()).unwrap())
    else {
        return;
    };
    let (slow, _) = rows
        .iter()
        .find(|(each, is_unsafe)| {
            *is_unsafe && each.tau_dot == TauDot::OutOfPlane && each.v_int_lo == 0.0
        })
        .unwrap();
    let outcome = system.prover.check(slow, &Options::default()).unwrap();
    assert!(outcome.counterexample().unwrap().witness.advisories.len() > 400);
    let shallow =
        Options { budget: Budget { depth: 60, ..Budget::default() }, ..Options::default() };
    assert_eq!(system.prover.check(slow, &shallow), Ok(Outcome::Inconclusive(Limit::Depth)));
}

#[test]
fn the_corridor_changes_no_verdict() {
    let system = System::published().unwrap_or_else(|| System::new(&Bundle::demo()));
    let grid = pair(TauDots::Both, 400.0, 1100.0);
    let exceptions: HashMap<_, _> = system.exceptions(&grid).into_iter().collect();
    let options =
        Options { budget: Budget { sets: 3_000, ..Budget::default() }, ..Options::default() };
    let mut compared = 0;
    for id in (0..grid.count()).step_by(3).map(PartitionId) {
        let (alone, _) =
            system.prover.check_unswept(&grid.partition(id).unwrap(), &options).unwrap();
        if matches!(alone.verdict(), Verdict::Safe | Verdict::Unsafe) {
            assert_eq!(
                exceptions.get(&id).map_or(Verdict::Safe, Outcome::verdict),
                alone.verdict(),
                "{id:?}"
            );
            compared += 1;
        }
    }
    assert!(compared > 2_800, "only {compared} were decided without a corridor");
}

#[test]
fn outcomes_do_not_depend_on_threads_cache_or_how_ranges_are_cut() {
    let (system, grid) = (System::new(&Bundle::demo()), demo_pair());
    let expected = system.exceptions(&grid);
    let starved = Prover::new(system.policy.clone(), Arc::new(AdvisoryCache::new(0)));
    let piece = |lo: u64, hi: u64| {
        starved
            .check_range(&grid, PartitionId(lo)..PartitionId(hi), &Options::default())
            .unwrap()
            .exceptions
    };
    let middle = expected[expected.len() / 2].0.0;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(7).build().unwrap();
    assert_eq!(
        pool.install(
            || [piece(0, middle), piece(middle, middle + 1), piece(middle + 1, 4800)].concat()
        ),
        expected
    );
    assert_eq!(
        starved.check(&grid.partition(expected[0].0).unwrap(), &Options::default()).as_ref(),
        Ok(&expected[0].1)
    );
}

#[test]
fn a_limit_is_never_safe_and_a_stop_gives_no_verdict() {
    let (system, grid) = (System::new(&Bundle::demo()), demo_pair());
    let partition = grid.partition(system.exceptions(&grid)[0].0).unwrap();
    let within = |sets, depth| {
        system
            .prover
            .check(&partition, &Options { budget: Budget { sets, depth }, ..Options::default() })
    };
    assert_eq!(within(0, 500), Ok(Outcome::Inconclusive(Limit::Sets)));
    assert_eq!(within(5, 500), Ok(Outcome::Inconclusive(Limit::Sets)));
    assert_eq!(within(1_000_000, 5), Ok(Outcome::Inconclusive(Limit::Depth)));
    let options = Options::default();
    options.stop.request();
    assert_eq!(system.prover.check(&partition, &options), Err(Stopped.into()));
}

#[test]
fn a_witness_proves_its_own_partition_and_no_other() {
    let (system, grid) = (System::new(&Bundle::demo()), demo_pair());
    let found = system.exceptions(&grid);
    let (id, found) =
        found.iter().find_map(|(id, outcome)| Some((*id, outcome.counterexample()?))).unwrap();
    let partition = grid.partition(id).unwrap();
    for other in (0..grid.count()).map(PartitionId) {
        let verified = found.witness.verify(&system.policy, &grid.partition(other).unwrap());
        assert_eq!(verified.is_ok(), other == id, "{other:?}");
    }
    let refusal = |change: fn(&mut Witness)| {
        let mut witness = found.witness.clone();
        change(&mut witness);
        witness.verify(&system.policy, &partition).unwrap_err()
    };
    assert_eq!(refusal(|w| w.encounter.psi = f64::NAN), WitnessError::NotANumber);
    assert_eq!(refusal(|w| w.encounter.rho = 60_000.0), WitnessError::StartsInRange);
    assert_eq!(refusal(|w| w.encounter.tau = 1), WitnessError::Tau(1));
    let strays = refusal(|w| w.advisories[0] = Advisory::Sl);
    assert!(matches!(strays, WitnessError::Strays { seconds: 0, .. }), "{strays}");
    assert!(matches!(refusal(|w| w.advisories.truncate(5)), WitnessError::Misses(_)));
}

#[test]
fn speed_cells_too_wide_to_sweep_are_still_searched() {
    let (system, coarse) = (System::new(&Bundle::demo()), demo_pair());
    let (id, outcome) = &system.exceptions(&coarse)[0];
    let start = outcome.counterexample().unwrap().witness.encounter;
    let quanta = Quanta::new(10.0, 100.0, 1.5).unwrap();
    let cells = Partition { quanta, ..coarse.partition(*id).unwrap() };
    let nudged = |step| Encounter { theta: start.theta + f64::from(step) * 1e-3, ..start };
    let reached = (-30..30).find_map(|step| system.collision(&cells, &nudged(step))).unwrap();
    let contexts = Contexts::new(system.policy, Arc::new(AdvisoryCache::new(0)));
    let budget = Budget { sets: 2_000, ..Budget::default() };
    let checked = check_states(&contexts, &[reached], &[reached], budget, &Stop::default());
    assert_ne!(checked.unwrap().0, [Outcome::Safe]);
}

#[test]
fn refinement_records_every_child_and_ends_at_a_real_collision() {
    let Some(system) = System::published() else { return };
    let grid = pair(TauDots::InPlane, 200.0, 1100.0);
    let found = system.exceptions(&grid);
    let spurious = found
        .iter()
        .filter(|(_, outcome)| outcome.counterexample().is_some_and(|each| !each.is_real));
    let mut fates = Vec::new();
    let has_both = |fates: &[Fate]| {
        fates.contains(&Fate::RealCollision) && fates.contains(&Fate::SafeAtFinerQuanta)
    };
    for (id, _) in spurious.step_by(7) {
        if has_both(&fates) {
            break;
        }
        let root = grid.partition(*id).unwrap();
        let lineage = system
            .prover
            .refine(&root, RefineLimits { depth: 6, partitions: 30 }, &Options::default())
            .unwrap();
        for family in lineage.descendants.chunk_by(|a, b| a.parent == b.parent) {
            let parent =
                family[0].parent.map_or(root, |parent| lineage.descendants[parent].partition);
            let recorded: Vec<_> = family.iter().map(|each| each.partition).collect();
            assert_eq!(recorded, children_under(grid.model(), &parent, family[0].level - 1));
        }
        assert!(lineage.descendants.iter().filter(|each| each.verdict.is_some()).count() <= 30);
        if let Some((place, real)) = &lineage.real {
            assert!(real.is_real);
            real.witness.verify(&system.policy, &lineage.descendants[*place].partition).unwrap();
        }
        fates.push(lineage.fate());
    }
    assert!(has_both(&fates), "{fates:?}");
}

#[test]
fn real_collisions_fly_at_the_speeds_that_were_asked_for() {
    let system = System::new(&Bundle::demo());
    let fixed = |speed| SpeedRange { lo: speed, hi: speed };
    let (v_own, v_int) = (fixed(150.0), fixed(1150.0));
    let at_150 = Spec { v_own, v_int, tau_dot: TauDots::InPlane, ..Preset::FixedSpeed.spec() };
    for (grid, allowed) in
        [(Grid::new(at_150).unwrap(), 150.0..150f64.next_up()), (demo_pair(), 100.0..200.0)]
    {
        let found = system.exceptions(&grid);
        let real =
            found.iter().filter_map(|(_, each)| each.counterexample().filter(|each| each.is_real));
        let speeds: Vec<_> = real.map(|each| each.witness.encounter.v_own).collect();
        assert!(
            speeds.len() > 10 && speeds.iter().all(|speed| allowed.contains(speed)),
            "{speeds:?}"
        );
    }
}

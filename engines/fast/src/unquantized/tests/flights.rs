//! Real flights against corridors and verdicts.

use std::collections::BTreeMap;
use std::path::Path;

use backreach_inputs::user_files::read_states;
use backreach_model::{
    Advisory, Budget, Deviations, Encounter, Outcome, Partition, PartitionId, Quanta, SpeedCells,
    Stop, TauDot, Verdict,
};
use backreach_networks::shared_material;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::{Collided, checked, collision, published, states_held, unquantized, verdicts};
use crate::planted;
use crate::test_systems::{fly_at_random, random_model, random_policy};
use crate::unquantized::ledger::{Ledger, Reach};
use crate::unquantized::plan::{Goal, plan};
use crate::unquantized::prove::prove;
use crate::unquantized::scope::Scope;
use crate::unquantized::{BoundedPolicy, Pair, check_states, trace_states};

/// The real collisions that the census finds in one speed pair.
fn of_the_census() -> Option<Vec<Encounter>> {
    let (policy, grid) = planted::campaign(400.0, 1100.0)?;
    let (contexts, stop) = (planted::contexts(&policy), Stop::default());
    let all: Vec<_> = (0..9600).map(|id| grid.partition(PartitionId(id)).unwrap()).collect();
    let decide = |it| crate::check_states(&contexts, it, it, Budget::default(), &stop).unwrap().0;
    let start = |outcome: Outcome| {
        outcome.counterexample().filter(|found| found.is_real).map(|found| found.witness.encounter)
    };
    Some(all.chunks(480).flat_map(decide).filter_map(start).collect())
}

/// The real collisions of the paper, of its simulations, of the records and of the census, and the
/// one inside a pair that is proved for the quantized system.
fn known(networks: &BoundedPolicy, q_vel: f64) -> Option<Vec<Collided>> {
    let mut starts =
        read_states(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../data/records.csv")).unwrap();
    for file in [
        "cases/inside-a-proved-pair.csv",
        "reference/paper_initial_states.csv",
        "reference/simulated_collisions.csv",
    ] {
        starts.extend(read_states(&shared_material::path(file)?).unwrap());
    }
    starts.extend(of_the_census()?);
    let fly = |start: &Encounter| {
        let cells = SpeedCells::holding(Quanta::new(500.0, q_vel, 1.5).unwrap(), start);
        let cells = SpeedCells { v_int_lo: cells.v_int_lo.min(1200.0 - q_vel), ..cells };
        collision(networks, cells, start, &Deviations::default())
            .expect("a known collision collides")
    };
    Some(starts.iter().map(fly).collect())
}

#[test]
fn a_proving_sweep_holds_the_known_collisions_second_by_second() {
    let Some(networks) = published() else { return };
    let Some(known) = known(&networks, 12.5) else { return };
    let sample = known.iter().take(8).chain(known.iter().step_by(60));
    let plain = Reach::of(3_000);
    let (loose, short) =
        (Reach { unasked_seconds: 3, ..plain }, Reach { most_seconds: Some(4), ..plain });
    assert_eq!(states_held(&networks, &known[0], short), 4);
    let reaches = [plain, loose];
    let held = |(each, reach)| states_held(&networks, each, reach);
    let held: usize = sample.zip(reaches.into_iter().cycle()).map(held).sum();
    assert!(held > 400, "only {held} states were covered");
}

#[test]
fn no_known_collision_is_in_a_safe_partition_and_nine_in_ten_are_found() {
    let Some(networks) = published() else { return };
    let Some(known) = known(&networks, 100.0) else { return };
    let mut pairs = BTreeMap::<_, Vec<Partition>>::new();
    for Collided { partition: each, .. } in known {
        let pair =
            pairs.entry((each.tau_dot, each.v_own_lo as u32, each.v_int_lo as u32)).or_default();
        if !pair.contains(&each) {
            pair.push(each);
        }
    }
    let all: Vec<_> =
        pairs.values().flat_map(|pair| verdicts(&networks, pair, 2_400_000)).collect();
    let found = all.iter().filter(|&&verdict| verdict == Verdict::Unsafe).count();
    println!("{found} of {} partitions are unsafe", all.len());
    assert!(!all.contains(&Verdict::Safe) && all.len() > 600 && 10 * found >= 9 * all.len());
}

#[test]
fn in_random_models_collisions_are_held_and_found_and_the_rest_is_proved() {
    let (mut rng, mut counts) = (ChaCha8Rng::seed_from_u64(5), [0; 3]);
    for tau_dot in [TauDot::InPlane, TauDot::OutOfPlane].repeat(4) {
        let (model, cells) = random_model(&mut rng);
        let quantized = random_policy(model, 4_000.0, &mut rng);
        let networks = unquantized(&quantized);
        let starts = (0..2_000)
            .filter_map(|_| fly_at_random(&quantized, cells, tau_dot, &mut rng))
            .map(|near| {
                Encounter::starting_at(
                    &near.path[0].0,
                    tau_dot.tau_before_collision(near.path.len() as u32),
                )
            });
        let fly = |start| collision(&networks, cells, &start, &Deviations::default());
        for flown in starts.filter_map(fly).take(3) {
            counts[0] += states_held(&networks, &flown, Reach::of(100_000));
            // The policy turns when this close, so no flight ends straight.
            let both = [flown.partition, Partition { advisory: Advisory::Coc, ..flown.partition }];
            let [reached, straight] = verdicts(&networks, &both, 100_000)[..] else {
                unreachable!()
            };
            assert_ne!(reached, Verdict::Safe, "{:?}", flown.partition);
            counts[1] += usize::from(reached == Verdict::Unsafe);
            counts[2] += usize::from(straight == Verdict::Safe);
            assert_eq!(verdicts(&networks, &both[..1], 1), [Verdict::Inconclusive]);
        }
    }
    assert!(counts[0] > 200 && counts[1] >= 20 && counts[2] >= 20, "{counts:?}");
}

/// The partitions of a fast encounter that is nearly head on.
fn head_on() -> Vec<Partition> {
    let quanta = Quanta::new(500.0, 25.0, 1.5).unwrap();
    (0..40)
        .map(|index| Partition {
            quanta,
            tau_dot: TauDot::OutOfPlane,
            v_own_lo: 1100.0,
            v_int_lo: 500.0,
            heading: 119 + index / 20,
            advisory: Advisory::ALL[index as usize % 5],
            position: quanta
                .cell_of(f64::from(index / 5 % 2) - 0.5, f64::from(index / 10 % 2) - 0.5),
        })
        .collect()
}

#[test]
fn a_fast_head_on_encounter_is_proved_alike_on_any_number_of_threads() {
    let (Some(networks), partitions) = (published(), head_on()) else { return };
    let [one, five] = [1, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| check_states(&networks, &partitions, Budget::default(), &Stop::default()))
            .unwrap()
    });
    assert!(one.0.iter().all(|(outcome, _)| outcome.verdict() == Verdict::Safe));
    assert!(one == five && one.1.cuts > 1_000, "{:?}", one.1);
}

#[test]
fn a_proof_that_leaves_its_last_seconds_unasked_takes_fewer_bounds_and_is_confirmed() {
    let (Some(networks), stop) = (published(), Stop::default()) else { return };
    // Neighbouring headings share what the unasked turns add, as they do in a whole pair.
    let turned = |by: u32| {
        head_on().into_iter().map(move |it| Partition { heading: it.heading + 2 * by - 20, ..it })
    };
    let partitions: Vec<_> = (0..20).flat_map(turned).collect();
    let Partition { tau_dot, .. } = partitions[0];
    let cells = partitions[0].speed_cells();
    let pair = Pair::new(&networks, cells, tau_dot, Budget::default(), &stop).unwrap();
    let goals = plan(&mut Ledger::new(&pair, &partitions), (0..partitions.len()).collect());
    let Ok([loose]) = <[Goal; 1]>::try_from(goals.unwrap()) else { panic!("one scope is enough") };
    let strict = Goal { unasked_seconds: 0, partitions: loose.partitions.clone(), ..loose };
    let [loose, strict] = [loose, strict].map(|goal| {
        let mut ledger = Ledger::new(&pair, &partitions);
        prove(&mut ledger, &goal).unwrap();
        let (decided, work) = ledger.close();
        assert!(decided.iter().all(|(outcome, _)| *outcome == Outcome::Safe));
        work.cuts
    });
    assert!(loose < strict, "{loose} and {strict}");
    assert_eq!(checked(&networks, &partitions, Budget::default().sets), (partitions.len(), Ok(())));
}

#[test]
fn formation_flight_is_proved_in_finer_cells_at_the_same_speeds_and_is_confirmed() {
    let (Some(networks), stop) = (published(), Stop::default()) else { return };
    let quanta = Quanta::new(500.0, 0.0, 1.5).unwrap();
    let abreast = |it| Partition { quanta, v_own_lo: 900.0, v_int_lo: 900.0, heading: 0, ..it };
    let partitions: Vec<_> = head_on().into_iter().take(20).map(abreast).collect();
    let (decided, _, trail) =
        trace_states(&networks, &partitions, Budget::default(), &stop).unwrap();
    assert!(decided.iter().all(|(outcome, _)| *outcome == Outcome::Safe));
    let [(_, first)] = &trail.goals[..] else { panic!("one scope is enough") };
    let steps = std::iter::successors(Some(first), |step| step.parts.first());
    let scopes: Vec<_> = steps.map(|step| step.scope).collect();
    let has_same_flights = |it: &Scope| Scope { q_pos: first.scope.q_pos, ..*it } == first.scope;
    assert!(scopes.len() > 1 && scopes.iter().all(has_same_flights), "{scopes:?}");
    assert_eq!(checked(&networks, &partitions, Budget::default().sets), (partitions.len(), Ok(())));
}

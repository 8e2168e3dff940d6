//! Flights with errors, a late pilot and collisions between seconds, against proofs for those.

use std::f64::consts::PI;

use backreach_model::model::Collisions;
use backreach_model::plant::State;
use backreach_model::{
    Advisory, Controller, Deviations, Encounter, Errors, Model, Partition, Setting, SpeedCells,
    TauDot, Verdict,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::geometry::within;
use super::{Collided, checked, collision, states_held, under, unquantized, verdicts};
use crate::test_systems::{random_model, random_policy};
use crate::unquantized::BoundedPolicy;
use crate::unquantized::ledger::Reach;

const RAISED: [(Setting, f64); 6] = [
    (Setting::PositionError, 300.0),
    (Setting::HeadingError, 10.0),
    (Setting::SpeedError, 50.0),
    (Setting::TurnError, 0.6),
    (Setting::IntruderTurn, 0.4),
    (Setting::PilotDelay, 2.0),
];

/// The model with the settings of these bits of `which` raised, and continuous with the next bit.
fn raised(model: &Model, which: usize) -> Model {
    let when = [Collisions::Seconds, Collisions::Continuous][which >> RAISED.len() & 1];
    let model = model.clone().with_collision(model.collision().counting(when)).unwrap();
    let chosen = RAISED.into_iter().enumerate().filter(|(bit, _)| which >> bit & 1 == 1);
    chosen.fold(model, |model, (_, (setting, value))| model.with_value(setting, value).unwrap())
}

/// Flies an encounter that is aimed near the intruder. Each error is drawn anew each second, or
/// held for long, and is as often as not at its bound.
fn fly(
    networks: &BoundedPolicy,
    (cells, tau_dot): (SpeedCells, TauDot),
    rng: &mut ChaCha8Rng,
) -> Option<Collided> {
    let model = networks.policy.model();
    let [v_own, v_int] = cells.closed().map(|range| within(range, rng));
    let [dx, dy] = [0; 2].map(|_| rng.random_range(-1_500.0..1_500.0));
    let (mut state, mut seconds) =
        (State { dx, dy, heading: rng.random_range(-PI..PI), v_own, v_int }, 0);
    while !model.is_out_of_range(state.rho() - 1.0) {
        state.dx -= v_int - v_own * state.heading.cos();
        state.dy += v_own * state.heading.sin();
        seconds += 1;
    }
    let (hold, bounds) = ([1, 5, 200][rng.random_range(0..3)], model.error_bounds().values());
    let mut draw = || Errors::from_values(bounds.map(|bound| within([-bound, bound], rng)));
    let errors = (0..200 / hold).flat_map(|_| vec![draw(); hold]).collect();
    let is_continuous = model.collision().when() == Collisions::Continuous;
    let early = if is_continuous { within([0.0, 0.999], rng) } else { 0.0 };
    let start = Encounter::starting_at(&state, tau_dot.tau_before_collision(seconds));
    collision(networks, cells, &start, &Deviations { errors, early })
}

#[test]
fn under_each_setting_and_under_all_collisions_are_held_and_found_and_the_rest_is_verified() {
    let mut rng = ChaCha8Rng::seed_from_u64(6);
    for which in [1, 2, 4, 8, 16, 32, 64, 127] {
        let mut counts = [0; 3];
        for tau_dot in [TauDot::InPlane, TauDot::OutOfPlane] {
            let (model, cells) = random_model(&mut rng);
            let model = raised(&model.with_sensing_range(6_000.0).unwrap(), which);
            let networks = unquantized(&random_policy(model, 4_000.0, &mut rng));
            let flights = (0..3_000).filter_map(|_| fly(&networks, (cells, tau_dot), &mut rng));
            let flights: Vec<_> = flights.take(if which == 127 { 3 } else { 12 }).collect();
            let mut reached: Vec<Partition> = Vec::new();
            for flight in &flights {
                counts[0] += states_held(&networks, flight, Reach::of(30_000));
                let loose = Reach { unasked_seconds: 3, ..Reach::of(3_000) };
                assert!(states_held(&networks, flight, loose) > 0);
                reached.extend(Some(flight.partition).filter(|it| !reached.contains(it)));
            }
            let verdicts = verdicts(&networks, &reached, 200_000);
            assert!(!verdicts.contains(&Verdict::Safe), "{which}: {verdicts:?}");
            counts[1] += verdicts.iter().filter(|&&it| it == Verdict::Unsafe).count();
            let other =
                |it: &Partition| Advisory::ALL.map(|advisory| Partition { advisory, ..*it });
            let (safe, accepted) = checked(&networks, &other(&reached[0]), 400_000);
            assert_eq!(accepted, Ok(()), "{which}");
            counts[2] += safe;
        }
        println!("{which}: {counts:?} held, found and verified");
        assert!(counts[0] >= 12 && counts[1] >= 3 && counts[2] >= 1, "{which}: {counts:?}");
    }
}

#[test]
fn raising_a_bound_never_makes_a_partition_with_a_collision_safe() {
    let mut rng = ChaCha8Rng::seed_from_u64(7);
    for tau_dot in [TauDot::InPlane, TauDot::OutOfPlane] {
        let (model, cells) = random_model(&mut rng);
        let policy = random_policy(model.with_sensing_range(6_000.0).unwrap(), 4_000.0, &mut rng);
        let plain = unquantized(&policy);
        let flight = (0..3_000).find_map(|_| fly(&plain, (cells, tau_dot), &mut rng)).unwrap();
        // A longer delay makes other flights, and so is left out.
        for which in [1, 2, 4, 8, 16, 64, 95] {
            let networks = under(raised(policy.model(), which), &policy);
            assert!(states_held(&networks, &flight, Reach::of(30_000)) > 0);
            assert_ne!(verdicts(&networks, &[flight.partition], 100_000), [Verdict::Safe]);
        }
    }
}

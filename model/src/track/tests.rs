use std::f64::consts::PI;

use super::*;
use crate::leg::Turns;
use crate::model::SystemKind;
use crate::plant::{Observation, State};
use crate::spec::Preset;
use crate::witness::WitnessError;
use crate::{Advisory, Counterexample, Grid, Partition, Setting, Spec, TauDot, Witness};

/// A policy that is a formula.
#[derive(Debug)]
struct Rule(Model, fn(Advisory, u32, &Observation) -> Advisory);

impl Controller for Rule {
    fn model(&self) -> &Model {
        &self.0
    }

    fn advisory(
        &self,
        prev: Advisory,
        tau: u32,
        seen: &Observation,
    ) -> Result<Advisory, PolicyError> {
        Ok(if self.0.is_out_of_range(seen.rho) { Advisory::Coc } else { self.1(prev, tau, seen) })
    }
}

const HEAD_ON: Encounter =
    Encounter { rho: 61_000.0, theta: 0.0, psi: PI, v_own: 1200.0, v_int: 1200.0, tau: 0 };

fn model(when: Collisions, values: &[(Setting, f64)]) -> Model {
    let model = Model::default().with_system(SystemKind::Unquantized);
    let model = model.clone().with_collision(model.collision().counting(when)).unwrap();
    values.iter().fold(model, |model, &(setting, value)| model.with_value(setting, value).unwrap())
}

fn rough(when: Collisions) -> Model {
    let values = [3000.0, 200.0, 5.0, 30.0, 0.5, 0.5, 2.0];
    model(when, &Setting::ALL.into_iter().zip(values).collect::<Vec<_>>())
}

fn fly(policy: &Rule, encounter: Encounter, deviations: &Deviations) -> Track {
    Flyer::start(policy, &encounter, deviations).unwrap().fly().unwrap()
}

#[test]
fn a_leg_agrees_with_small_steps_over_the_ground_and_can_be_flown_back() {
    let wide =
        model(Collisions::Seconds, &[(Setting::TurnError, 10.0), (Setting::IntruderTurn, 10.0)]);
    for number in 0..50 {
        let errors = Errors::drawn(&wide, 1, number, 0);
        let turns = Turns::of(&wide, Advisory::ALL[number as usize % 5], &errors);
        let heading = 0.37 * number as f64;
        let from = State { dx: -600.0, dy: 150.0, heading, v_own: 700.0, v_int: 900.0 };
        let leg = Leg { from, flown: Advisory::Coc, turns };
        let (mut x, mut y, mut least) = (from.dx, from.dy, from.rho());
        for time in (0..4000).map(|step| (f64::from(step) + 0.5) / 4000.0) {
            let (own, int) = (heading + turns.own * time, turns.intruder * time);
            x += (from.v_int * int.cos() - from.v_own * own.cos()) / 4000.0;
            y += (from.v_int * int.sin() - from.v_own * own.sin()) / 4000.0;
            least = least.min(x.hypot(y));
        }
        let seen = leg.at(1.0).observe();
        let bearing = y.atan2(x) - heading - turns.own;
        assert!((seen.rho - x.hypot(y)).abs() < 1e-4 && (seen.theta - bearing).sin().abs() < 1e-6);
        assert!((seen.psi - (turns.intruder - heading - turns.own)).cos() > 1.0 - 1e-12);
        assert!((-1e-4..0.2).contains(&(least - leg.nearest().1)), "{number}");
        let back = leg.at(1.0).after(-1.0, turns);
        assert!(
            (back.dx - from.dx).hypot(back.dy - from.dy) + (back.heading - heading).abs() < 1e-9
        );
    }
}

#[test]
fn aircraft_that_pass_through_each_other_collide_only_when_every_instant_counts() {
    let straight = |when| Rule(model(when, &[]), |_, _, _| Advisory::Coc);
    let (seconds, continuous) = (straight(Collisions::Seconds), straight(Collisions::Continuous));
    let none = Deviations::default();
    assert_eq!(fly(&seconds, HEAD_ON, &none).ending, Some(Ending::Parted));
    let track = fly(&continuous, HEAD_ON, &none);
    let Approach { leg, part, feet } = track.approach(&continuous.0);
    assert!(track.collides() && leg == 25 && (part - 1000.0 / 2400.0).abs() < 1e-9 && feet < 1e-6);

    // Out of plane, only the instant at which tau reaches 0 counts.
    let ending = |early| {
        fly(&continuous, Encounter { tau: 26, ..HEAD_ON }, &Deviations { early, errors: vec![] })
            .ending
    };
    let endings =
        [0.0, 0.37, 0.38, 0.79, 0.8].map(|early| ending(early) == Some(Ending::Collision));
    assert_eq!(endings, [false, false, true, true, false]);
    let between = Deviations { early: 0.5, errors: vec![] };
    assert!(Flyer::start(&seconds, &HEAD_ON, &between).is_err());
}

#[test]
fn a_real_tau_selects_its_own_column() {
    let model = model(Collisions::Continuous, &[]);
    let floor =
        model.clone().with_taus(model.taus().clone(), crate::tau::TauSelection::LargestNotAbove);
    let served = |model: &Model, tau, early| {
        Aloft::start(model, &Encounter { tau, ..HEAD_ON }, early).serving_tau(model)
    };
    assert_eq!([0.4, 0.5, 0.6].map(|early| served(&model, 8, early)), [10, 5, 5]);
    assert_eq!([0.4, 0.5].map(|early| served(&model, 1, early)), [1, 0]);
    assert_eq!([served(&floor, 10, 1e-9), served(&floor, 11, 0.99)], [5, 10]);
}

#[test]
fn a_late_pilot_flies_old_advisories_while_the_networks_remember_the_last() {
    let cycle = |prev: Advisory, _, _: &_| Advisory::ALL[(prev.index() + 1) % 5];
    for delay in 0..=5 {
        let policy =
            Rule(model(Collisions::Seconds, &[(Setting::PilotDelay, delay as f64)]), cycle);
        let track =
            fly(&policy, Encounter { rho: 50_000.0, tau: 12, ..HEAD_ON }, &Deviations::default());
        for (second, (step, leg)) in track.steps.iter().zip(&track.legs).enumerate() {
            assert_eq!(step.advisory.index(), (second + 1) % 5);
            assert_eq!(leg.flown.index(), (second + 1).saturating_sub(delay) % 5);
            assert_eq!(leg.turns.own, policy.0.turns().rad(leg.flown));
        }
    }
}

#[test]
fn each_sensor_error_moves_only_its_own_input() {
    let state = State { dx: 3000.0, dy: 0.0, heading: 0.5, v_own: 200.0, v_int: 185.0 };
    let (truth, none) = (state.observe(), Errors::default());
    assert_eq!(Errors { turn_deg: 1.0, intruder_turn_deg: 1.0, ..none }.observe(&state), truth);
    assert_eq!(
        Errors { speed: -5.0, ..none }.observe(&state),
        Observation { v_int: 180.0, ..truth }
    );
    let psi = 2f64.to_radians() - 0.5;
    assert_eq!(Errors { heading_deg: 2.0, ..none }.observe(&state), Observation { psi, ..truth });
    let moved = State { dx: 3100.0, dy: -50.0, ..state }.observe();
    assert_eq!(Errors { dx: 100.0, dy: -50.0, ..none }.observe(&state), moved);
}

#[test]
fn drawn_errors_fill_their_bounds_and_survive_as_text() {
    let model = rough(Collisions::Seconds);
    let errors: Vec<_> = (0..4000).map(|second| Errors::drawn(&model, 3, 7, second)).collect();
    for (field, bound) in model.error_bounds().values().into_iter().enumerate() {
        let mut quarters = [0; 4];
        errors
            .iter()
            .for_each(|each| quarters[(2.0 * each.values()[field] / bound + 2.0) as usize] += 1);
        assert!(quarters.iter().all(|count| (900..1100).contains(count)), "{quarters:?}");
    }
    let mut deviations = Deviations { errors, early: 0.0 };
    deviations.errors.push(Errors::from_values([100.0, -10.0, 0.0, 1e-300, 0.5, 0.0]));
    assert_eq!(deviations.check(&model), Ok(()));
    assert_eq!(Deviations::parse_errors(&deviations.errors_text()), Ok(deviations.errors));
    for text in ["(1 2 3 4 5)", "(1 2 3 4 5 6", "1 2 3 4 5 6", "(1 2 3 4 5 NaN)", "(0 0 0 0 0 0)x"]
    {
        assert!(Deviations::parse_errors(text).is_err(), "{text}");
    }
}

#[test]
fn every_collision_has_a_partition_in_which_only_its_true_witness_is_accepted() {
    let dither = |prev, _, _: &_| if prev == Advisory::Wl { Advisory::Wr } else { Advisory::Wl };
    let mut found = 0;
    for (number, when) in (0..200).zip([Collisions::Seconds, Collisions::Continuous].iter().cycle())
    {
        let policy = Rule(rough(*when), dither);
        let early = if *when == Collisions::Continuous { 0.25 } else { 0.0 };
        let tau = if number % 4 < 2 { 0 } else { 28 };
        let encounter = Encounter { v_own: 1100.0, v_int: 1100.0, tau, ..HEAD_ON };
        let start = Scenario { encounter, deviations: Deviations { early, errors: vec![] } };
        let mut deviations = start.with_drawn_errors(&policy, 0, number).unwrap().deviations;
        let track = fly(&policy, encounter, &deviations);
        if !track.collides() {
            continue;
        }
        let (seconds, near) = (track.steps.len() - 1, track.approach(&policy.0));
        let part = if near.leg == seconds { 1.0 } else { near.part };
        deviations.early = 1.0 - part;
        let spec = Spec { quanta: Preset::FastOwnship.spec().quanta, ..Preset::Full.spec() };
        let grid = Grid::under(policy.0.clone(), spec).unwrap();
        let cells = SpeedCells::holding(grid.spec().quanta, &encounter);
        let tau_dot = if tau == 0 { TauDot::InPlane } else { TauDot::OutOfPlane };
        let leg = &track.legs[seconds - 1];
        let partition =
            Partition::of_collision(&policy.0, cells, tau_dot, leg, deviations.early).unwrap();
        assert_eq!(grid.partition(grid.id_of(&partition.key()).unwrap()), Some(partition));
        assert_eq!(partition.advisory, track.steps[seconds - 3].advisory);

        let advisories = track.steps[..seconds].iter().map(|step| step.advisory).collect();
        let witness = Witness { encounter, advisories };
        let examine = |partition: &Partition, deviations: &Deviations| {
            Counterexample::examine_with(&policy, partition, witness.clone(), deviations.clone())
        };
        let real = examine(&partition, &deviations).unwrap();
        assert!(real.is_real && real.closest_approach_ft <= near.feet + 1e-9);
        let other = Partition { advisory: Advisory::Sl, ..partition };
        assert_eq!(examine(&other, &deviations), Err(WitnessError::Misses("advisory")));
        for value in [30.001, f64::NAN] {
            deviations.errors[3].speed = value;
            assert_eq!(
                examine(&partition, &deviations),
                Err(WitnessError::Misses("bounds on errors"))
            );
        }
        found += 1;
    }
    assert!(found > 100, "{found}");
}

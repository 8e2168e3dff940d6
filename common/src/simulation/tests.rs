use std::f64::consts::PI;

use super::*;
use crate::flight::Flight;
use crate::model::{Collisions, SystemKind};
use crate::spec::Preset;
use crate::user_files::read_states;
use crate::{Bundle, ModelSettings, Setting, shared_material};

fn ends(policy: &Policy, encounters: &[Encounter]) -> Vec<End> {
    let starts: Vec<_> = encounters.iter().copied().map(Scenario::from).collect();
    formation::fly(policy, &starts, Draws::default()).unwrap()
}

fn collision(end: End) -> Option<End> {
    matches!(end, End::Collision { .. }).then_some(end)
}

fn collision_alone(flight: &Flight) -> Option<End> {
    flight
        .collides()
        .then(|| End::Collision { steps: flight.steps.len(), final_rho: flight.last().state.rho() })
}

#[test]
fn encounters_fill_the_papers_ranges_evenly() {
    let simulation = Simulation { seed: 7, encounters: 0, tau_dot: TauDot::OutOfPlane };
    let ranges =
        [(60_760.0, 63_160.0), (-PI, PI), (-PI, PI), (100.0, 1200.0), (0.0, 1200.0), (25.0, 161.0)];
    let mut quarters = [[0; 4]; 6];
    for number in 0..40_000 {
        let Encounter { rho, theta, psi, v_own, v_int, tau } = simulation.encounter(number);
        let values = [rho, theta, psi, v_own, v_int, tau.into()];
        for ((value, (lo, hi)), counts) in values.into_iter().zip(ranges).zip(&mut quarters) {
            assert!((lo..hi).contains(&value), "{value} is outside {lo}..{hi}");
            counts[(4.0 * (value - lo) / (hi - lo)) as usize] += 1;
        }
    }
    assert!(
        quarters.as_flattened().iter().all(|count| (9_650..10_350).contains(count)),
        "{quarters:?}"
    );
    assert_ne!(simulation.encounter(0), Simulation { seed: 8, ..simulation }.encounter(0));
}

#[test]
fn a_formation_has_the_collisions_of_its_flights_flown_alone() {
    let policy = Bundle::demo().policy(&Preset::Full.spec()).unwrap();
    // Close starts collide often, and many are only just within the ownship's reach.
    let close = |number| {
        let far =
            Simulation { seed: 1, encounters: 0, tau_dot: TauDot::OutOfPlane }.encounter(number);
        Encounter { rho: far.rho - 60_300.0, tau: far.tau % 4, ..far }
    };
    let encounters: Vec<_> = (0..6000).map(close).collect();
    let mut collisions = [0; 4];
    for (encounter, end) in encounters.iter().zip(ends(&policy, &encounters)) {
        let alone = Flight::try_fly(&policy, encounter).unwrap();
        assert_eq!(collision(end), collision_alone(&alone), "{encounter:?}");
        collisions[encounter.tau as usize] += usize::from(alone.collides());
    }
    assert!(collisions.iter().all(|&count| count >= 10), "{collisions:?}");
}

#[test]
fn the_papers_simulated_collisions_collide_within_its_cutoff() {
    let Some(bundle) = shared_material::networks() else { return };
    let Some(path) = shared_material::path("reference/simulated_collisions.csv") else {
        return;
    };
    let (policy, encounters) =
        (bundle.policy(&Preset::Full.spec()).unwrap(), read_states(&path).unwrap());
    assert_eq!(encounters.len(), 857);
    for (encounter, end) in encounters.iter().zip(ends(&policy, &encounters)) {
        let alone = Flight::try_fly(&policy, encounter).unwrap();
        assert!(
            alone.collides() && within_paper_cutoff(policy.model(), &alone.steps),
            "{encounter:?}"
        );
        assert_eq!(collision(end), collision_alone(&alone), "{encounter:?}");
    }
}

#[test]
fn under_each_setting_a_formation_has_the_collisions_that_its_errors_give_alone() {
    let demo = Bundle::demo().policy(&Preset::Full.spec()).unwrap();
    for (setting, value) in
        Setting::ALL.into_iter().zip([900.0, 3000.0, 20.0, 300.0, 3.0, 10.0, 3.0])
    {
        for when in Collisions::ALL {
            let mut settings = ModelSettings::default();
            (settings.system, settings.collisions) = (Some(SystemKind::Unquantized), Some(when));
            *settings.slot(setting) = Some(value);
            let policy = demo.clone().with_settings(settings).unwrap();
            let sample =
                Sample::from(Simulation { seed: 1, encounters: 0, tau_dot: TauDot::OutOfPlane });
            let close = |number| {
                let Scenario { encounter: far, deviations } = sample.start(policy.model(), number);
                Scenario {
                    encounter: Encounter { rho: far.rho - 60_200.0, tau: far.tau % 4, ..far },
                    deviations,
                }
            };
            let starts: Vec<_> = (0..400).map(close).collect();
            let ends = formation::fly(&policy, &starts, Draws { seed: 5, first: 9 }).unwrap();
            for ((number, start), &end) in (9..).zip(starts).zip(&ends) {
                let Scenario { encounter, deviations } =
                    start.with_drawn_errors(&policy, 5, number).unwrap();
                let alone = Flyer::start(&policy, &encounter, &deviations).unwrap().fly().unwrap();
                let alone = Flight { ending: alone.ending.unwrap(), steps: alone.steps };
                assert_eq!(collision(end), collision_alone(&alone), "{setting} {encounter:?}");
            }
            assert!(ends.into_iter().filter_map(collision).count() >= 3, "{setting}");
        }
    }
}

//! Aircraft of like speed, which can stay in sensing range for hours.

use std::sync::Arc;

use backreach_engines::{AdvisoryCache, Options, Prover};
use backreach_model::spec::{Preset, SpeedRange, TauDots};
use backreach_model::witness::QuantizedFlight;
use backreach_model::{Budget, Encounter, Grid, PartitionId, Quanta, Spec, Verdict};
use backreach_networks::{Bundle, Policy, shared_material};

fn prover(bundle: &Bundle) -> (Arc<Policy>, Prover) {
    let policy = Arc::new(bundle.policy(&Preset::Full.spec()).unwrap());
    (policy.clone(), Prover::new(policy, Arc::new(AdvisoryCache::new(32 << 20))))
}

/// One speed pair in plane.
fn pair(q_pos: f64, q_vel: f64, v_own: f64, v_int: f64) -> Grid {
    let [v_own, v_int] = [v_own, v_int].map(|lo| SpeedRange { lo, hi: lo + q_vel });
    let (quanta, tau_dot) = (Quanta::new(q_pos, q_vel, 1.5).unwrap(), TauDots::InPlane);
    Grid::new(Spec { quanta, v_own, v_int, tau_dot, ..Preset::Full.spec() }).unwrap()
}

#[test]
fn sweeps_alone_prove_a_pair_whose_exact_sets_slide_along_cell_edges() {
    let Some(bundle) = shared_material::networks() else { return };
    let grid = pair(250.0, 50.0, 100.0, 50.0);
    let found = prover(&bundle).1.check_range(&grid, grid.ids(), &Options::default()).unwrap();
    assert_eq!((found.exceptions, found.work.sets), (vec![], 0));
}

#[test]
fn a_collision_that_takes_longer_than_any_search_is_never_safe() {
    let (policy, prover) = prover(&Bundle::demo());
    let grid = pair(500.0, 100.0, 400.0, 300.0);
    let cells = grid.partition(PartitionId(0)).unwrap().speed_cells();
    let start = Encounter {
        rho: 61_555.8,
        theta: 1.587_21,
        psi: -0.026_162_5,
        v_own: 400.0,
        v_int: 399.9,
        tau: 0,
    };
    let mut flight = QuantizedFlight::start(&policy, cells, &start).unwrap();
    let collides = |_: &u32| {
        flight.try_step().unwrap();
        flight.state.rho() < 500.0
    };
    assert!((1..20_000).find(collides).unwrap() > Budget::MAX_DEPTH);
    let budget = Budget { sets: Budget::DEMO_SETS, depth: Budget::MAX_DEPTH };
    let outcome = prover.check(&flight.partition(), &Options { budget, ..Options::default() });
    assert_ne!(outcome.unwrap().verdict(), Verdict::Safe);
}

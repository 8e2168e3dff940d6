//! The same for the unquantized system, under every setting at once.

use backreach_model::model::{Collisions, SystemKind};
use backreach_model::{Model, Quanta, Setting};

use super::records::{CELLS, EXCLUDE, NARROW, SPLIT};
use super::*;

/// A campaign at fixed speeds, whose policy turns too late for some partitions.
fn campaign(model: Model, q_pos: f64) -> (Arc<Policy>, Grid) {
    let (model, mut rng) =
        (model.with_system(SystemKind::Unquantized), ChaCha8Rng::seed_from_u64(3));
    let [v_own, v_int] = [300.0, 600.0].map(|lo| SpeedRange { lo, hi: lo });
    let (quanta, tau_dot) = (Quanta::new(q_pos, 0.0, 1.5).unwrap(), TauDots::InPlane);
    let spec = Spec { quanta, v_own, v_int, tau_dot, ..Preset::Full.spec() };
    (random_policy(model.clone(), 3_000.0, &mut rng).into(), Grid::under(model, spec).unwrap())
}

static ROUGH: LazyLock<Sample> = LazyLock::new(|| {
    let mut model =
        Model::acas_xu(vec![0].try_into().unwrap()).with_sensing_range(4_000.0).unwrap();
    for (setting, value) in Setting::ALL.into_iter().zip([500.0, 20.0, 1.0, 5.0, 0.1, 0.1, 1.0]) {
        model = model.with_value(setting, value).unwrap();
    }
    let continuous = model.collision().counting(Collisions::Continuous);
    let (policy, grid) = campaign(model.with_collision(continuous).unwrap(), 500.0);
    let ids = Vec::from_iter((2_400..2_420).map(PartitionId));
    Sample::new(&policy, &grid, &ids, Budget { sets: 4_000_000, ..Budget::default() })
});

#[test]
fn each_kind_of_step_is_needed() {
    assert!(ROUGH.needs(NARROW, Vec::clear), "the bounds");
    // Without its bounds, a sweep is still in the format.
    let (mut bare, mut groups) = (ROUGH.proof.clone(), 0);
    bare.retain(|record| {
        let is_kept = groups == 0 && record[0] != EXCLUDE;
        groups += i32::from([EXCLUDE, SPLIT].contains(&record[0]));
        groups -= i32::from(groups > 0 && record[0] == CLOSE);
        is_kept
    });
    assert!(matches!(ROUGH.session()(&records::bytes(&bare)), Err(Fault::Unproved(_))));
}

#[test]
fn no_mutation_panics_or_proves_a_partition_that_collides() {
    mutate(&ROUGH);
}

#[test]
fn ends_that_spread_over_many_cells_are_refused_before_they_are_laid_out() {
    let model = Model::default().with_value(Setting::Radius, 10_000.0).unwrap();
    let (policy, grid) = campaign(model.with_value(Setting::IntruderTurn, 10.0).unwrap(), 10_000.0);
    let folder = tempfile::tempdir().unwrap();
    Evidence::written(&grid, &policy, folder.path(), false).unwrap().finish().unwrap();
    let claim = certificate::read_claim(folder.path()).unwrap();
    let checker = Checker::new(claim, &weights(&policy, 1).unwrap()).unwrap();
    let mut session = Session::new(checker.into(), 1);
    session.read(&records::bytes(&[
        vec![PROOF, 1, 0, 0],
        vec![CELLS, 2f64.to_bits()],
        vec![SWEEP],
    ]));
    assert_eq!(session.finish(), Err(Fault::TooLarge("the cells that a second spreads over")));
}

use super::*;
use crate::Quanta;
use crate::spec::{Preset, SpeedRange};

#[test]
fn presets_have_the_papers_partition_counts() {
    let counts = Preset::ALL.map(|preset| Grid::new(preset.spec()).unwrap().count());
    assert_eq!(counts, [1_267_200, 3_686_400, 38_400]);
}

#[test]
fn ids_keep_their_stored_order() {
    let grid = Grid::new(Preset::Full.spec()).unwrap();
    let key = |id| grid.partition(PartitionId(id)).map(|p| p.key().fields().join(","));
    assert_eq!(key(0).unwrap(), "0,100,0,coc,-500,-500,0");
    assert_eq!(key(4800 * 13 + 20 * 3 + 4 * 2 + 1).unwrap(), "0,200,100,wr,-500,0,4.5");
    assert_eq!(key(1_267_199).unwrap(), "-1,1100,1100,sr,0,0,358.5");
    assert_eq!(key(1_267_200), None);
}

#[test]
fn sectors_tile_each_speed_pair() {
    let sector = |q_pos, id| {
        let quanta = Quanta::new(q_pos, 100.0, 1.5).unwrap();
        let grid = Grid::new(Spec { quanta, ..Preset::Full.spec() }).unwrap();
        let sector = grid.sector_of(PartitionId(id));
        (sector.start.0, sector.end.0, grid.partitions_per_pair())
    };
    assert_eq!(sector(500.0, 4800 + 500), (5280, 5760, 4800));
    let (_, _, per_pair) = sector(10.0, 0);
    assert_eq!(sector(10.0, per_pair - 1), (per_pair / 8192 * 8192, per_pair, per_pair));
    assert_eq!(sector(10.0, per_pair), (per_pair, per_pair + 8192, per_pair));
}

#[test]
fn keys_lead_back_to_their_ids() {
    let quanta = Quanta::new(130.0, 0.1, 0.3).unwrap();
    let grid =
        Grid::new(Spec { quanta, v_int: SpeedRange { lo: 0.3, hi: 0.9 }, ..Preset::Full.spec() });
    let grid = grid.unwrap();
    for id in (0..grid.count()).step_by(9_999_991).map(PartitionId) {
        assert_eq!(grid.id_of(&grid.partition(id).unwrap().key()), Ok(id));
    }
}

#[test]
fn a_key_off_the_grid_names_its_column() {
    let grid = Grid::new(Preset::Full.spec()).unwrap();
    let key = grid.partition(PartitionId(0)).unwrap().key();
    let column = |key| grid.id_of(&key).unwrap_err().column;
    assert_eq!(column(Key { v_own_lo: 150.0, ..key }), "v_own_lo");
    assert_eq!(column(Key { v_int_lo: f64::NAN, ..key }), "v_int_lo");
    assert_eq!(column(Key { x_lo: 500.0, ..key }), "x_lo");
    assert_eq!(column(Key { heading_lo: 360.0, ..key }), "heading_lo");
}

#[test]
fn ranges_that_do_not_fit_are_refused() {
    let error = |lo, hi| {
        Grid::new(Spec { v_own: SpeedRange { lo, hi }, ..Preset::Full.spec() }).unwrap_err()
    };
    assert!(matches!(error(300.0, 200.0), SpecError::Reversed { .. }));
    assert!(matches!(error(150.0, 250.0), SpecError::Indivisible { .. }));
    assert!(matches!(error(200.0, 200.0), SpecError::Empty { .. }));
    assert!(matches!(error(f64::NAN, 200.0), SpecError::NotANumber { .. }));
    assert!(matches!(error(0.0, 200.0), SpecError::OutsideOperatingRange { .. }));
}

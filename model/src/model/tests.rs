use super::*;

#[test]
fn invalid_combinations_cannot_be_built() {
    for radius in [0.0, -500.0, 10_001.0, f64::NAN] {
        assert!(matches!(CollisionRule::within(radius), Err(ModelError::Radius(_))));
    }
    for range in [500.0, 100_001.0, f64::NAN] {
        assert!(Model::default().with_sensing_range(range).is_err(), "{range}");
    }
    for setting in Setting::ALL {
        for value in [-1.0, setting.range().end() + 1.0, f64::NAN, f64::INFINITY] {
            assert!(Model::default().with_value(setting, value).is_err(), "{setting} {value}");
        }
    }
    assert!(Model::default().with_value(Setting::PilotDelay, 1.5).is_err());
    let short = Model::default().with_sensing_range(4_000.0).unwrap();
    assert_eq!(
        short.with_collision(CollisionRule::within(4_000.0).unwrap()),
        Err(ModelError::SensingRange { range: 4_000.0, radius: 4_000.0 })
    );
}

#[test]
fn the_last_column_begins_where_the_selection_says() {
    assert_eq!(Model::default().last_column_from(), 91);
    let floor = Model::default().with_taus(TauList::default(), TauSelection::LargestNotAbove);
    assert_eq!((floor.last_column_from(), floor.column(49), floor.column(50)), (100, 4, 5));
    assert_eq!(Model::acas_xu(vec![0].try_into().unwrap()).last_column_from(), 0);
}

//! The collisions in `data/records.csv`, which go beyond the paper's most extreme speeds.

use std::path::Path;

use backreach_common::flight::Flight;
use backreach_common::shared_material;
use backreach_common::spec::Preset;
use backreach_common::user_files::read_states;

#[test]
fn each_record_beats_the_papers_and_collides_under_tracts_own_inference_too() {
    let Some(bundle) = shared_material::networks() else { return };
    let records = read_states(&Path::new(env!("CARGO_MANIFEST_DIR")).join("data/records.csv"));
    let [out_of_plane, in_plane, slow] = records.unwrap().try_into().unwrap();
    assert!(out_of_plane.tau > 0 && out_of_plane.v_own > 964.1);
    assert!(in_plane.tau == 0 && in_plane.v_own > 881.6);
    assert!(slow.v_int < 390.1);

    let kernels = bundle.policy(&Preset::Full.spec()).unwrap();
    let tract = kernels.through_tract().unwrap();
    for record in [out_of_plane, in_plane, slow] {
        let flight = Flight::try_fly(&kernels, &record).unwrap();
        assert!(record.in_operating_range() && flight.collides(), "{record:?}");
        assert_eq!(Flight::try_fly(&tract, &record).unwrap(), flight);
    }
}

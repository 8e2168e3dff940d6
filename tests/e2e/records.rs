//! The results in `data/`: collisions beyond the paper's speeds, and the unquantized map.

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

#[test]
fn no_proved_pair_of_the_unquantized_map_holds_a_known_collision() {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("data");
    let shared = ["reference/simulated_collisions.csv", "cases/inside-a-proved-pair.csv"];
    let files = shared.into_iter().filter_map(shared_material::path);
    let files = files.chain([data.join("records.csv")]);
    let known: Vec<_> = files.flat_map(|file| read_states(&file).unwrap()).collect();
    let mut map = csv::Reader::from_path(data.join("unquantized_map.csv")).unwrap();
    let pairs = map.records().map(Result::unwrap);
    let proved: Vec<_> = pairs.filter(|pair| &pair[3] == "proved").collect();
    for pair in &proved {
        let holds = |column: usize, speed: f64| {
            (0.0..=100.0).contains(&(speed - pair[column].parse::<f64>().unwrap()))
        };
        let inside = known.iter().find(|it| {
            (it.tau > 0) == (&pair[0] == "-1") && holds(1, it.v_own) && holds(2, it.v_int)
        });
        assert_eq!(inside, None, "{pair:?}");
    }
    let headline = format!("| {} proved, ", proved.len());
    assert!(include_str!("../../README.md").contains(&headline), "{headline}");
}

//! The results in `data/`: collisions beyond the paper's speeds, and the unquantized map.

use std::fs;
use std::path::{Path, PathBuf};

use backreach_common::flight::Flight;
use backreach_common::model::SystemKind;
use backreach_common::spec::Preset;
use backreach_common::user_files::read_states;
use backreach_common::{Grid, Model, Partition, PartitionId, TauDot, shared_material};
use backreach_coordinator::figure::safety_map;
use backreach_coordinator::results::{SpeedMap, SpeedPair, Standing};

#[test]
fn each_record_beats_the_papers_and_collides_under_tracts_own_inference_too() {
    let Some(bundle) = shared_material::networks() else { return };
    let records = read_states(&in_checkout("data/records.csv"));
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

/// A row of `data/unquantized_map.csv`.
#[derive(serde::Deserialize)]
struct Row {
    tau_dot: TauDot,
    v_own_lo: f64,
    v_int_lo: f64,
    status: Standing,
    safe: u64,
    r#unsafe: u64,
    inconclusive: u64,
}

fn in_checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The published map of the unquantized system. A pair that has no row is pending.
fn unquantized_map() -> SpeedMap {
    let mut file = csv::Reader::from_path(in_checkout("data/unquantized_map.csv")).unwrap();
    let rows: Vec<Row> = file.deserialize().map(Result::unwrap).collect();
    let model = Model::default().with_system(SystemKind::Unquantized);
    let grid = Grid::under(model, Preset::Full.spec()).unwrap();
    let pair = |index: u64| {
        let Partition { tau_dot, v_own_lo, v_int_lo, quanta, .. } =
            grid.partition(PartitionId(index * grid.partitions_per_pair())).unwrap();
        let row = (rows.iter())
            .find(|it| (it.tau_dot, it.v_own_lo, it.v_int_lo) == (tau_dot, v_own_lo, v_int_lo));
        let [safe, r#unsafe, inconclusive] =
            row.map_or([0; 3], |it| [it.safe, it.r#unsafe, it.inconclusive]);
        SpeedPair {
            tau_dot,
            v_own_lo,
            v_own_hi: v_own_lo + quanta.q_vel(),
            v_int_lo,
            v_int_hi: v_int_lo + quanta.q_vel(),
            standing: row.map_or(Standing::Pending, |it| it.status),
            safe,
            r#unsafe,
            boundary: 0,
            inconclusive,
            pending: grid.partitions_per_pair() - safe - r#unsafe - inconclusive,
            real_counterexamples: r#unsafe,
        }
    };
    let pairs = (0..grid.speed_pairs()).map(pair).collect();
    SpeedMap::of_pairs("real", grid.clone(), pairs, Vec::new()).unwrap()
}

#[test]
fn each_known_collision_is_in_a_pair_that_the_unquantized_map_shows_to_collide() {
    let shared = ["reference/simulated_collisions.csv", "cases/inside-a-proved-pair.csv"];
    let files = shared.into_iter().filter_map(shared_material::path);
    let files = files.chain([in_checkout("data/records.csv")]);
    let map = unquantized_map();
    for known in files.flat_map(|file| read_states(&file).unwrap()) {
        let tau_dot = if known.tau > 0 { TauDot::OutOfPlane } else { TauDot::InPlane };
        let holds = |pair: &&SpeedPair| {
            (pair.v_own_lo..=pair.v_own_hi).contains(&known.v_own)
                && (pair.v_int_lo..=pair.v_int_hi).contains(&known.v_int)
        };
        let standings: Vec<_> =
            map.pairs_of(tau_dot).iter().filter(holds).map(|pair| pair.standing).collect();
        assert!(standings.contains(&Standing::RealCollision), "{known:?}: {standings:?}");
        assert!(!standings.contains(&Standing::Proved), "{known:?}: {standings:?}");
    }
}

#[test]
fn the_readme_and_its_picture_show_the_unquantized_map() {
    let (map, read) = (unquantized_map(), |path| fs::read_to_string(in_checkout(path)).unwrap());
    let (picture, drawn) =
        (safety_map::svg(&map), Path::new(env!("CARGO_TARGET_TMPDIR")).join("unquantized.svg"));
    fs::write(&drawn, &picture).unwrap();
    assert!(read("docs/images/unquantized.svg") == picture, "replace it by {}", drawn.display());

    let pairs = [TauDot::InPlane, TauDot::OutOfPlane].map(|it| map.pairs_of(it)).concat();
    let [proved, collide, undecided] =
        [Standing::Proved, Standing::RealCollision, Standing::Inconclusive]
            .map(|standing| pairs.iter().filter(|pair| pair.standing == standing).count());
    let headline = format!("| {proved} proved, {collide} collide, {undecided} undecided |");
    assert!(read("README.md").contains(&headline), "{headline}");
}

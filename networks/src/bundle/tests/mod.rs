mod external_data;
mod folders;
mod rewriting;

use std::collections::HashMap;
use std::fs;

use backreach_model::plant::Observation;
use backreach_model::spec::Preset;
use prost::Message;

use super::*;
use crate::network::file::tests::{nnet_text, random_layers};
use crate::network::file::{Format, export};
use crate::network::{Best, Scaling};
use crate::shared_material;

type Files = Vec<(String, Vec<u8>)>;

const SEEN: Observation =
    Observation { rho: 9000.0, theta: 0.2, psi: 3.0, v_own: 300.0, v_int: 700.0 };

fn refusal(files: Files) -> String {
    let policy = Bundle::from_files(files).and_then(|bundle| bundle.policy(&Preset::Full.spec()));
    policy.unwrap_err().to_string()
}

/// The first `taus` columns of the demo policy under other names, with a manifest.
fn renamed(taus: usize, name: impl Fn(Slot) -> String, manifest: &str) -> Files {
    let networks = Slot::all(taus).map(|slot| (name(slot), demo::onnx(slot)));
    networks.chain([(manifest::FILE_NAME.into(), manifest.into())]).collect()
}

#[test]
fn the_published_networks_give_onnxruntimes_scores() {
    let Some(bundle) = shared_material::networks() else { return };
    let Some(path) = shared_material::path("reference/network_outputs.csv") else { return };
    assert_eq!(bundle.origin(), Origin::AcasXu);
    let policy = bundle.policy(&Preset::Full.spec()).unwrap();
    let by_tract = policy.through_tract().unwrap();
    let mut rows = 0;
    for row in csv::Reader::from_path(path).unwrap().deserialize::<HashMap<String, String>>() {
        let row = row.unwrap();
        let number = |column: &str| row[column].parse::<f64>().unwrap();
        let [rho, theta, psi, v_own, v_int] = ["rho", "theta", "psi", "v_own", "v_int"].map(number);
        let (prev, expected) = (
            row["prev"].parse::<Advisory>().unwrap(),
            Advisory::ALL.map(|each| number(each.name()) as f32),
        );
        for policy in [&policy, &by_tract] {
            let network = &policy.column(number("tau_index") as usize - 1)[prev.index()];
            let scores = network.scores(&Observation { rho, theta, psi, v_own, v_int });
            assert!(
                scores.iter().zip(expected).all(|(a, b)| (a - b).abs() < 2e-6),
                "{scores:?}, {row:?}"
            );
            assert_eq!(Best::Lowest.pick(scores), Best::Lowest.pick(expected), "{row:?}");
        }
        rows += 1;
    }
    assert_eq!(rows, 900);
}

#[test]
fn every_published_form_has_the_pinned_weights_and_scaling() {
    let Some(bundle) = shared_material::networks() else { return };
    let Some(formats) = shared_material::path("formats") else { return };
    for (pinned, member) in origin::published().zip(bundle.members().values()) {
        assert_eq!(pinned.file, bundle.files()[member.file].sha256);
        assert_eq!(pinned.weights, origin::weights_digest(member.network.as_dense().unwrap()));
    }
    let first = &bundle.members().values().next().unwrap().network;
    for form in ["nnet", "nnet-legacy-header", "onnx-gemm", "onnx-gzip", "onnx-weights-first"] {
        let path = fs::read_dir(formats.join(form)).unwrap().next().unwrap().unwrap().path();
        let (format, _) = Format::of(path.to_str().unwrap()).unwrap();
        let file = format.read(&fs::read(path).unwrap()).unwrap();
        assert!(file.model.dense() == first.as_dense(), "{form}");
        assert_eq!(file.scaling.unwrap_or(Scaling::ACAS_XU), Scaling::ACAS_XU, "{form}");
        let scores =
            Network::new(file.model, Scaling::ACAS_XU, Best::Lowest).tract_scores(&SEEN).unwrap();
        assert!(
            scores.iter().zip(first.scores(&SEEN)).all(|(a, b)| (a - b).abs() < 2e-6),
            "{form}"
        );
    }
}

#[test]
fn the_demo_policy_keeps_its_bytes_and_is_known_under_any_name() {
    // Stored campaigns pin this digest.
    let digest = "aaa4078917e04c7756872829bafd17760ef7ecc90c8dca90f4ac1c3746b874e4";
    assert_eq!(Bundle::demo().digest(), digest);
    let disguised = Slot::all(9)
        .map(|slot| (format!("acasxu_RUN2A_{}_batch_2000.ONNX", slot.numbers()), demo::onnx(slot)));
    let bundle = Bundle::from_files(disguised.collect()).unwrap();
    assert_eq!((bundle.origin(), bundle.digest().as_str()), (Origin::Demo, digest));
    let mut swapped = demo::files();
    swapped[0].1 = swapped[1].1.clone();
    let bundle = Bundle::from_files(swapped).unwrap();
    assert_eq!(bundle.origin(), Origin::Custom);
    assert_ne!(bundle.digest(), digest);
}

#[test]
fn five_networks_serve_only_in_plane() {
    let bundle = Bundle::from_files(demo::files()[..5].to_vec()).unwrap();
    let policy = bundle.policy(&Spec { tau_dot: TauDots::InPlane, ..Preset::Full.spec() }).unwrap();
    assert_eq!(policy.taus().seconds(), [0]);
    let message = bundle.policy(&Preset::Full.spec()).unwrap_err().to_string();
    assert!(
        message.starts_with("demo_1_2.onnx is missing") && message.contains("stay in plane"),
        "{message}"
    );
}

#[test]
fn a_manifest_gives_names_taus_scaling_and_the_winning_score() {
    let by_tau = |slot: Slot| format!("{}-{}s.bin", slot.prev, 7 * slot.tau_index);
    let manifest =
        "Pattern = '{advisory}-{tau}s.bin'\ntaus = [0, 7]\nbest = 'highest'\nscaling = 'folded'";
    let bundle = Bundle::from_files(renamed(2, by_tau, manifest)).unwrap();
    let policy = bundle.policy_for(&bundle.taus(), TauDots::Both).unwrap();
    let network = &policy.column(1)[2];
    assert_eq!(
        (policy.taus().seconds(), network.best, network.scaling),
        (&[0, 7][..], Best::Highest, Scaling::NONE)
    );
    assert!(
        network.as_dense()
            == Bundle::demo().members()[&Slot { tau_index: 1, prev: Advisory::Wr }]
                .network
                .as_dense()
    );
}

#[test]
fn a_manifests_scaling_overrides_a_header_and_one_file_may_fill_every_place() {
    let scaling = |extra: &str| {
        let manifest =
            format!("files = [['a.nnet', 'a.nnet', 'a.nnet', 'a.nnet', 'a.nnet']]\n{extra}");
        let network = nnet_text(&random_layers(&[5, 4, 5]));
        let files =
            vec![("a.nnet".into(), network.into()), (manifest::FILE_NAME.into(), manifest.into())];
        let bundle = Bundle::from_files(files).unwrap();
        bundle.policy_for(&bundle.taus(), TauDots::InPlane).unwrap().column(0)[4].scaling
    };
    assert_eq!(scaling("").mean, [1.0, 2.0, 3.0, 4.0, 5.0]);
    let given = scaling("mean = [0, 0, 0, 0, 0]\nrange = [2, 2, 2, 2, 2.0]");
    assert_eq!(given, Scaling { mean: [0.0; 5], range: [2.0; 5] });
}

#[test]
fn faulty_sets_of_files_are_refused_by_name() {
    let with =
        |name: &str, bytes: Vec<u8>| refusal([demo::files(), vec![(name.into(), bytes)]].concat());
    let network = || export::to_onnx(&random_layers(&[5, 5])).encode_to_vec();
    let manifest = |text: &str| with(manifest::FILE_NAME, text.into());
    let cases = [
        (with("N_2_3.onnx", network()), "N_2_3.onnx and demo_2_3.onnx are both the network for"),
        (
            with("N_1_10.onnx", network()),
            "N_1_10.onnx is for previous advisory 1 (coc) and tau index 10",
        ),
        (with("N_6_1.onnx", network()), "N_6_1.onnx: the name does not tell"),
        (refusal(demo::files()[1..].to_vec()), "demo_1_1.onnx is missing"),
        (refusal(Vec::new()), "there is no .onnx or .nnet file"),
        (
            manifest("\nbets = 'lowest'"),
            "networks.toml, line 2: unknown key \"bets\"; did you mean best?",
        ),
        (manifest("mean = [1, 2, 3, 4, 5]"), "mean needs a range"),
        (manifest("mean = [1, 2]\nrange = [1, 2]"), "mean needs 5 finite numbers"),
        (manifest("pattern = 'n{a}.onnx'"), "mark the previous advisory"),
        (manifest("pattern = '../{A}.onnx'"), "names a folder"),
        (manifest("files = ['a.onnx']"), "files needs a list for each tau"),
    ];
    for (message, phrase) in cases {
        assert!(message.contains(phrase), "{phrase:?} is not in {message:?}");
    }
}

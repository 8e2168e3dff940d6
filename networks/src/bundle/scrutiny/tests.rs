use prost::Message;

use super::*;
use crate::bundle::{Slot, demo};
use crate::network::Best;
use crate::network::dense::{Dense, Layer};
use crate::network::file::export;
use crate::network::file::tests::{nnet_text, random_layers};
use crate::shared_material;

type Files = Vec<(String, Vec<u8>)>;

fn layers_of(bundle: &Bundle) -> Vec<Vec<Layer>> {
    bundle.members().values().map(|member| member.network.as_dense().unwrap().layers()).collect()
}

/// The same function of feet, radians and ft/s.
fn folded(layers: &[Layer]) -> Vec<Layer> {
    let (mut layers, Scaling { mean, range }) = (layers.to_vec(), Scaling::ACAS_XU);
    let Layer { weights, biases } = &mut layers[0];
    for (row, bias) in weights.chunks_mut(5).zip(biases) {
        for (input, weight) in row.iter_mut().enumerate() {
            *weight /= range[input] as f32;
            *bias -= *weight * mean[input] as f32;
        }
    }
    layers
}

fn onnx(layers: &[Layer]) -> Vec<u8> {
    export::to_onnx(layers).encode_to_vec()
}

fn nnet(layers: &[Layer], Scaling { mean, range }: Scaling) -> Vec<u8> {
    let line = |values: [f64; 5]| values.map(|value| format!("{value},")).concat();
    let header = format!("{}0,\n{}1,\n", line(mean), line(range));
    nnet_text(layers).replace("1,2,3,4,5,0,\n6,7,8,9,10,2,\n", &header).into()
}

/// Five demo networks, of which the first `count` are folded.
fn partly_folded(count: usize) -> Files {
    let file = |(index, (slot, layers)): (usize, (Slot, Vec<Layer>))| {
        let layers = if index < count { folded(&layers) } else { layers };
        (format!("N_{}.onnx", slot.numbers()), onnx(&layers))
    };
    Slot::all(1).zip(layers_of(&Bundle::demo())).enumerate().map(file).collect()
}

/// The demo policy in plane, with `bytes` in its first place.
fn with_first(name: &str, bytes: Vec<u8>) -> Files {
    [&[(name.to_owned(), bytes)], &demo::files()[1..5]].concat()
}

fn under(manifest: &str, mut files: Files) -> Files {
    files.push((FILE_NAME.into(), manifest.into()));
    files
}

fn readings(bundle: &Bundle) -> Vec<(Scaling, &str)> {
    bundle.members().values().map(|member| (member.network.scaling, member.scaling_from)).collect()
}

#[track_caller]
fn assert_refused(files: Files, phrases: &[&str]) {
    let message = Bundle::from_files(files).unwrap_err().to_string();
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{message}");
}

/// One layer in which the score of `coc` is `bias` plus these multiples of the inputs.
fn linear(weights: [f32; 5], bias: f32) -> Vec<Layer> {
    let weights = [&weights[..], &[0.0; 20]].concat();
    vec![Layer { weights, biases: vec![bias, 0.0, 0.0, 0.0, 0.0] }]
}

fn assert_told_apart(networks: Vec<Vec<Layer>>) {
    for (index, layers) in networks.iter().enumerate() {
        let forms = [
            (layers.clone(), Scaling::ACAS_XU, Takes::Scaled),
            (folded(layers), Scaling::NONE, Takes::Raw),
        ];
        for (layers, scaling, takes) in forms {
            let network = Network::dense(Dense::new(&layers).unwrap(), scaling, Best::Lowest);
            assert_eq!(response::takes(&network, &Scaling::ACAS_XU), takes, "network {index}");
            overflow::check(&network).unwrap();
        }
    }
}

#[test]
fn each_demo_or_random_network_is_told_from_its_folded_form() {
    assert_told_apart(layers_of(&Bundle::demo()));
    assert_told_apart((4..40).map(|width| random_layers(&[5, width, width, 5])).collect());
}

#[test]
fn each_published_network_is_told_from_its_folded_form() {
    let Some(published) = shared_material::networks() else { return };
    assert_told_apart(layers_of(&published));
}

#[test]
fn each_file_gets_the_scaling_that_its_answers_show() {
    let bundle = Bundle::from_files(partly_folded(2)).unwrap();
    let (folded, plain) = ((Scaling::NONE, "evidence"), (Scaling::ACAS_XU, "default"));
    assert_eq!(readings(&bundle), [folded, folded, plain, plain, plain]);
    let notice = bundle.scaling_notice().unwrap();
    assert!(notice.contains("N_1_1.onnx, N_2_1.onnx is \"folded\""), "{notice}");
}

#[test]
fn unclear_answers_are_refused_until_the_manifest_speaks() {
    let only_rho = folded(&linear([1.0, 0.0, 0.0, 0.0, 0.0], 0.2));
    let only_theta = linear([0.0, 1.0, 0.0, 0.0, 0.0], 0.2);
    for layers in [only_rho, only_theta] {
        let files = || with_first("N_1_1.onnx", onnx(&layers));
        assert_refused(files(), &["N_1_1.onnx: its answers do not", "[scaling] in networks.toml"]);
        let said = Bundle::from_files(under("[scaling]\n'N_1_1.onnx' = 'folded'", files()));
        assert_eq!(readings(&said.unwrap())[0], (Scaling::NONE, "manifest"));
    }
}

#[test]
fn a_simple_network_keeps_the_default_where_that_fits_or_cannot_matter() {
    let constant = linear([0.0; 5], -1.0);
    let by_side = linear([0.0, 1.0, 0.0, 0.0, 0.0], 0.0);
    let by_range = linear([1.0, 0.0, 0.0, 0.0, 0.0], 0.2);
    for layers in [constant, by_side, by_range] {
        let bundle = Bundle::from_files(with_first("N_1_1.onnx", onnx(&layers))).unwrap();
        assert_eq!(readings(&bundle)[0], (Scaling::ACAS_XU, "default"));
    }
}

#[test]
fn a_header_that_the_answers_belie_is_refused() {
    let plain = layers_of(&Bundle::demo()).remove(0);
    let file = |layers: &[Layer], header| with_first("N_1_1.nnet", nnet(layers, header));
    assert_refused(file(&folded(&plain), Scaling::ACAS_XU), &["N_1_1.nnet: its header scales"]);
    assert_refused(file(&plain, Scaling::NONE), &["its header gives no scaling", "[scaling]"]);
    for (layers, header) in [(folded(&plain), Scaling::NONE), (plain, Scaling::ACAS_XU)] {
        let bundle = Bundle::from_files(file(&layers, header)).unwrap();
        assert_eq!((readings(&bundle)[0], bundle.scaling_notice()), ((header, "header"), None));
    }
}

#[test]
fn one_scaling_for_files_that_differ_is_refused() {
    for (word, belied) in [("acasxu", "N_1_1.onnx: "), ("folded", "N_4_1.onnx: ")] {
        let files = under(&format!("scaling = '{word}'"), partly_folded(3));
        assert_refused(files, &[belied, "unlike", "[scaling]"]);
    }
    let overruled = Bundle::from_files(under("scaling = 'acasxu'", partly_folded(5))).unwrap();
    assert_eq!(readings(&overruled), [(Scaling::ACAS_XU, "manifest"); 5]);
    assert!(overruled.scaling_notice().unwrap().starts_with("Warning: the answers of N_1_1.onnx"));
}

#[test]
fn a_manifest_sets_the_scaling_of_each_file() {
    let manifest = "mean = [2e4, 0, 0, 650, 600]\nrange = [6e4, 6, 6, 1100, 1200]\n[scaling]\n\
        'N_1_1.onnx' = 'folded'\nN_2_1.onnx = 'Folded'\n'N_3_1.onnx' = 'acasxu'\n\
        'N_4_1.onnx' = { mean = [0, 0, 0, 0, 0], range = [6e4, 6, 6, 1e3, 1e3] }";
    let bundle = Bundle::from_files(under(manifest, partly_folded(2))).unwrap();
    let ranges: Vec<_> = readings(&bundle).iter().map(|(scaling, _)| scaling.range[3]).collect();
    assert_eq!((ranges, bundle.scaling_notice()), (vec![1.0, 1.0, 1100.0, 1e3, 1100.0], None));
    assert_eq!(readings(&bundle)[2], (Scaling::ACAS_XU, "manifest"));

    let faults = [
        ("'N_1_1.onx' = 'folded'", "\"N_1_1.onx\", which is not among the networks"),
        ("'N_1_1.onnx' = 'raw'", "N_1_1.onnx: scaling is \"raw\""),
        ("'N_1_1.onnx' = { mean = [0, 0, 0, 0, 0] }", "N_1_1.onnx: give both mean and range"),
        ("'N_1_1.onnx' = 'folded'\nN_1_1.onnx = 'acasxu'", "N_1_1.onnx is given twice"),
        ("'N_1_1.onnx' = 'folded'\nbest = 'highest'", "put other keys above [scaling]"),
    ];
    for (entry, phrase) in faults {
        assert_refused(under(&format!("[scaling]\n{entry}"), partly_folded(1)), &[phrase]);
    }
}

#[test]
fn dense_layers_that_may_overflow_are_refused_in_any_format_and_width() {
    for width in [2, Dense::MAX_WIDTH + 1] {
        // The second layer is 0 at a scaled rho below 0.3, and infinity less infinity above.
        let mut layers = random_layers(&[5, 2, width, 5]);
        layers[0].weights = [[1e25, 0.0, 0.0, 0.0, 0.0]; 2].concat();
        layers[0].biases = vec![-3e24; 2];
        layers[1].weights[..2].copy_from_slice(&[1e25, -1e25]);
        let overflows = "a value in layer 2 may overflow";
        assert_refused(with_first("N_1_1.onnx", onnx(&layers)), &["N_1_1.onnx: ", overflows]);
        let text = nnet(&layers, Scaling::ACAS_XU);
        assert_refused(with_first("N_1_1.nnet", text), &["N_1_1.nnet: ", overflows]);
    }
    let tiny = "mean = [0, 0, 0, 0, 0]\nrange = [1e-40, 1, 1, 1, 1]";
    assert_refused(under(tiny, demo::files()), &["demo_1_1.onnx: a value in layer 1"]);
}

#[test]
fn a_graph_with_a_nan_score_is_refused_with_the_input() {
    // The root of the scaled rho, which is negative inside 19,791 ft.
    let mut layers = random_layers(&[5, 1, 5]);
    layers[0] = Layer { weights: vec![1.0, 0.0, 0.0, 0.0, 0.0], biases: vec![0.0] };
    let mut proto = export::to_onnx(&layers);
    proto.graph.as_mut().unwrap().node[2].op_type = "Sqrt".into();
    let files = with_first("N_1_1.onnx", proto.encode_to_vec());
    assert_refused(files, &["N_1_1.onnx: ", "NaN or infinite at rho 15265, theta"]);
}

#[test]
fn a_stored_bundle_is_read_as_it_was_pinned() {
    let files = || partly_folded(2);
    let [old, new] = [Bundle::as_declared(files(), Rules::default()), Bundle::from_files(files())]
        .map(Result::unwrap);
    assert_ne!(old.digest(), new.digest());
    for (pinned, is_doubted) in [(old, true), (new, false)] {
        let stored = Bundle::from_stored(files(), &pinned.digest()).unwrap();
        assert_eq!((stored.digest(), readings(&stored)), (pinned.digest(), readings(&pinned)));
        assert_eq!(stored.doubt().is_some(), is_doubted);
    }
    let refused = with_first("N_1_1.nnet", nnet(&linear([1e38; 5], 0.0), Scaling::ACAS_XU));
    let digest = Bundle::as_declared(refused.clone(), Rules::default()).unwrap().digest();
    assert!(Bundle::from_stored(refused, &digest).unwrap().doubt().unwrap().contains("overflow"));
}

//! When a bundle rewrites a graph, what it then says, and how it reads one that was stored.

use super::folders::sent;
use super::*;
use crate::network::file::sketch::{LAYERS, sketch};

/// The demo policy in plane, with a graph in its first place.
fn files(nodes: &str, manifest: &str) -> Files {
    let first = ("N_1_1.onnx".to_owned(), sketch(20, "N,5", nodes).encode_to_vec());
    let manifest = (!manifest.is_empty()).then(|| (manifest::FILE_NAME.into(), manifest.into()));
    demo::files().into_iter().take(5).skip(1).chain([first]).chain(manifest).collect()
}

fn first(bundle: &Bundle) -> &Member {
    bundle.members().values().next().unwrap()
}

#[test]
fn folding_and_a_head_that_is_left_off_are_in_every_notice() {
    let nodes = format!("Mul _ +[5]; {LAYERS}; Softmax _");
    let bundle = sent(&Bundle::from_files(files(&nodes, "")).unwrap());
    let notice = bundle.notice().unwrap();
    assert!(first(&bundle).network.as_dense().is_some());
    assert!(notice.contains("Affine steps of N_1_1.onnx are folded"), "{notice}");
    assert!(notice.contains("The head (Softmax) of N_1_1.onnx is left off"), "{notice}");

    let written = sent(&Bundle::from_files(files(&nodes, "rewrite = false")).unwrap());
    assert!(first(&written).network.as_dense().is_none() && written.rewrite_notice().is_none());
}

#[test]
fn a_head_that_saturates_stays_in_the_graph() {
    // A softmax flushes its least scores to zero, but never its greatest.
    let cases = [
        ("Mul _ (500); Softmax _", "lowest", true),
        ("Mul _ (500); Softmax _", "highest", false),
        ("Add _ (30); Tanh _", "lowest", true),
        ("Add _ (30); Sigmoid _", "highest", true),
        ("Add _ (1e8)", "lowest", true),
    ];
    for (head, best, saturates) in cases {
        let manifest = format!("best = '{best}'\n[scaling]\n'N_1_1.onnx' = 'acasxu'");
        let bundle = Bundle::from_files(files(&format!("{LAYERS}; {head}"), &manifest)).unwrap();
        assert_eq!(first(&sent(&bundle)).network.as_dense().is_none(), saturates, "{head}");
        assert_eq!(bundle.rewrite_notice().unwrap().contains("saturates"), saturates, "{head}");
    }
}

#[test]
fn a_graph_that_rests_on_its_rounding_is_refused() {
    let nodes = format!(
        "Add _ (1e7,2e7,1e7,1e7,1e7); Mul _ +[5] >big; Mul (1e7,2e7,1e7,1e7,1e7) c1; Sub big _; {LAYERS}"
    );
    let unfolded = Bundle::from_files(files(&nodes, "scaling = 'acasxu'\nrewrite = false"));
    assert!(unfolded.is_ok());
    let message = Bundle::from_files(files(&nodes, "scaling = 'acasxu'")).unwrap_err().to_string();
    assert!(message.contains("other scores than its graph") && message.contains("rewrite = false"));
}

#[test]
fn a_scaling_inside_a_rewritten_graph_is_found_and_its_head_is_tried_under_it() {
    let (mean, range) = ("(19791,0,0,650,600)", "(60261,6.28,6.28,1100,1200)");
    let scaler = format!("ai.onnx.ml.Scaler _ offset={mean} scale=(1.66e-5,0.159,0.159,9e-4,8e-4)");
    let normalise =
        format!("BatchNormalization _ (1,1,1,1,1) (0,0,0,0,0) {mean} (3.6e9,39,39,1.2e6,1.4e6)");
    for scaling in [format!("Sub _ {mean}; Div _ {range}"), scaler, normalise] {
        let bundle =
            Bundle::from_files(files(&format!("{scaling}; {LAYERS}; Tanh _"), "")).unwrap();
        let Member { network, scaling_from, .. } = first(&sent(&bundle)).clone();
        assert_eq!((network.scaling, scaling_from), (Scaling::NONE, "evidence"), "{scaling}");
        assert!(network.as_dense().is_some(), "{scaling}");
    }
}

#[test]
fn a_bundle_that_was_stored_before_graphs_were_rewritten_still_runs_through_tract() {
    let files = || files(&format!("{LAYERS}; Softmax _"), "");
    let new = Bundle::from_files(files()).unwrap();
    let line = |(slot, member): (&Slot, &Member)| {
        format!("{} {}\n", slot.numbers(), new.files()[member.file].sha256)
    };
    let released = sha256(new.members().iter().map(line).collect::<String>().as_bytes());
    assert_ne!(new.digest(), released);
    let old = Bundle::from_stored(files(), &released).unwrap();
    assert_eq!((old.digest(), old.doubt(), old.rewrite_notice()), (released, None, None));
    let total: f32 = first(&old).network.scores(&SEEN).iter().sum();
    assert!(first(&old).network.as_dense().is_none() && (total - 1.0).abs() < 1e-6);
}

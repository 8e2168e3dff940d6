//! Folders that lie over one another, or hold their networks one level down.

use std::path::PathBuf;

use tempfile::TempDir;

use super::*;
use crate::network::file::sketch::{LAYERS, sketch};

/// A folder of files, each under its relative path.
pub(super) fn folder<N: AsRef<str>>(files: impl IntoIterator<Item = (N, Vec<u8>)>) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name.as_ref());
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

/// The bundle that a worker makes of this one's files.
pub(super) fn sent(bundle: &Bundle) -> Bundle {
    let files = bundle.files().iter().map(|file| (file.name.clone(), file.bytes.clone()));
    let arrived = Bundle::from_stored(files.rev().collect(), &bundle.digest()).unwrap();
    assert_eq!((arrived.digest(), arrived.doubt()), (bundle.digest(), None));
    arrived
}

fn laid(folders: &[&TempDir]) -> Result<Bundle, String> {
    let paths: Vec<PathBuf> = folders.iter().map(|folder| folder.path().into()).collect();
    let bundle = Bundle::load_layered(&paths).map_err(|error| error.to_string())?;
    Ok(sent(&bundle))
}

fn names(bundle: &Bundle) -> Vec<&str> {
    bundle.members().values().map(|member| member.network.name()).collect()
}

fn other() -> Vec<u8> {
    sketch(20, "1,5", LAYERS).encode_to_vec()
}

fn base(manifest: &str) -> TempDir {
    folder(renamed(
        1,
        |slot| format!("{}.onnx", slot.prev),
        &format!("pattern = '{{advisory}}.onnx'\n{manifest}"),
    ))
}

#[test]
fn each_place_goes_to_the_last_folder_that_has_a_network_for_it() {
    let mut files = demo::files()[..5].to_vec();
    files[1].1 = b"replaced, so never read".into();
    let first = folder([("N_2_1.onnx", other()), ("N_3_1.onnx", demo::files()[7].1.clone())]);
    let second = folder([("onnx/ACASXU_run2a_3_1_batch_2000.onnx", other())]);
    let bundle = laid(&[&folder(files.clone()), &first, &second]).unwrap();
    let upper = ["layer-2/N_2_1.onnx", "layer-3/ACASXU_run2a_3_1_batch_2000.onnx"];
    assert_eq!(names(&bundle)[..4], ["demo_1_1.onnx", upper[0], upper[1], "demo_4_1.onnx"]);
    (files[1].1, files[2].1) = (other(), other());
    assert_eq!(bundle.digest(), Bundle::from_files(files).unwrap().digest());

    let one_file = Bundle::load_layered(&["demo".into(), first.path().join("N_2_1.onnx")]).unwrap();
    assert_eq!(
        (one_file.members().len(), &names(&one_file)[1..3]),
        (45, &[upper[0], "demo_3_1.onnx"][..])
    );
}

#[test]
fn a_manifest_speaks_for_the_folders_above_it_and_never_for_those_beneath() {
    let own = Scaling { mean: [2e4, 0.0, 0.0, 650.0, 600.0], range: [6e4, 6.0, 6.0, 1e3, 1e3] };
    let base =
        base("best = 'highest'\nmean = [2e4, 0, 0, 650, 600]\nrange = [6e4, 6, 6, 1e3, 1e3]");
    let silent = folder([("wl.onnx", other()), ("N_3_1.onnx", other())]);
    let manifest = b"best = 'lowest'\nscaling = 'acasxu'".to_vec();
    let speaking = folder([("sl.onnx", other()), (manifest::FILE_NAME, manifest)]);
    let bundle = laid(&[&base, &silent, &speaking]).unwrap();
    let read = bundle.members().values().map(|it| (it.network.best, it.network.scaling));
    let mut expected = vec![(Best::Highest, own); 5];
    expected[3] = (Best::Lowest, Scaling::ACAS_XU);
    assert_eq!(read.collect::<Vec<_>>(), expected);
    assert_eq!(names(&bundle)[1..4], ["layer-2/wl.onnx", "layer-2/N_3_1.onnx", "layer-3/sl.onnx"]);
}

#[test]
fn nothing_in_an_upper_folder_is_passed_over_or_scaled_by_guess() {
    let nnet = || nnet_text(&random_layers(&[5, 4, 5])).into_bytes();
    let own = "[scaling]\n'coc.onnx' = { mean = [0, 0, 0, 0, 0], range = [6e4, 6, 6, 1e3, 1e3] }";
    let cases = [
        ("", vec![("notes.txt", vec![])], "there is no .onnx or .nnet file"),
        ("", vec![("wl.onnx", other()), ("fixed.onnx", other())], "layer-2/fixed.onnx: the name"),
        (
            "",
            vec![("wl.onnx", other()), ("wr.pth", vec![])],
            "layer-2/wr.pth: the file is a PyTorch",
        ),
        ("", vec![("wl.onnx", other()), ("N_2_1.onnx", other())], "are both the network for"),
        ("taus = [0]", vec![("networks.toml", b"taus = [0, 1]".into())], "its taus differ"),
        (
            "scaling = 'acasxu'",
            vec![("N_2_1.nnet", nnet())],
            "in layer-2/networks.toml: \"N_2_1.nnet\"",
        ),
        (
            "scaling = 'folded'",
            vec![("wl.onnx", other())],
            "networks.toml beneath it gives no scaling",
        ),
        (own, vec![("wl.onnx", other())], "beneath it have their own scaling"),
    ];
    for (manifest, upper, phrase) in cases {
        let message = laid(&[&base(manifest), &folder(upper)]).unwrap_err();
        assert!(message.contains(phrase), "{phrase:?} is not in {message:?}");
    }
    laid(&[&base(""), &folder([("wl.onnx", other()), ("wl.pth", vec![])])]).unwrap();
}

#[test]
fn networks_may_lie_one_level_down_if_in_one_folder_only() {
    let under = |name: &'static str| {
        demo::files()
            .into_iter()
            .take(5)
            .map(move |(file, bytes)| (format!("{name}/{file}"), bytes))
    };
    let beside =
        [("vnnlib/1.vnnlib", ""), ("torch/N_1_1.pth", ""), ("networks.toml", "best = 'highest'")];
    let beside = || beside.map(|(name, text)| (name.to_owned(), text.into()));
    let bundle = laid(&[&folder(under("onnx").chain(beside()))]).unwrap();
    assert!(bundle.members().values().all(|member| member.network.best == Best::Highest));
    let message = laid(&[&folder(under("before").chain(under("after")))]).unwrap_err();
    assert!(message.contains("/after and ") && message.contains("/before; give one"), "{message}");
}

#[test]
fn a_folder_of_another_format_is_refused_by_that_name() {
    let cases =
        [("N_1_1.h5", "Keras"), ("nets/a.MAT", "MATLAB"), ("a.pyt", "ERAN"), ("a.tf", "ERAN")];
    for (name, phrase) in cases {
        let message = laid(&[&folder([(name, vec![])])]).unwrap_err();
        assert!(message.contains(phrase) && message.contains("export"), "{message}");
    }
    let zipped = folder([("model.pt", b"PK\x03\x04".into())]);
    let message = Bundle::load_partial(&[zipped.path().join("model.pt")]).unwrap_err().to_string();
    assert!(message.starts_with("model.pt: the file is a PyTorch checkpoint"), "{message}");
}

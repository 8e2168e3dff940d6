//! Weights that an ONNX file keeps in other files.

use std::os::unix::fs::symlink;

use tract_onnx::pb::StringStringEntryProto;

use super::folders::{folder, sent};
use super::*;

/// A network with its weights at `location`, where `edit` may change each entry; and those weights.
fn split(
    width: usize,
    location: &str,
    edit: impl Fn(&str, String) -> Option<String>,
) -> [Vec<u8>; 2] {
    let (mut proto, mut data) = (export::to_onnx(&random_layers(&[5, width, 5])), vec![7; 3]);
    for tensor in &mut proto.graph.as_mut().unwrap().initializer {
        let (offset, length) = (data.len().to_string(), tensor.raw_data.len().to_string());
        for (key, value) in [("location", location.into()), ("offset", offset), ("length", length)]
        {
            let entry =
                edit(key, value).map(|value| StringStringEntryProto { key: key.into(), value });
            tensor.external_data.extend(entry);
        }
        tensor.data_location = Some(1);
        data.append(&mut tensor.raw_data);
    }
    [proto.encode_to_vec(), data]
}

fn as_written(_: &str, value: String) -> Option<String> {
    Some(value)
}

fn with_demo(files: impl IntoIterator<Item = (&'static str, Vec<u8>)>) -> tempfile::TempDir {
    let rest = demo::files().into_iter().take(5).skip(1);
    let all = files.into_iter().map(|(name, bytes)| (name.to_owned(), bytes)).chain(rest);
    folder(all.map(|(name, bytes)| (format!("nets/{name}"), bytes)))
}

fn load(site: &tempfile::TempDir) -> Result<Bundle, String> {
    Bundle::from_folder(&site.path().join("nets")).map_err(|error| error.to_string())
}

fn widths(bundle: &Bundle) -> Vec<usize> {
    let width = |member: &Member| member.network.as_dense().unwrap().layers()[0].biases.len();
    bundle.members().values().map(width).collect()
}

#[test]
fn the_data_travels_with_the_bundle_and_is_part_of_its_digest() {
    let without_length = |key: &str, value| (key != "length").then_some(value);
    let [model, data] = split(8, "./weights/all.bin", without_length);
    let site =
        with_demo([("N_1_1.onnx", model), ("weights/all.bin", data.clone()), ("notes", vec![])]);
    let bundle = sent(&load(&site).unwrap());
    let first = bundle.members().values().next().unwrap();
    assert_eq!(first.network.as_dense().unwrap().layers(), random_layers(&[5, 8, 5]));
    assert_eq!(
        bundle.data_of(first).map(|file| &file.name).collect::<Vec<_>>(),
        ["weights/all.bin"]
    );
    assert_eq!(bundle.files().len(), 6);

    let mut changed = data;
    changed[3] ^= 1;
    fs::write(site.path().join("nets/weights/all.bin"), changed).unwrap();
    assert_ne!(load(&site).unwrap().digest(), bundle.digest());
}

#[test]
fn each_layer_has_its_own_data_under_the_same_name() {
    let ([lower, lower_data], [upper, upper_data]) =
        [8, 9].map(|it| split(it, "w", as_written)).into();
    let base = with_demo([("N_1_1.onnx", lower), ("w", lower_data)]);
    let repair = folder([("N_2_1.onnx", upper), ("w", upper_data)]);
    let paths = [base.path().into(), repair.path().into()];
    assert_eq!(widths(&sent(&Bundle::load_layered(&paths).unwrap()))[..2], [8, 9]);
    fs::remove_file(repair.path().join("w")).unwrap();
    let message = Bundle::load_layered(&paths).unwrap_err().to_string();
    assert!(message.starts_with("layer-2/N_2_1.onnx: its weights are in \"w\", which is missing"));
}

#[test]
fn nothing_outside_the_models_folder_is_read() {
    let site = with_demo([("inside", split(8, "", as_written)[1].clone())]);
    let (outside, nets) = (site.path().join("nets-private"), site.path().join("nets"));
    fs::copy(nets.join("inside"), &outside).unwrap();
    symlink(&outside, nets.join("link")).unwrap();
    symlink("..", nets.join("up")).unwrap();
    symlink("inside", nets.join("alias")).unwrap();
    let at = |location: &str| {
        fs::write(nets.join("N_1_1.onnx"), &split(8, location, as_written)[0]).unwrap();
        load(&site)
    };
    let escapes = ["../nets-private", "..\\nets-private", "link", "up/nets-private", "a/../inside"];
    let others =
        [outside.to_str().unwrap(), "C:inside", "", ".", "networks.toml", "layer-2/inside"];
    for location in escapes.into_iter().chain(others) {
        let message = at(location).unwrap_err();
        assert!(message.contains("not a data file inside its folder"), "{location}: {message}");
    }
    assert_eq!(widths(&at("alias").unwrap())[0], 8);

    // A worker has only what it was sent, whatever its own disk holds.
    let [model, _] = split(8, outside.to_str().unwrap(), as_written);
    let message = Bundle::from_stored(vec![("N_1_1.onnx".into(), model)], "").unwrap_err();
    assert!(message.to_string().contains("another file, which was not given"), "{message}");
}

#[test]
fn an_offset_or_a_length_that_does_not_fit_is_refused() {
    let huge = u64::MAX.to_string();
    for wrong in ["offset", "length"] {
        for number in ["100000", "-4", "", "0x10", &huge] {
            let edit = |key: &str, value| Some(if key == wrong { number.into() } else { value });
            let [model, data] = split(8, "w", edit);
            let message = load(&with_demo([("N_1_1.onnx", model), ("w", data)])).unwrap_err();
            assert!(message.contains("of w do not hold the tensor"), "{wrong} {number}: {message}");
        }
    }
    let [model, data] = split(8, "w", as_written);
    let cut = with_demo([("N_1_1.onnx", model), ("w", data[..data.len() - 1].into())]);
    assert!(load(&cut).unwrap_err().contains("truncated"));
}

use std::io::Write;

use backreach_model::plant::Observation;
use prost::Message;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tract_onnx::pb::{AttributeProto, GraphProto, ModelProto};

use super::*;
use crate::damage::damaged;
use crate::network::kernel::LANES;
use crate::network::{Best, Network};

const SCALING: Scaling =
    Scaling { mean: [1.0, 2.0, 3.0, 4.0, 5.0], range: [6.0, 7.0, 8.0, 9.0, 10.0] };
const SEEN: Observation = Observation { rho: 3.0, theta: -1.0, psi: 2.0, v_own: 7.0, v_int: 0.5 };

pub(crate) fn random_layers(widths: &[usize]) -> Vec<Layer> {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let mut values = |count| (0..count).map(|_| rng.random_range(-1.0..1.0)).collect();
    widths
        .windows(2)
        .map(|pair| Layer { weights: values(pair[0] * pair[1]), biases: values(pair[1]) })
        .collect()
}

/// A .nnet file with [`SCALING`].
pub(crate) fn nnet_text(layers: &[Layer]) -> String {
    let inputs = layers[0].weights.len() / layers[0].biases.len();
    let sizes: String = layers.iter().map(|layer| format!("{},", layer.biases.len())).collect();
    let outputs = layers[layers.len() - 1].biases.len();
    let mut text =
        format!("// A test\n{},{inputs},{outputs},9,\n{inputs},{sizes}\n0,\n", layers.len());
    text += "0,0,0,0,0,\n1,1,1,1,1,\n1,2,3,4,5,0,\n6,7,8,9,10,2,\n";
    for Layer { weights, biases } in layers {
        for row in weights.chunks(weights.len() / biases.len()).chain(biases.chunks(1)) {
            text.extend(row.iter().map(|value| format!("{value:e},")));
            text.push('\n');
        }
    }
    text
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn edited(layers: &[Layer], edit: impl FnOnce(&mut GraphProto)) -> ModelProto {
    let mut proto = export::to_onnx(layers);
    edit(proto.graph.as_mut().unwrap());
    proto
}

fn network(proto: &ModelProto) -> Network {
    Network::new(Format::Onnx.read(&proto.encode_to_vec()).unwrap().model, SCALING, Best::Lowest)
}

#[track_caller]
fn assert_close(actual: [f32; 5], expected: [f32; 5]) {
    let close = actual.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-5 * b.abs().max(10.0));
    assert!(close, "{actual:?} is not {expected:?}");
}

#[test]
fn nnet_files_read_the_same_however_they_were_saved() {
    let layers = random_layers(&[5, 7, 3, 5]);
    let clean = nnet_text(&layers);
    let forms = [
        clean.clone().into_bytes(),
        clean.replace("// A test\n", "").into_bytes(),
        format!("\u{feff}// one\n//two\n\n// 3,4\n{clean}\n\n").into_bytes(),
        clean.replace(",\n", "\n").trim_end().as_bytes().to_vec(),
        clean.replace('\n', "\r\n").replace(',', ", ").into_bytes(),
        clean.replace("5,0,\n6,7,8,9,10,", "5,35,0,0,\n6,7,8,9,10,100,6,").into_bytes(),
        format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        gzip(clean.as_bytes()),
    ];
    for (number, bytes) in forms.iter().enumerate() {
        let file = Format::Nnet.read(bytes).unwrap();
        assert_eq!(file.model.dense().unwrap().layers(), layers, "form {number}");
        assert_eq!(file.scaling, Some(SCALING), "form {number}");
    }
}

#[test]
fn unusable_files_are_refused_with_their_cause() {
    let refusal = |format: Format, bytes: &[u8]| format.read(bytes).unwrap_err().to_string();
    let nnet = |text: String| refusal(Format::Nnet, text.as_bytes());
    let onnx = |layers: &[Layer]| refusal(Format::Onnx, &export::to_onnx(layers).encode_to_vec());
    let mut layers = random_layers(&[5, 2, 5]);
    let clean = nnet_text(&layers);
    layers[1].weights[3] = f32::NAN;
    let cases = [
        (nnet(nnet_text(&layers)), "line 14: \"NaN\" in the weights of layer 2 is not a finite"),
        (onnx(&layers), "\"weights_2\" holds a weight that is NaN"),
        (nnet(nnet_text(&random_layers(&[3, 4, 5]))), "takes 3 inputs"),
        (onnx(&random_layers(&[5, 4, 3])), "gives 3 scores"),
        (nnet(clean.replace("6,7,8", "6,0,8")), "line 8: every range must be above 0"),
        (nnet(clean.replace("10,2,", "10,-2,")), "line 8: every range must be above 0"),
        (nnet(clean.repeat(2)), "more after the last layer"),
        (nnet("<!DOCTYPE html>".into()), "a web page"),
        (nnet("version https://git-lfs.github.com/spec/v1".into()), "Git LFS pointer"),
        (refusal(Format::Onnx, &gzip(&vec![1; MAX_BYTES as usize + 1])), "over the limit"),
    ];
    for (message, phrase) in cases {
        assert!(message.contains(phrase), "{phrase:?} is not in {message:?}");
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let layers = random_layers(&[5, 3, 5]);
    let (nnet, onnx) = (nnet_text(&layers), export::to_onnx(&layers).encode_to_vec());
    for (format, bytes) in [
        (Format::Nnet, nnet.trim_end().as_bytes()),
        (Format::Onnx, &onnx),
        (Format::Onnx, &gzip(&onnx)),
    ] {
        for length in 0..bytes.len() {
            assert!(format.read(&bytes[..length]).is_err(), "{format:?} cut to {length} bytes");
        }
    }
}

#[test]
fn damaged_nnet_files_are_refused_or_give_a_runnable_network() {
    let (clean, mut rng) = (nnet_text(&random_layers(&[5, 2, 5])), ChaCha8Rng::seed_from_u64(4));
    let mut refused = 0;
    for _ in 0..20_000 {
        match Format::Nnet.read(&damaged(clean.as_bytes(), &mut rng)) {
            Ok(NetworkFile { model, scaling }) => {
                let layers = model.dense().unwrap().layers();
                assert_eq!(
                    layers.iter().map(|layer| layer.weights.len()).collect::<Vec<_>>(),
                    [10, 10]
                );
                assert!(scaling.unwrap().is_usable());
            }
            Err(error) => {
                assert!(!error.to_string().contains('\n'), "{error}");
                refused += 1;
            }
        }
    }
    assert!((10_000..20_000).contains(&refused), "{refused} were refused");
}

#[test]
fn tract_and_the_kernels_agree_on_dense_networks_of_any_width_and_format() {
    for widths in [&[5, 5][..], &[5, 1, 5], &[5, 20, 130, 5]] {
        let layers = random_layers(widths);
        let onnx = network(&export::to_onnx(&layers));
        assert_eq!(onnx.as_dense().unwrap().layers(), layers);
        let nnet = Network::dense(Dense::new(&layers).unwrap(), SCALING, Best::Lowest);
        for network in [onnx, nnet] {
            let by_tract = network.through_tract().unwrap();
            assert!(by_tract.as_dense().is_none());
            assert_close(by_tract.scores(&SEEN), network.scores(&SEEN));
        }
    }
}

#[test]
fn graphs_that_are_not_dense_relu_chains_run_through_tract() {
    let layers = random_layers(&[5, 5, 5]);
    let affine = |layer: &Layer, inputs| {
        Dense::new(std::slice::from_ref(layer)).unwrap().reference_scores(inputs)
    };
    let hidden = affine(&layers[0], SCALING.apply(&SEEN));
    let plain = affine(&layers[1], hidden.map(|value| value.max(0.0)));
    let tanh = edited(&layers, |graph| graph.node[2].op_type = "Tanh".into());
    let linear = edited(&layers, |graph| graph.node[2].op_type = "Identity".into());
    let subtracts = edited(&layers, |graph| graph.node[4].op_type = "Sub".into());
    let skips = edited(&layers, |graph| graph.node[4].input[1] = "Add_1".into());
    let doubles = edited(&layers, |graph| {
        graph.node[3].op_type = "Gemm".into();
        graph.node[3].attribute.push(AttributeProto {
            name: "alpha".into(),
            r#type: 1,
            f: 2.0,
            ..AttributeProto::default()
        });
    });
    let bias = |score: usize| layers[1].biases[score];
    let cases = [
        (tanh, affine(&layers[1], hidden.map(f32::tanh))),
        (linear, affine(&layers[1], hidden)),
        (subtracts, std::array::from_fn(|score| plain[score] - 2.0 * bias(score))),
        (skips, std::array::from_fn(|score| plain[score] - bias(score) + hidden[score])),
        (doubles, std::array::from_fn(|score| 2.0 * plain[score] - bias(score))),
    ];
    for (proto, expected) in cases {
        let network = network(&proto);
        assert!(network.as_dense().is_none());
        assert_close(network.scores(&SEEN), expected);
        let lanes = network.advise_lanes(&SCALING.apply_lanes(&[SEEN; LANES]));
        assert_eq!(lanes, [Best::Lowest.pick(expected); LANES]);
    }
}

#[test]
fn a_network_too_wide_for_the_kernels_runs_through_tract() {
    let text = nnet_text(&random_layers(&[5, Dense::MAX_WIDTH + 1, 5]));
    let network =
        Network::new(Format::Nnet.read(text.as_bytes()).unwrap().model, SCALING, Best::Lowest);
    assert!(network.as_dense().is_none());
    assert!(network.scores(&SEEN).iter().all(|score| score.is_finite() && *score != 0.0));
}

#[test]
fn an_operator_that_tract_lacks_is_refused_by_name() {
    let proto = edited(&random_layers(&[5, 2, 5]), |graph| graph.node[2].op_type = "Wobble".into());
    let message = Format::Onnx.read(&proto.encode_to_vec()).unwrap_err().to_string();
    assert!(message.contains("tract cannot run") && message.contains("Wobble"), "{message}");
}

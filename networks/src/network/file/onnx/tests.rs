use tract_onnx::pb::FunctionProto;

use super::*;
use crate::network::file::Format;
use crate::network::file::sketch::{LAYERS, attribute, sketch};
use crate::network::{Best, Network, Scaling, spread};

fn scores(bytes: &[u8]) -> [f32; 5] {
    let model = Format::Onnx.read(bytes).unwrap().model;
    Network::new(model, Scaling::ACAS_XU, Best::Lowest).scores(&spread::point(3))
}

fn refusal(proto: &ModelProto) -> String {
    Format::Onnx.read(&proto.encode_to_vec()).unwrap_err().to_string()
}

/// The function `own.NAME` of the inputs `x`, `w` and `b`.
fn function(name: &str, nodes: &str) -> FunctionProto {
    let graph = sketch(18, "1,5", nodes).graph.unwrap();
    FunctionProto {
        name: Some(name.into()),
        domain: Some("own".into()),
        input: ["x", "w", "b"].map(String::from).into(),
        output: vec![graph.output[0].name.clone()],
        node: graph.node,
        ..FunctionProto::default()
    }
}

#[test]
fn tract_runs_one_row_of_a_fixed_or_open_batch() {
    let nodes = "Flatten _ axis=-1; Gemm _ [5,8] [8]; Tanh _; Gemm _ [8,5] [5]";
    let of = |shape| scores(&sketch(20, shape, nodes).encode_to_vec());
    for shape in ["32,5", "N,F", "3,F", "N,1,F", "7,1,1,5", "F"] {
        let close = of(shape).iter().zip(of("1,5")).all(|(a, b)| (a - b).abs() < 1e-6);
        assert!(close, "{shape}");
    }
}

#[test]
fn a_graph_that_is_no_policy_of_one_observation_is_refused_with_its_cause() {
    let cases = [
        ("32,3", LAYERS, "takes 3 inputs"),
        ("N,7", LAYERS, "takes 7 inputs"),
        ("4,5", "Tanh _; MatMul _ [5,3]", "gives 3 scores"),
        ("4,5", "Softmax _ axis=0", "mixes the rows of its batch"),
        ("4,5", "Transpose _", "mixes the rows of its batch"),
        ("1,5", "DequantizeLinear q[5,5] (0.1); MatMul x _; Erf _", "quantized to int16"),
    ];
    for (shape, nodes, phrase) in cases {
        let message = refusal(&sketch(20, shape, nodes));
        assert!(message.contains(phrase), "{phrase:?} is not in {message:?}");
    }
}

#[test]
fn local_functions_are_followed_with_their_attributes_and_defaults() {
    let mut calling = sketch(18, "N,5", "own.Block _ [8,5] [8] flip=1; own.Linear _ [8,5]");
    calling.functions = vec![function("Block", "own.Linear x w b turn=@flip; Relu _")];
    // tract's message has no field for defaults, but messages that follow one another merge.
    let linear = function("Linear", "Gemm x w b transB=@turn alpha=@gain; Identity _");
    let (mut linear, mut bytes) = (linear.encode_to_vec(), calling.encode_to_vec());
    prost::encoding::message::encode(11, &attribute("gain", "0.5"), &mut linear);
    prost::encoding::bytes::encode(25, &linear, &mut bytes);
    let flat = "Gemm _ [8,5] [8] transB=1 alpha=0.5; Relu _; Gemm _ [8,5] alpha=0.5";
    assert_eq!(scores(&bytes), scores(&sketch(18, "N,5", flat).encode_to_vec()));
}

#[test]
fn functions_that_never_end_or_share_a_name_are_refused() {
    let with = |functions| refusal(&ModelProto { functions, ..sketch(18, "1,5", "own.F0 _") });
    assert!(with(vec![function("F0", "own.F0 x")]).contains("without end"));
    assert!(with(vec![function("F0", "Relu x"); 2]).contains("overloaded functions"));
    let doubling = |n| function(&format!("F{n}"), &format!("own.F{0} x; own.F{0} _", n + 1));
    assert!(with((0..30).map(doubling).collect()).contains("over the limit"));
}

#[test]
fn other_formats_are_named_by_their_content() {
    let cases: [(&[u8], _); 6] = [
        (b"MATLAB 5.0 MAT-file", "a MATLAB file, which is not read; export"),
        (b"\x89HDF\r\n\x1a\n", "model.export("),
        (b"PK\x03\x04", "torch.onnx.export"),
        (b"\x80\x02\x8a\x0al\xfc", "a PyTorch checkpoint"),
        (b"ReLU\n[[0.5, 1]]", "ERAN's text format"),
        (b"\x1c\0\0\0TFL3", "tf2onnx"),
    ];
    for ((bytes, phrase), format) in cases.into_iter().zip(Format::ALL.into_iter().cycle()) {
        let message = format.read(bytes).unwrap_err().to_string();
        assert!(message.contains(phrase), "{phrase:?} is not in {message:?}");
    }
}

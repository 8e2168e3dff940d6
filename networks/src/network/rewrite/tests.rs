//! Rewritten graphs against tract's own inference of the whole graph.

use prost::Message;
use rand::seq::IndexedMutRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tract_onnx::pb::ModelProto;

use super::*;
use crate::network::file::sketch::{LAYERS, sketch};
use crate::network::file::{Format, Reading};
use crate::network::{Best, Network, Scaling, spread};

const NORMALISE: &str = "BatchNormalization _ +[8] [8] [8] +[8] epsilon=0.01";
const RESHAPE: &str = "Shape _; Gather _ #0; Cast _ to=7; Unsqueeze _ {0}; Concat _";

/// The shapes of PyTorch's and Keras's exports and others, with whether each has steps to fold.
fn dense_graphs() -> Vec<(ModelProto, bool)> {
    let conv = |attributes: &str, flat: usize| {
        let first = "Conv _ [4,1,3] [4] pads={1,1}; Relu _";
        format!(
            "{first}; Conv _ [6,2,2] group=2 {attributes}; Relu _; Flatten _; MatMul _ [{flat},5]"
        )
    };
    let graphs = [
        (20, "32,5", false, LAYERS.to_owned()),
        (20, "4,F", false, format!("Reshape _ {{4,5}}; {LAYERS}")),
        (14, "5", false, format!("Unsqueeze _ {{0}}; {LAYERS}; Squeeze _")),
        (11, "5", false, format!("Unsqueeze _ axes={{-2}}; {LAYERS}; Squeeze _ axes={{0}}")),
        (20, "N,1,1,5", false, format!("{RESHAPE} {{-1}} axis=0; Reshape x _; {LAYERS}")),
        (20, "N,5", false, "Cast _ to=1; MatMul _ [5,8]; Cast _ to=1; Add _ [8]; Relu _; Dropout _; MatMul _ [8,5]".into()),
        (20, "N,5", false, "Transpose [8,5] >w; MatMul x w; Max _ (0); MatMul _ [8,5]; Neg _".into()),
        (20, "5", false, "MatMul [8,5] _; Clip _ (0) -; MatMul [5,8] _; Relu _".into()),
        (9, "1,5", false, "Gemm _ [5,8] [8]; Clip _ min=0.0; Gemm _ [8,5] [5]".into()),
        (14, "1,1,1,5", false, "Conv _ [8,1,1,5] [8]; Relu _; Conv _ [5,8,1,1] [5]".into()),
        (20, "N,1,5", false, conv("strides={2}", 12)),
        (20, "N,1,5", false, conv("dilations={2} pads={0,1}", 24)),
        (20, "N,1,5", false, conv("auto_pad=SAME_UPPER", 30)),
        (20, "N,1,5", false, conv("auto_pad=SAME_LOWER strides={2}", 18)),
        (20, "N,5,1", false, "Transpose _ perm={0,2,1}; Conv _ [4,1,3]; Transpose _ perm={0,2,1}; Add _ [4]; Relu _; Reshape _ {0,-1}; MatMul _ [12,5]".into()),
        (20, "N,5", false, format!("Slice x {{1}} {{9}} {{1}} {{2}} >odd; Gather x {{-1,0,2}} axis=1; Concat _ odd axis=-1; {LAYERS}")),
        (20, "N,5", false, "QuantizeLinear +[5,8] (0.01); DequantizeLinear _ (0.01); MatMul x _; Relu _; MatMul _ [8,5]".into()),
        (20, "N,5", true, format!("Sub _ [5]; Div _ +[5]; {LAYERS}; Mul _ +[5]; Sub [5] _")),
        (20, "N,5", true, format!("Mul _ (3); Add _ (1); {LAYERS}")),
        (20, "N,5", true, format!("ai.onnx.ml.Scaler _ offset=(1,0,0,2,0) scale=(0.5); {LAYERS}")),
        (20, "8,5", true, format!("Gemm _ [8,5] [8] transB=1; {NORMALISE}; Relu _; {NORMALISE}; MatMul _ [8,5]")),
        (20, "N,5", true, "Add +[8] (0.001); Sqrt _; Reciprocal _ >by; MatMul x [5,8]; Mul _ by; Relu _; MatMul _ [8,5]".into()),
        (20, "5,1", true, "Gemm _ [5,8] [8] transA=1 alpha=0.5 beta=2.0; Relu _; MatMul _ [8,3]; MatMul _ [3,5]".into()),
        (20, "N,5", true, "MatMul _ [5,8]; Relu _ >h; MatMul h [8,5] >a; MatMul h [8,1]; Expand _ {1,5}; Add _ a".into()),
    ];
    graphs.map(|(opset, shape, folds, nodes)| (sketch(opset, shape, &nodes), folds)).into()
}

fn read(proto: &ModelProto, reading: Reading) -> Option<Network> {
    let file = Format::Onnx.read_with(&proto.encode_to_vec(), &|_| None, reading, 5).ok()?;
    Some(Network::new(file.model, Scaling::ACAS_XU, Best::Lowest))
}

fn both_ways(proto: &ModelProto) -> [Network; 2] {
    let ops: Vec<_> = proto.graph.iter().flat_map(|it| &it.node).map(|it| &it.op_type).collect();
    let read = |reading| read(proto, reading).unwrap_or_else(|| panic!("{reading:?}: {ops:?}"));
    let [rewritten, written] = [Reading::Rewritten, Reading::AsWritten].map(read);
    assert!(rewritten.rewrite().is_some() && written.as_dense().is_none(), "{ops:?}");
    [rewritten, written]
}

#[test]
fn whatever_is_dense_in_substance_gives_its_graphs_scores_on_the_kernels() {
    for (number, (proto, folds)) in dense_graphs().iter().enumerate() {
        let [rewritten, written] = both_ways(proto);
        for seen in (0..16).map(spread::point) {
            let (ours, theirs) = (rewritten.scores(&seen), written.scores(&seen));
            let close = ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < 1e-5);
            assert!(close, "graph {number}: {ours:?} is not {theirs:?}");
        }
        let rewrite = rewritten.rewrite().unwrap();
        assert_eq!((rewrite.is_folded(), rewrite.head()), (*folds, vec![]), "graph {number}");
        assert_eq!(trial::disagreement(&rewritten), None, "graph {number}");
    }
}

#[test]
fn a_head_that_keeps_or_reverses_the_order_is_left_off_and_keeps_every_advisory() {
    let plain = read(&sketch(20, "1,5", LAYERS), Reading::Rewritten).unwrap();
    let heads = [
        (20, "N,5", "Softmax _", "Softmax", false),
        (20, "3,5", "Softmax _ axis=1; Log _", "Softmax, Log", false),
        (11, "N,5", "Reshape _ {1,1,5}; Mul _ (3); Softmax _", "Mul, Softmax", false),
        (20, "N,5", "Neg _; LogSoftmax _; Neg _", "LogSoftmax", false),
        (20, "N,5", "Neg _; Softmax _", "Softmax", true),
        (20, "N,5", "Mul (373.9) _; Add _ (7.5); Cast _ to=1", "Mul, Add", false),
        (20, "N,5", "Sigmoid _; Sub (1) _; Flatten _", "Sigmoid, Add", true),
        (20, "N,5", "Div _ (-2); Tanh _; Exp _; Softplus _", "Div, Tanh, Exp, Softplus", true),
    ];
    for (opset, shape, head, names, reverses) in heads {
        let [rewritten, written] = both_ways(&sketch(opset, shape, &format!("{LAYERS}; {head}")));
        assert_eq!(rewritten.rewrite().unwrap().head().join(", "), names);
        assert_eq!(rewritten.as_dense() != plain.as_dense(), reverses, "{head}");
        assert!(!trial::head_saturates(&rewritten, &Scaling::ACAS_XU), "{head}");
        assert_eq!(trial::disagreement(&rewritten), None, "{head}");
        for seen in (0..64).map(spread::point) {
            assert_eq!(rewritten.advise(&seen), written.advise(&seen), "{head}");
            let head = &rewritten.rewrite().unwrap().head;
            let ours = head.run(rewritten.scores(&seen).map(|score| score * head.sign()));
            assert!(ours.iter().zip(written.scores(&seen)).all(|(a, b)| (a - b).abs() < 1e-3));
        }
    }
}

#[test]
fn what_could_change_an_advisory_is_not_rewritten() {
    let tails = [
        (20, "N,5", "Softmax _ axis=0"),
        (20, "N,5", "Reshape _ {1,5,1}; Softmax _"),
        (20, "5,5", "Softmax _ axis=0"),
        (20, "N,5", "Softmax _; Mul _ +[5]"),
        (20, "N,5", "Sigmoid _; Add _ [5]"),
        (20, "N,5", "Tanh _; Relu _"),
        (20, "N,5", "Tanh _; Mul _ (0)"),
        (20, "N,5", "Tanh _; Log _"),
        (20, "N,5", "Sigmoid _; Gather _ {4,3,2,1,0} axis=1"),
        (20, "N,5", "Div (1) _"),
        (20, "N,5", "Mul _ _"),
        (20, "N,5", "Div _ (0)"),
        (20, "N,5", "Clip _ (0) (6)"),
        (20, "N,5", "Max _ (0.5)"),
        (20, "N,5", "LeakyRelu _"),
        (20, "N,5", "Cast _ to=10; Cast _ to=1"),
        (20, "N,5", "Cast _ to=7; Cast _ to=1"),
        (20, "N,5", "QuantizeLinear _ (0.1); DequantizeLinear _ (0.1)"),
        (20, "N,5", "Dropout _ (0.5) #1"),
        (20, "N,5", "BatchNormalization _ +[5] [5] [5] +[5] training_mode=1"),
        (20, "N,5", "Add _ x"),
        (20, "N,5", "other.Relu _"),
        (20, "2,5", "MatMul [2,2] _"),
        (20, "5,5", "Transpose _"),
        (20, "2,5", "Identity _ >s; Gather s {1} axis=0; Cast _ to=9; Cast _ to=1; Add _ s"),
        (6, "1,5", "Add _ [5] broadcast=1 axis=1"),
    ];
    for (opset, shape, tail) in tails {
        assert!(as_dense(&sketch(opset, shape, &format!("{LAYERS}; {tail}"))).is_none(), "{tail}");
        assert!(as_dense(&sketch(opset, shape, LAYERS)).is_some());
    }
}

#[test]
fn a_last_relu_keeps_its_ties() {
    let [rewritten, written] = both_ways(&sketch(20, "N,5", &format!("{LAYERS}; Relu _")));
    let mut ties = 0;
    for seen in (0..64).map(spread::point) {
        assert_eq!(rewritten.advise(&seen), written.advise(&seen));
        ties += u32::from(rewritten.scores(&seen).iter().filter(|&&it| it == 0.0).count() > 1);
    }
    assert!(ties > 0);
}

#[test]
fn weights_in_int16_are_the_floats_that_they_stand_for() {
    let proto = sketch(21, "1,5", "DequantizeLinear q[5,5] +[5] axis=0; Gemm x _ transB=1");
    let [levels, scales] = &proto.graph.as_ref().unwrap().initializer[..] else { panic!() };
    let weight = |(at, &level): (usize, &i32)| level as f32 * scales.float_data[at / 5];
    let weights: Vec<_> = levels.int32_data.iter().enumerate().map(weight).collect();
    let network = read(&proto, Reading::Rewritten).unwrap();
    assert_eq!(network.as_dense().unwrap().layers()[0].weights, weights);
    assert!(network.through_tract().is_ok());
}

#[test]
fn a_malformed_graph_is_left_alone_or_gives_layers_without_a_panic() {
    let (graphs, mut rng) = (dense_graphs(), ChaCha8Rng::seed_from_u64(9));
    let numbers = [0, 1, 2, 3, 5, -1, -2, -9, 1 << 40, i64::MAX, i64::MIN];
    let mut rewritten = 0;
    for (original, _) in graphs.iter().cycle().take(6000) {
        let mut proto = original.clone();
        let graph = proto.graph.as_mut().unwrap();
        let number = numbers[rng.random_range(0..numbers.len())];
        let other = graph.node[rng.random_range(0..graph.node.len())].clone();
        let tensor = graph.initializer.choose_mut(&mut rng).unwrap();
        let node = graph.node.choose_mut(&mut rng).unwrap();
        match rng.random_range(0..8) {
            0 => tensor.dims.choose_mut(&mut rng).into_iter().for_each(|dim| *dim = number),
            1 => tensor.int64_data.choose_mut(&mut rng).into_iter().for_each(|it| *it = number),
            2 => (tensor.dims, tensor.float_data) = (vec![0; tensor.dims.len()], vec![]),
            3 => node.op_type = other.op_type,
            4 => node.input.truncate(1),
            5 => node.input.reverse(),
            _ => node.attribute.choose_mut(&mut rng).into_iter().for_each(|attribute| {
                attribute.i = number;
                attribute.ints.choose_mut(&mut rng).into_iter().for_each(|it| *it = number);
            }),
        }
        rewritten += u32::from(as_dense(&proto).is_some());
    }
    assert!((1000..5000).contains(&rewritten), "{rewritten} were rewritten");
}

//! For tests: ONNX graphs from a line of text.
//!
//! Nodes are separated by `;`. Each is an operator, its inputs, its attributes, and perhaps
//! `>name` for its result. The graph's input is `x`, and its output is the last result.
//!
//! | Word | Meaning |
//! |---|---|
//! | `_`, `-` | The result before; an input that is left out |
//! | `[8,5]`, `+[8]`, `q[8,5]` | Random weights of this shape; positive ones; int16 ones |
//! | `(2.5)`, `{1,-1}`, `#0` | One float; a list of int64; one int64 |
//! | `axis=1`, `alpha=0.5`, `pads={1,1}`, `auto_pad=VALID`, `axis=@outer` | Attributes |

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tract_onnx::pb::attribute_proto::AttributeType;
use tract_onnx::pb::tensor_proto::DataType;
use tract_onnx::pb::tensor_shape_proto::{Dimension, dimension};
use tract_onnx::pb::{
    AttributeProto, GraphProto, ModelProto, NodeProto, OperatorSetIdProto, TensorProto,
    TensorShapeProto, TypeProto, ValueInfoProto, type_proto,
};

/// Two layers from `_` to five scores.
pub(crate) const LAYERS: &str = "Gemm _ [5,8] [8]; Relu _; Gemm _ [8,5] [5]";

/// A graph of operator set `opset`, whose input has a `shape` such as `N,5`.
pub(crate) fn sketch(opset: i64, shape: &str, nodes: &str) -> ModelProto {
    let mut rng = ChaCha8Rng::seed_from_u64(8);
    let (mut graph, mut last) = (GraphProto::default(), "x".to_owned());
    for (number, text) in nodes.split(';').enumerate() {
        let mut words = text.split_whitespace();
        let op = words.next().unwrap();
        let (domain, op) = op.rsplit_once('.').unwrap_or(("", op));
        let mut node =
            NodeProto { domain: domain.into(), op_type: op.into(), ..Default::default() };
        let mut result = format!("t{number}");
        for word in words {
            let name = format!("c{}", graph.initializer.len());
            if let Some(name) = word.strip_prefix('>') {
                result = name.into();
            } else if let Some((name, value)) = word.split_once('=') {
                node.attribute.push(attribute(name, value));
            } else if let Some(tensor) = tensor(word, &mut rng) {
                graph.initializer.push(TensorProto { name: name.clone(), ..tensor });
                node.input.push(name);
            } else {
                node.input.push(if word == "_" { &last } else { word.trim_matches('-') }.into());
            }
        }
        node.output.push(result.clone());
        graph.node.push(node);
        last = result;
    }
    graph.input.push(port("x", Some(shape)));
    graph.output.push(port(&last, None));
    let opset_import = vec![OperatorSetIdProto { domain: String::new(), version: opset }];
    ModelProto { ir_version: 8, opset_import, graph: Some(graph), ..Default::default() }
}

fn list<T: std::str::FromStr>(text: &str) -> Vec<T> {
    text.split(|c: char| !"-.0123456789e".contains(c)).filter_map(|it| it.parse().ok()).collect()
}

fn tensor(word: &str, rng: &mut ChaCha8Rng) -> Option<TensorProto> {
    let (mut tensor, ints) = (TensorProto::default(), list::<i64>(word));
    let items = 0..ints.iter().fold(1, |count: i64, size| count.saturating_mul(*size));
    let kind = match word.as_bytes() {
        [first @ (b'[' | b'+'), ..] => {
            let range = if *first == b'+' { 0.5..2.0 } else { -1.0..1.0 };
            tensor.float_data = items.map(|_| rng.random_range(range.clone())).collect();
            tensor.dims = ints;
            DataType::Float
        }
        [b'q', b'[', ..] => {
            tensor.int32_data = items.map(|_| rng.random_range(-30_000..30_000)).collect();
            tensor.dims = ints;
            DataType::Int16
        }
        [b'(', ..] => {
            tensor.float_data = list(word);
            tensor.dims.extend(Some(tensor.float_data.len() as i64).filter(|&count| count > 1));
            DataType::Float
        }
        [first @ (b'{' | b'#'), ..] => {
            tensor.dims.extend((*first == b'{').then_some(ints.len() as i64));
            tensor.int64_data = ints;
            DataType::Int64
        }
        _ => return None,
    };
    Some(TensorProto { data_type: kind as i32, ..tensor })
}

pub(crate) fn attribute(name: &str, value: &str) -> AttributeProto {
    let mut it = AttributeProto { name: name.into(), ..Default::default() };
    let kind;
    match (value.as_bytes()[0], value.parse(), value.parse()) {
        (b'{', ..) => (kind, it.ints) = (AttributeType::Ints, list(value)),
        (b'(', ..) => (kind, it.floats) = (AttributeType::Floats, list(value)),
        (b'@', ..) => (kind, it.ref_attr_name) = (AttributeType::Undefined, value[1..].into()),
        (_, Ok(int), _) => (kind, it.i) = (AttributeType::Int, int),
        (_, _, Ok(float)) => (kind, it.f) = (AttributeType::Float, float),
        _ => (kind, it.s) = (AttributeType::String, value.into()),
    }
    AttributeProto { r#type: kind as i32, ..it }
}

fn port(name: &str, shape: Option<&str>) -> ValueInfoProto {
    let dim = |size: &str| {
        let open = || dimension::Value::DimParam(size.into());
        let value = Some(size.parse().map_or_else(|_| open(), dimension::Value::DimValue));
        Dimension { value, ..Default::default() }
    };
    let shape = shape.map(|shape| TensorShapeProto { dim: shape.split(',').map(dim).collect() });
    let tensor = type_proto::Tensor { elem_type: DataType::Float as i32, shape };
    let kind =
        TypeProto { value: Some(type_proto::Value::TensorType(tensor)), ..Default::default() };
    ValueInfoProto { name: name.into(), r#type: Some(kind), ..Default::default() }
}

//! Writing dense layers as an ONNX graph, in the form of the published networks.

use tract_onnx::pb::tensor_proto::DataType;
use tract_onnx::pb::tensor_shape_proto::{Dimension, dimension};
use tract_onnx::pb::{
    GraphProto, ModelProto, NodeProto, OperatorSetIdProto, TensorProto, TensorShapeProto,
    TypeProto, ValueInfoProto, type_proto,
};

use crate::network::dense::Layer;

/// `MatMul` and `Add` for each layer, with a `Relu` between layers. No layer may be empty.
pub fn to_onnx(layers: &[Layer]) -> ModelProto {
    let mut graph = GraphProto { name: "network".into(), ..GraphProto::default() };
    let mut vector = "input".to_owned();
    graph.input.push(port(&vector));
    for (number, Layer { weights, biases }) in (1..).zip(layers) {
        let (neurons, inputs) = (biases.len(), weights.len() / biases.len());
        let by_input = (0..inputs).flat_map(|input| weights[input..].iter().step_by(inputs));
        let matrix = tensor(format!("weights_{number}"), &[inputs, neurons], by_input);
        let bias = tensor(format!("biases_{number}"), &[neurons], biases.iter());
        let relu = (number < layers.len()).then_some(("Relu", None));
        for (op, operand) in [("MatMul", Some(matrix)), ("Add", Some(bias))].into_iter().chain(relu)
        {
            let name = format!("{op}_{number}");
            let mut input = vec![std::mem::replace(&mut vector, name.clone())];
            input.extend(operand.iter().map(|operand| operand.name.clone()));
            graph.initializer.extend(operand);
            let output = vec![name.clone()];
            graph.node.push(NodeProto {
                input,
                output,
                name,
                op_type: op.into(),
                ..NodeProto::default()
            });
        }
    }
    graph.output.push(port(&vector));
    ModelProto {
        ir_version: 7,
        opset_import: vec![OperatorSetIdProto { domain: String::new(), version: 13 }],
        producer_name: "backreach".into(),
        graph: Some(graph),
        ..ModelProto::default()
    }
}

fn tensor<'a>(name: String, dims: &[usize], values: impl Iterator<Item = &'a f32>) -> TensorProto {
    TensorProto {
        name,
        dims: dims.iter().map(|&dim| dim as i64).collect(),
        data_type: DataType::Float as i32,
        raw_data: values.flat_map(|value| value.to_le_bytes()).collect(),
        ..TensorProto::default()
    }
}

/// A graph input or output of five floats.
pub(crate) fn port(name: &str) -> ValueInfoProto {
    let dim =
        |size| Dimension { value: Some(dimension::Value::DimValue(size)), ..Dimension::default() };
    let shape = Some(TensorShapeProto { dim: vec![dim(1), dim(5)] });
    let tensor = type_proto::Tensor { elem_type: DataType::Float as i32, shape };
    let kind =
        TypeProto { value: Some(type_proto::Value::TensorType(tensor)), ..TypeProto::default() };
    ValueInfoProto { name: name.into(), r#type: Some(kind), ..ValueInfoProto::default() }
}

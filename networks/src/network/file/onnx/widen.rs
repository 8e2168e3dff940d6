//! Giving a graph of fewer than five inputs the five that the kernels and tract are fed.
//!
//! The new inputs are always 0 and have weights of 0, so no score changes.

use tract_onnx::pb::tensor_proto::DataType;
use tract_onnx::pb::{AttributeProto, GraphProto, NodeProto, TensorProto, attribute_proto};

use super::Input;
use crate::network::file::{FileError, export};

/// Puts nodes before the graph that pick its `width` inputs from the first of five.
pub(super) fn widen(graph: &mut GraphProto, width: usize) -> Result<(), FileError> {
    let Input { name, kind, shape, batch } = Input::of_width(graph, width)?;
    if batch > 1 {
        return Err(FileError::Inputs(batch * width));
    }
    let name = name.to_owned();
    let [five, picker, picked, dims, shaped] =
        ["five", "picker", "picked", "shape", "shaped"].map(|part| format!("{name} {part}"));
    let node = |op_type: &str, input: &[&String], output: &String| NodeProto {
        op_type: op_type.into(),
        input: input.iter().map(|&name| name.clone()).collect(),
        output: vec![output.clone()],
        ..NodeProto::default()
    };
    let mut last = node("Identity", &[&shaped], &name);
    if kind != DataType::Float {
        let r#type = attribute_proto::AttributeType::Int as i32;
        let to = AttributeProto { name: "to".into(), r#type, i: kind as i64, ..Default::default() };
        (last.op_type, last.attribute) = ("Cast".into(), vec![to]);
    }
    let pick = node("MatMul", &[&five, &picker], &picked);
    graph.node.splice(..0, [pick, node("Reshape", &[&picked, &dims], &shaped), last]);
    graph.initializer.extend([
        TensorProto {
            name: picker,
            dims: vec![5, width as i64],
            data_type: DataType::Float as i32,
            float_data: (0..5 * width).map(|at| f32::from(at / width == at % width)).collect(),
            ..TensorProto::default()
        },
        TensorProto {
            name: dims,
            dims: vec![shape.len() as i64],
            data_type: DataType::Int64 as i32,
            int64_data: shape.iter().map(|&size| size as i64).collect(),
            ..TensorProto::default()
        },
    ]);
    graph.input.retain(|input| input.name != name);
    graph.input.insert(0, export::port(&five));
    Ok(())
}

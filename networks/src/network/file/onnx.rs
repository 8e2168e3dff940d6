//! Reading an ONNX file into tract's protobuf types, and checking what it declares.

use prost::Message;
use tract_onnx::pb::tensor_proto::{DataLocation, DataType};
use tract_onnx::pb::tensor_shape_proto::Dimension;
use tract_onnx::pb::tensor_shape_proto::dimension::Value::DimValue;
use tract_onnx::pb::type_proto::Value::TensorType;
use tract_onnx::pb::{GraphProto, ModelProto, TensorProto, ValueInfoProto};

use super::{FileError, chain, pack};
use crate::network::dense::Layer;
use crate::network::function::Function;

pub(super) fn read(bytes: &[u8]) -> Result<Function, FileError> {
    let damaged = |how: &str| FileError::Damaged(how.to_owned());
    let proto = ModelProto::decode(bytes).map_err(|_| damaged("it does not decode as ONNX"))?;
    let graph = proto.graph.as_ref().ok_or_else(|| damaged("it holds no ONNX graph"))?;
    // Writers put this list after the graph, so a file can be cut cleanly before it.
    if proto.opset_import.is_empty() && proto.ir_version >= 3 {
        return Err(damaged("it names no operator set"));
    }
    let ([input], [output]) = (&inputs(graph).collect::<Vec<_>>()[..], &graph.output[..]) else {
        return Err(FileError::Ports {
            inputs: inputs(graph).count(),
            outputs: graph.output.len(),
        });
    };
    match input_shape(input).iter().fold(1usize, |count, &dim| count.saturating_mul(dim)) {
        5 => {}
        count => return Err(FileError::Inputs(count)),
    }
    if !graph.node.iter().any(|node| node.output.contains(&output.name)) {
        return Err(damaged("no node computes its output"));
    }
    constants(graph).try_for_each(|(name, tensor)| check_tensor(name, tensor))?;
    let dense = match layers(graph) {
        Some(layers) => pack(&layers)?,
        None => None,
    };
    Ok(Function::from_onnx(proto, dense)?)
}

/// The layers of a graph that has been checked, if it is a chain of dense ones.
pub(in crate::network) fn layers(graph: &GraphProto) -> Option<Vec<Layer>> {
    let (input, output) = (inputs(graph).next()?, graph.output.first()?);
    chain::layers(graph, &input.name, input_shape(input), &output.name)
}

/// The graph's true inputs. Before IR version 4, weights were listed as inputs too.
pub(in crate::network) fn inputs(graph: &GraphProto) -> impl Iterator<Item = &ValueInfoProto> {
    graph.input.iter().filter(|input| graph.initializer.iter().all(|each| each.name != input.name))
}

/// The input's shape for one observation: an open batch dimension is 1.
pub(in crate::network) fn input_shape(input: &ValueInfoProto) -> Vec<usize> {
    let size = |dim: &Dimension| match dim.value {
        Some(DimValue(size @ 1..)) => size as usize,
        _ => 1,
    };
    let declared = input.r#type.as_ref().and_then(|kind| kind.value.as_ref());
    match declared.and_then(|TensorType(tensor)| tensor.shape.as_ref()) {
        Some(shape) => shape.dim.iter().map(size).collect(),
        None => vec![1, 5],
    }
}

/// The initializers and the values of `Constant` nodes, by name.
pub(super) fn constants(graph: &GraphProto) -> impl Iterator<Item = (&str, &TensorProto)> {
    let nodes = graph.node.iter().filter(|node| node.op_type == "Constant");
    let from_nodes = nodes.filter_map(|node| {
        Some((node.output.first()?.as_str(), node.attribute.first()?.t.as_ref()?))
    });
    graph.initializer.iter().map(|tensor| (tensor.name.as_str(), tensor)).chain(from_nodes)
}

/// The values of a tensor of 32-bit floats.
pub(super) fn floats(tensor: &TensorProto) -> Option<Vec<f32>> {
    (tensor.data_type == DataType::Float as i32)
        .then(|| values(tensor, &tensor.float_data, f32::from_le_bytes))
}

/// A tensor's values, which writers store either as bytes or in the `typed` list.
pub(super) fn values<T: Copy, const N: usize>(
    tensor: &TensorProto,
    typed: &[T],
    from_bytes: impl Fn([u8; N]) -> T,
) -> Vec<T> {
    if tensor.raw_data.is_empty() {
        return typed.to_vec();
    }
    tensor.raw_data.as_chunks().0.iter().map(|&bytes| from_bytes(bytes)).collect()
}

fn check_tensor(name: &str, tensor: &TensorProto) -> Result<(), FileError> {
    if tensor.data_location == Some(DataLocation::External as i32) {
        return Err(FileError::External(name.to_owned()));
    }
    let (stored, has_nan) = if let Some(values) = floats(tensor) {
        (values.len(), values.iter().any(|value| value.is_nan()))
    } else if tensor.data_type == DataType::Double as i32 {
        let values = values(tensor, &tensor.double_data, f64::from_le_bytes);
        (values.len(), values.iter().any(|value| value.is_nan()))
    } else {
        return Ok(());
    };
    let times = |count: usize, &dim: &i64| count.checked_mul(usize::try_from(dim).ok()?);
    if tensor.dims.iter().try_fold(1, times) != Some(stored) {
        let shape = &tensor.dims;
        let how = format!("the tensor {name:?} has {stored} values for the shape {shape:?}");
        return Err(FileError::Damaged(how));
    }
    if has_nan { Err(FileError::NotANumber(name.to_owned())) } else { Ok(()) }
}

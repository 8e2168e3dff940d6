//! Reading an ONNX file into tract's protobuf types, and checking what it declares.

mod chain;
pub(crate) mod external;
mod functions;
mod input;
mod scaler;
#[cfg(test)]
mod tests;
mod widen;

use prost::Message;
use tract_onnx::pb::tensor_proto::DataType;
use tract_onnx::pb::{GraphProto, ModelProto, TensorProto};

use super::{FileError, Reading, foreign, pack, padded};
use crate::network::dense::Layer;
use crate::network::function::Function;
use crate::network::graph::GraphError;
use crate::network::rewrite;
pub(in crate::network) use input::Input;

pub(super) fn read(
    bytes: &[u8],
    data: external::Data,
    reading: Reading,
    width: usize,
) -> Result<Function, FileError> {
    let mut proto = ModelProto::decode(bytes).map_err(|_| damaged("it does not decode as ONNX"))?;
    let graph = proto.graph.as_ref().ok_or_else(|| damaged("it holds no ONNX graph"))?;
    // Writers put this list after the graph, so a file can be cut cleanly before it.
    if proto.opset_import.is_empty() && proto.ir_version >= 3 {
        return Err(damaged("it names no operator set"));
    }
    Input::of_width(graph, width)?;
    if !graph.node.iter().any(|node| node.output.contains(&graph.output[0].name)) {
        return Err(damaged("no node computes its output"));
    }
    external::embed(&mut proto, data)?;
    let is_inlined = reading != Reading::FirstRelease && functions::inline(&mut proto, bytes)?;
    proto.graph.iter_mut().for_each(scaler::expand);
    if let Some(graph) = proto.graph.as_mut().filter(|_| width < 5) {
        constants(graph).try_for_each(|(name, tensor)| check_tensor(name, tensor))?;
        let Input { name, shape, .. } = Input::of_width(graph, width)?;
        match chain::layers(graph, name, shape, &graph.output[0].name) {
            Some(layers) => return padded(layers, width),
            None => widen::widen(graph, width)?,
        }
    }
    let mut function = function(proto, reading)?;
    function.is_inlined = is_inlined;
    function.has_saturating_head = reading == Reading::WithHead;
    Ok(function)
}

fn damaged(how: &str) -> FileError {
    FileError::Damaged(how.to_owned())
}

/// The function of a graph that refers to nothing outside itself.
fn function(proto: ModelProto, reading: Reading) -> Result<Function, FileError> {
    let graph = proto.graph.as_ref().ok_or_else(|| damaged("it holds no ONNX graph"))?;
    constants(graph).try_for_each(|(name, tensor)| check_tensor(name, tensor))?;
    if let Some(layers) = layers(graph) {
        return Ok(Function::from_onnx(proto, pack(&layers)?)?);
    }
    let rewritten = (reading == Reading::Rewritten).then(|| rewrite::as_dense(&proto));
    if let Some((dense, rewrite, trunk)) = rewritten.flatten() {
        return Ok(Function::rewritten(trunk, dense, rewrite));
    }
    let is_16_bit = |(_, tensor): (_, &TensorProto)| {
        [DataType::Int16, DataType::Uint16].map(|kind| kind as i32).contains(&tensor.data_type)
    };
    let has_int16 = constants(graph).any(is_16_bit);
    match Function::from_onnx(proto, None) {
        Err(GraphError::Tract(_)) if has_int16 => Err(FileError::StandIn(foreign::INT16)),
        Err(error) => Err(error.into()),
        Ok(function) if function.graph()?.mixes_rows() => {
            Err(FileError::StandIn(foreign::MIXED_ROWS))
        }
        Ok(function) => Ok(function),
    }
}

/// The layers of a graph that has been checked, if it is a plain chain of dense ones.
pub(in crate::network) fn layers(graph: &GraphProto) -> Option<Vec<Layer>> {
    let (input, output) = (Input::of(graph).ok()?, graph.output.first()?);
    chain::layers(graph, input.name, input.shape, &output.name)
}

/// The version of the standard operators.
pub(in crate::network) fn opset(proto: &ModelProto) -> i64 {
    let standard = proto.opset_import.iter().find(|each| ["", "ai.onnx"].contains(&&*each.domain));
    standard.map_or(1, |each| each.version)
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
pub(in crate::network) fn values<T: Copy, const N: usize>(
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

//! The shape in which a graph takes one observation.

use tract_onnx::pb::GraphProto;
use tract_onnx::pb::tensor_proto::DataType;
use tract_onnx::pb::tensor_shape_proto::Dimension;
use tract_onnx::pb::tensor_shape_proto::dimension::Value::DimValue;
use tract_onnx::pb::type_proto::Value::TensorType;

use crate::network::file::FileError;

/// The largest fixed batch. tract runs all of it for each observation.
const MAX_BATCH: usize = 4096;

/// A graph's one input, with its open dimensions fixed.
pub(in crate::network) struct Input<'a> {
    pub(in crate::network) name: &'a str,
    pub(in crate::network) kind: DataType,
    /// It holds five values for each row of the batch.
    pub(in crate::network) shape: Vec<usize>,
    pub(in crate::network) batch: usize,
}

impl<'a> Input<'a> {
    /// Of a graph that takes five inputs.
    pub(in crate::network) fn of(graph: &'a GraphProto) -> Result<Self, FileError> {
        Self::of_width(graph, 5)
    }

    /// An open dimension is 1, except that the last is `width` if no other holds the inputs.
    pub(super) fn of_width(graph: &'a GraphProto, width: usize) -> Result<Self, FileError> {
        // Before IR version 4, weights were listed as inputs too.
        let is_weight = |name: &str| graph.initializer.iter().any(|each| each.name == name);
        let inputs: Vec<_> = graph.input.iter().filter(|each| !is_weight(&each.name)).collect();
        let ([input], [_]) = (&inputs[..], &graph.output[..]) else {
            return Err(FileError::Ports { inputs: inputs.len(), outputs: graph.output.len() });
        };
        let declared = input.r#type.as_ref().and_then(|kind| kind.value.as_ref());
        let declared = declared.map(|TensorType(tensor)| tensor);
        let fixed = |dim: &Dimension| match dim.value {
            Some(DimValue(size @ 1..)) => Some(size as usize),
            _ => None,
        };
        let dims: Vec<_> = match declared.and_then(|tensor| tensor.shape.as_ref()) {
            Some(shape) => shape.dim.iter().map(fixed).collect(),
            None => vec![Some(1), Some(width)],
        };
        let mut shape: Vec<_> = dims.iter().map(|dim| dim.unwrap_or(1)).collect();
        let count = |shape: &[usize]| shape.iter().fold(1usize, |n, &size| n.saturating_mul(size));
        // A lone dimension is no batch.
        let row = usize::from(shape.len() > 1);
        let open = dims.iter().rposition(Option::is_none).filter(|&open| open >= row);
        if let Some(open) = open.filter(|_| count(&shape) != width && count(&shape[row..]) == 1) {
            shape[open] = width;
        }
        let batch = match (count(&shape), count(&shape[row..])) {
            (all, _) if all == width => 1,
            (_, each) if each == width && shape[0] <= MAX_BATCH => shape[0],
            (all, each) if each == 1 || each == width => return Err(FileError::Inputs(all)),
            (_, each) => return Err(FileError::Inputs(each)),
        };
        let kind = declared.map_or(DataType::Float, |tensor| {
            DataType::try_from(tensor.elem_type).unwrap_or(DataType::Undefined)
        });
        Ok(Self { name: &input.name, kind, shape, batch })
    }
}

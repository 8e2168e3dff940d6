//! Constants, and the operators that are followed only on constants. Each result is rounded to
//! its type, so a weight that the graph computes is the number that a runtime would use.

use tract_onnx::pb::TensorProto;
use tract_onnx::pb::tensor_proto::DataType;
use tract_onnx::prelude::f16;

use super::form::Form;
use super::node::{Node, require};
use super::tensor::{Tensor, broadcast, count, sizes};
use crate::network::file::onnx::values;

pub(super) fn read(proto: &TensorProto) -> Option<Tensor> {
    fn wide<T: Into<f64>>(values: Vec<T>) -> Vec<f64> {
        values.into_iter().map(Into::into).collect()
    }
    let (kind, shape) = (DataType::try_from(proto.data_type).ok()?, sizes(&proto.dims)?);
    count(&shape)?;
    // The list of 32-bit integers serves all the narrower types.
    let narrow = &proto.int32_data;
    let values = match kind {
        DataType::Float => wide(values(proto, &proto.float_data, f32::from_le_bytes)),
        DataType::Double => values(proto, &proto.double_data, f64::from_le_bytes),
        DataType::Int64 => {
            let ints = values(proto, &proto.int64_data, i64::from_le_bytes);
            ints.into_iter().map(|int| int as f64).collect()
        }
        DataType::Int32 => wide(values(proto, narrow, i32::from_le_bytes)),
        DataType::Int16 => wide(values(proto, narrow, |bytes| i16::from_le_bytes(bytes).into())),
        DataType::Uint16 => wide(values(proto, narrow, |bytes| u16::from_le_bytes(bytes).into())),
        DataType::Int8 => wide(values(proto, narrow, |bytes| i8::from_le_bytes(bytes).into())),
        DataType::Uint8 | DataType::Bool => wide(values(proto, narrow, |[byte]| byte.into())),
        DataType::Float16 => {
            let bits = values(proto, narrow, |bytes| u16::from_le_bytes(bytes).into());
            bits.into_iter().map(|bits| f16::from_bits(bits as u16).to_f64()).collect()
        }
        _ => return None,
    };
    Tensor::constant(kind, shape, values)
}

/// `value` as a tensor of this kind holds it.
pub(super) fn rounded(kind: DataType, value: f64) -> Option<f64> {
    match kind {
        DataType::Double => Some(value),
        DataType::Float => Some((value as f32).into()),
        DataType::Int64 => Some(value.trunc()),
        DataType::Int32 => Some(value.trunc()).filter(|int| int.abs() <= i32::MAX.into()),
        DataType::Bool if !value.is_nan() => Some(f64::from(value != 0.0)),
        _ => None,
    }
}

pub(super) fn follow(node: &Node) -> Option<Tensor> {
    let pair = |function: fn(f64, f64) -> f64| {
        require(node.inputs.len() == 2)?;
        each(node, node.input(0)?.kind, |[a, b]| function(a, b))
    };
    match node.op() {
        "Constant" => constant(node),
        "ConstantOfShape" => {
            let value = match node.attribute("value") {
                Some(value) => read(value.t.as_ref()?)?,
                None => Tensor::constant(DataType::Float, vec![], [0.0])?,
            };
            value.build(sizes(&node.input(0)?.ints()?)?, |_| value.items.first().cloned())
        }
        "Sqrt" => each(node, node.input(0)?.kind, |[a]| a.sqrt()),
        "Reciprocal" => each(node, node.input(0)?.kind, |[a]| a.recip()),
        "Pow" => pair(libm::pow),
        "Max" => pair(f64::max),
        "Min" => pair(f64::min),
        "Mod" if node.int("fmod", 0) == 0 => pair(|a, b| a - b * (a / b).floor()),
        "Equal" => each(node, DataType::Bool, |[a, b]| f64::from(a == b)),
        "Where" => each(node, node.input(1)?.kind, |[is, a, b]| if is != 0.0 { a } else { b }),
        "QuantizeLinear" | "DequantizeLinear" => quantization(node),
        _ => None,
    }
}

fn constant(node: &Node) -> Option<Tensor> {
    let [value] = &node.proto.attribute[..] else { return None };
    let (floats, ints) = (value.floats.iter(), value.ints.iter());
    match value.name.as_str() {
        "value" => read(value.t.as_ref()?),
        "value_float" => Tensor::constant(DataType::Float, vec![], [value.f.into()]),
        "value_int" => Tensor::constant(DataType::Int64, vec![], [value.i as f64]),
        "value_floats" => {
            Tensor::constant(DataType::Float, vec![floats.len()], floats.map(|&it| it.into()))
        }
        "value_ints" => {
            Tensor::constant(DataType::Int64, vec![ints.len()], ints.map(|&it| it as f64))
        }
        _ => None,
    }
}

/// `function` of the first inputs, item by item.
fn each<const N: usize>(
    node: &Node,
    kind: DataType,
    function: impl Fn([f64; N]) -> f64,
) -> Option<Tensor> {
    let inputs = (0..N).map(|place| node.input(place)).collect::<Option<Vec<_>>>()?;
    let shape = inputs.iter().try_fold(vec![], |shape, input| broadcast(&shape, &input.shape))?;
    let built = inputs[0].build(shape, |index| {
        let known = |input: &&Tensor| input.at(index)?.as_constant().filter(|it| !it.is_nan());
        let values = inputs.iter().map(known).collect::<Option<Vec<_>>>()?;
        rounded(kind, function(values.try_into().ok()?)).map(Form::constant)
    })?;
    Some(Tensor { kind, ..built })
}

/// With one scale for the tensor, or one for each position along an axis.
fn quantization(node: &Node) -> Option<Tensor> {
    let (tensor, scale, zero) = (node.input(0)?, node.input(1)?, node.input(2));
    require(scale.kind == DataType::Float && scale.shape.len() <= 1)?;
    require(["block_size", "output_dtype", "precision"].iter().all(|it| node.int(it, 0) == 0))?;
    let kind = match node.op() {
        "QuantizeLinear" => zero.map_or(DataType::Uint8, |zero| zero.kind),
        _ => DataType::Float,
    };
    let built = tensor.build(tensor.shape.clone(), |index| {
        let at =
            if scale.items.len() == 1 { 0 } else { index[tensor.axis(node.int("axis", 1))?] };
        let of = |tensor: &Tensor| tensor.items.get(at)?.as_constant();
        let (scale, zero) = (of(scale)? as f32, zero.map_or(Some(0.0), of)?);
        let value = tensor.at(index)?.as_constant()?;
        let level = f64::from((value as f32 / scale).round_ties_even()) + zero;
        Some(Form::constant(match kind {
            DataType::Float => ((value - zero) as f32 * scale).into(),
            DataType::Uint8 => level.clamp(0.0, u8::MAX.into()),
            DataType::Int8 => level.clamp(i8::MIN.into(), i8::MAX.into()),
            DataType::Uint16 => level.clamp(0.0, u16::MAX.into()),
            DataType::Int16 => level.clamp(i16::MIN.into(), i16::MAX.into()),
            _ => return None,
        }))
    })?;
    Some(Tensor { kind, ..built })
}

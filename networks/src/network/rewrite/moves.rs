//! Operators that move values and compute none.

use tract_onnx::pb::tensor_proto::DataType;

use super::constants::rounded;
use super::form::Form;
use super::node::{Node, require};
use super::tensor::{Stage, Tensor, broadcast, count, position, sizes};

/// Follows an operator that leaves the items of its first input in their order.
pub(super) fn in_order(node: &Node) -> Option<Tensor> {
    let tensor = node.input(0)?;
    let rank = tensor.shape.len();
    let shape = match node.op() {
        "Identity" => tensor.shape.clone(),
        "Dropout" => {
            let trains = node.input(2).is_some_and(|mode| mode.uniform() != Some(0.0));
            require(!trains && (node.opset >= 7 || node.int("is_test", 0) != 0))?;
            tensor.shape.clone()
        }
        "Cast" => return cast(tensor, i32::try_from(node.int("to", 0)).ok()?.try_into().ok()?),
        "CastLike" => return cast(tensor, node.input(1)?.kind),
        "Reshape" => reshape(node, tensor)?,
        "Flatten" => {
            let axis = node.int("axis", 1);
            let axis = if axis == rank as i64 { rank } else { tensor.axis(axis)? };
            vec![count(&tensor.shape[..axis])?, count(&tensor.shape[axis..])?]
        }
        "Squeeze" => {
            let axes = node.ints("axes", 1)?.into_iter().map(|axis| tensor.axis(axis));
            let axes = axes.collect::<Option<Vec<_>>>()?;
            let goes = |at, size| if axes.is_empty() { size == 1 } else { axes.contains(&at) };
            let kept = tensor.shape.iter().enumerate().filter(|&(at, &size)| !goes(at, size));
            kept.map(|(_, &size)| size).collect()
        }
        "Unsqueeze" => {
            let axes = node.ints("axes", 1)?;
            let rank = rank + axes.len();
            let axes = axes.iter().map(|&axis| position(axis, rank)).collect::<Option<Vec<_>>>()?;
            let mut old = tensor.shape.iter().copied();
            let size = |at| if axes.contains(&at) { Some(1) } else { old.next() };
            (0..rank).map(size).collect::<Option<_>>()?
        }
        "Transpose" if tensor.shape.iter().filter(|&&size| size != 1).count() <= 1 => {
            return transpose(node, tensor);
        }
        _ => return None,
    };
    tensor.reshaped(shape)
}

/// Follows an operator that picks items.
pub(super) fn follow(node: &Node) -> Option<Tensor> {
    let tensor = node.input(0)?;
    match node.op() {
        "Transpose" => transpose(node, tensor),
        "Expand" => {
            let shape = broadcast(&tensor.shape, &sizes(&node.input(1)?.ints()?)?)?;
            tensor.build(shape, |index| tensor.at(index).cloned())
        }
        "Concat" => concat(node, tensor),
        "Gather" => gather(node, tensor),
        "Slice" => slice(node, tensor),
        _ => None,
    }
}

pub(super) fn shape(node: &Node) -> Option<Tensor> {
    let shape = &node.input(0)?.shape;
    let rank = shape.len() as i64;
    let clamped = |at: i64| (if at < 0 { at + rank } else { at }).clamp(0, rank) as usize;
    let part = shape.get(clamped(node.int("start", 0))..clamped(node.int("end", rank)))?;
    Tensor::constant(DataType::Int64, vec![part.len()], part.iter().map(|&size| size as f64))
}

/// A cast of the network's values to anything narrower than `f32` is no matter of last bits.
fn cast(tensor: &Tensor, kind: DataType) -> Option<Tensor> {
    let cast = match kind {
        _ if kind == tensor.kind => tensor.clone(),
        _ if tensor.is_constant() => tensor.build(tensor.shape.clone(), |index| {
            rounded(kind, tensor.at(index)?.constant).map(Form::constant)
        })?,
        DataType::Float | DataType::Double => Tensor { stage: Stage::Folded, ..tensor.clone() },
        _ => return None,
    };
    Some(Tensor { kind, ..cast })
}

fn reshape(node: &Node, tensor: &Tensor) -> Option<Vec<usize>> {
    let dims = node.ints("shape", 1)?;
    let size = |(at, &dim): (usize, &i64)| match dim {
        -1 => Some(1),
        0 if node.int("allowzero", 0) == 0 => tensor.shape.get(at).copied(),
        _ => usize::try_from(dim).ok(),
    };
    let mut shape = dims.iter().enumerate().map(size).collect::<Option<Vec<_>>>()?;
    if let Some(open) = dims.iter().position(|&dim| dim == -1) {
        shape[open] = tensor.items.len().checked_div(count(&shape)?)?;
    }
    Some(shape)
}

fn transpose(node: &Node, tensor: &Tensor) -> Option<Tensor> {
    let rank = tensor.shape.len();
    let given = sizes(&node.ints("perm", None)?)?;
    let order = if given.is_empty() { (0..rank).rev().collect() } else { given };
    require(order.len() == rank && (0..rank).all(|axis| order.contains(&axis)))?;
    tensor.build(order.iter().map(|&axis| tensor.shape[axis]).collect(), |index| {
        let mut from = vec![0; rank];
        order.iter().zip(index).for_each(|(&axis, &at)| from[axis] = at);
        tensor.at(&from).cloned()
    })
}

fn concat(node: &Node, first: &Tensor) -> Option<Tensor> {
    let axis = first.axis(node.int("axis", 1))?;
    let (mut shape, mut sources, mut stage) = (first.shape.clone(), Vec::new(), first.stage);
    for part in &node.inputs {
        let part = part.as_deref()?;
        shape[axis] = *part.shape.get(axis)?;
        require(part.shape == shape)?;
        count(&[sources.len() + shape[axis]])?;
        sources.extend((0..shape[axis]).map(|at| (part, at)));
        stage = stage.max(part.stage);
    }
    shape[axis] = sources.len();
    let joined = first.build(shape, |index| {
        let ((part, at), mut from) = (sources[index[axis]], index.to_vec());
        from[axis] = at;
        part.at(&from).cloned()
    })?;
    Some(Tensor { stage, ..joined })
}

fn gather(node: &Node, tensor: &Tensor) -> Option<Tensor> {
    let (axis, picks) = (tensor.axis(node.int("axis", 0))?, node.input(1)?);
    require(picks.ints().is_some())?;
    let shape = [&tensor.shape[..axis], &picks.shape, &tensor.shape[axis + 1..]].concat();
    tensor.build(shape, |index| {
        let (before, rest) = index.split_at(axis);
        let (pick, after) = rest.split_at(picks.shape.len());
        let at = position(picks.at(pick)?.constant as i64, tensor.shape[axis])?;
        tensor.at(&[before, &[at], after].concat()).cloned()
    })
}

/// Forward steps only.
fn slice(node: &Node, tensor: &Tensor) -> Option<Tensor> {
    let (starts, ends) = (node.ints("starts", 1)?, node.ints("ends", 2)?);
    let (axes, steps) = (node.ints("axes", 3)?, node.ints("steps", 4)?);
    let (mut shape, mut walks) = (tensor.shape.clone(), vec![(0, 1); tensor.shape.len()]);
    for (place, &start) in starts.iter().enumerate() {
        let axis = tensor.axis(axes.get(place).copied().unwrap_or(place as i64))?;
        let step = usize::try_from(steps.get(place).copied().unwrap_or(1)).ok()?;
        require(step > 0)?;
        let size = tensor.shape[axis] as i64;
        let clamped = |at: i64| (if at < 0 { at + size } else { at }).clamp(0, size) as usize;
        shape[axis] = clamped(*ends.get(place)?).saturating_sub(clamped(start)).div_ceil(step);
        walks[axis] = (clamped(start), step);
    }
    tensor.build(shape, |index| {
        let from = index.iter().zip(&walks).map(|(at, (start, step))| start + at * step);
        tensor.at(&from.collect::<Vec<_>>()).cloned()
    })
}

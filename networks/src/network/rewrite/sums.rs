//! Affine operators that work item by item.

use tract_onnx::pb::tensor_proto::DataType;

use super::constants::rounded;
use super::form::Form;
use super::node::{Node, require};
use super::tensor::{Stage, Tensor, broadcast};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arithmetic {
    Add,
    Sub,
    Mul,
    Div,
}

impl Arithmetic {
    /// Before operator set 7, `axis` chose another way to broadcast.
    pub(super) fn of(node: &Node) -> Option<Self> {
        require(node.inputs.len() == 2 && node.attribute("axis").is_none())?;
        match node.op() {
            "Add" | "Sum" => Some(Self::Add),
            "Sub" => Some(Self::Sub),
            "Mul" => Some(Self::Mul),
            "Div" => Some(Self::Div),
            _ => None,
        }
    }

    pub(super) fn apply(self, a: &Tensor, b: &Tensor) -> Option<Tensor> {
        let is_constant = a.is_constant() && b.is_constant();
        let result = a.build(broadcast(&a.shape, &b.shape)?, |index| {
            let (x, y) = (a.at(index)?, b.at(index)?);
            let form = match self {
                Self::Add => x.plus(1.0, y)?,
                Self::Sub => x.plus(-1.0, y)?,
                Self::Mul => Form::dot([(x, y)])?,
                Self::Div => y.as_constant().map(|divisor| x.map(|weight| weight / divisor))?,
            };
            if is_constant {
                rounded(a.kind, form.constant).map(Form::constant)
            } else {
                Some(form)
            }
        })?;
        Some(Tensor { stage: self.stage(a, b), ..result })
    }

    /// With `value` as the second operand throughout.
    pub(super) fn by(self, tensor: &Tensor, value: f64) -> Option<Tensor> {
        self.apply(tensor, &Tensor::constant(tensor.kind, vec![], [value])?)
    }

    fn stage(self, a: &Tensor, b: &Tensor) -> Stage {
        let (varying, constant) = match (a.is_constant(), b.is_constant()) {
            (true, true) => return a.stage.max(b.stage),
            (false, false) => return Stage::Folded,
            (false, true) => (a, b),
            (true, false) => (b, a),
        };
        let stage = match (self, constant.uniform().map(f64::abs)) {
            (Self::Add | Self::Sub, Some(0.0)) | (Self::Mul | Self::Div, Some(1.0)) => {
                varying.stage
            }
            (Self::Add | Self::Sub, _) if varying.stage < Stage::Biased => Stage::Biased,
            (Self::Mul, _) if varying.stage < Stage::Weighted => Stage::Weighted,
            _ => Stage::Folded,
        };
        stage.max(constant.stage)
    }
}

pub(super) fn follow(node: &Node) -> Option<Tensor> {
    match node.op() {
        "Neg" => Arithmetic::Mul.by(node.input(0)?, -1.0),
        "BatchNormalization" => normalise(node),
        _ => Arithmetic::of(node)?.apply(node.input(0)?, node.input(1)?),
    }
}

/// With the statistics that are stored. In training a graph takes those of the batch.
fn normalise(node: &Node) -> Option<Tensor> {
    let is_stored = node.opset >= 7 || node.int("is_test", 0) != 0;
    require(is_stored && node.int("training_mode", 0) == 0)?;
    require(node.proto.output.iter().skip(1).all(String::is_empty))?;
    let tensor = node.input(0)?;
    require(matches!(tensor.kind, DataType::Float | DataType::Double))?;
    let channels = *tensor.shape.get(1)?;
    let by_channel = |place| node.input(place)?.values().filter(|values| values.len() == channels);
    let [scale, bias, mean, variance] =
        [by_channel(1)?, by_channel(2)?, by_channel(3)?, by_channel(4)?];
    let epsilon = node.float("epsilon", 1e-5);
    let normalised = tensor.build(tensor.shape.clone(), |index| {
        let channel = index[1];
        let factor = scale[channel] / (variance[channel] + epsilon).sqrt();
        let mut form = tensor.at(index)?.map(|weight| weight * factor);
        form.constant += bias[channel] - mean[channel] * factor;
        Some(form)
    })?;
    Some(Tensor { stage: Stage::Folded, ..normalised })
}

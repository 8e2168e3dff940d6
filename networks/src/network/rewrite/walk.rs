//! Following a graph's nodes with affine forms in place of numbers.
//!
//! Invariant: each value that the walk knows is, in exact arithmetic, the graph's tensor of that
//! name, as a function of the neurons of one layer. A node that it cannot follow leaves its
//! result unknown. The rows of a fixed batch after the first are NaN, which spoils whatever
//! depends on them.

use std::collections::HashMap;
use std::rc::Rc;

use tract_onnx::pb::tensor_proto::DataType;
use tract_onnx::pb::{GraphProto, NodeProto};

use super::form::Form;
use super::head::Head;
use super::node::{Node, require};
use super::tensor::{Stage, Tensor};
use super::{constants, moves, products, sums};
use crate::network::dense::{Dense, Layer};
use crate::network::file::onnx::Input;

/// The most values and weights that a walk may hold: a few times those of the largest file.
const MAX_SIZE: usize = 1 << 25;

#[derive(Clone)]
struct Value<'a> {
    tensor: Rc<Tensor>,
    /// How many layers lie before the neurons that it depends on. `None` for a constant.
    depth: Option<usize>,
    /// What the graph has done to `tensor` since it had the name `trunk`.
    head: Head,
    trunk: &'a str,
}

/// A graph as dense layers and a head.
pub(super) struct Found<'a> {
    pub(super) layers: Vec<Layer>,
    pub(super) is_folded: bool,
    pub(super) head: Head,
    /// The graph's name for the result of the layers.
    pub(super) trunk: &'a str,
}

struct Walk<'a> {
    values: HashMap<&'a str, Value<'a>>,
    layers: Vec<Layer>,
    is_folded: bool,
    batch: usize,
    opset: i64,
}

pub(super) fn find<'a>(graph: &'a GraphProto, input: &Input<'a>, opset: i64) -> Option<Found<'a>> {
    let (values, layers) = (HashMap::new(), Vec::new());
    let mut walk = Walk { values, layers, is_folded: false, batch: input.batch, opset };
    let mut size = 0;
    let mut keep = |walk: &mut Walk<'a>, name: &'a str, value: Value<'a>| {
        size += value.tensor.size();
        require(size <= MAX_SIZE && walk.values.insert(name, value).is_none())
    };
    keep(&mut walk, input.name, Value::new(input.name, inputs(input)?, Some(0)))?;
    for proto in &graph.initializer {
        if let Some(tensor) = constants::read(proto) {
            keep(&mut walk, &proto.name, Value::new(&proto.name, tensor, None))?;
        }
    }
    for node in &graph.node {
        let name = node.output.first()?;
        if let Some(value) = walk.follow(node, name) {
            keep(&mut walk, name, value)?;
        }
    }
    let scores = walk.values.remove(graph.output.first()?.name.as_str())?;
    require(walk.are_scores(&scores))?;
    walk.add_layer(&scores, scores.tensor.items[..5].iter())?;
    let Walk { layers, is_folded, .. } = walk;
    Some(Found { layers, is_folded, head: scores.head, trunk: scores.trunk })
}

fn inputs(input: &Input) -> Option<Tensor> {
    let stage = match input.kind {
        DataType::Float => Stage::Moved,
        DataType::Double => Stage::Folded,
        _ => return None,
    };
    let unknown = std::iter::repeat_n(f64::NAN, 5 * input.batch);
    let mut tensor = Tensor::constant(input.kind, input.shape.clone(), unknown)?;
    tensor.items.splice(..5, (0..5).map(Form::neuron));
    Some(Tensor { stage, ..tensor })
}

impl<'a> Value<'a> {
    fn new(name: &'a str, tensor: Tensor, depth: Option<usize>) -> Self {
        let depth = depth.filter(|_| !tensor.is_constant());
        Self { tensor: tensor.into(), depth, head: Head::default(), trunk: name }
    }

    /// With its head applied.
    fn whole(&self) -> Option<Rc<Tensor>> {
        match self.head.is_empty() {
            true => Some(Rc::clone(&self.tensor)),
            false => self.head.applied_to(&self.tensor).map(Rc::new),
        }
    }
}

impl<'a> Walk<'a> {
    fn follow(&mut self, proto: &'a NodeProto, name: &'a str) -> Option<Value<'a>> {
        require(matches!(proto.domain.as_str(), "" | "ai.onnx"))?;
        let value = |name: &String| match name.as_str() {
            "" => Some(None),
            name => self.values.get(name).cloned().map(Some),
        };
        let values = proto.input.iter().map(value).collect::<Option<Vec<_>>>()?;
        let inputs = values.iter().map(|each| Some(Rc::clone(&each.as_ref()?.tensor))).collect();
        let mut node = Node { proto, inputs, opset: self.opset };
        // These need no head applied.
        if node.op() == "Shape" {
            return Some(Value::new(name, moves::shape(&node)?, None));
        }
        if let Some(tensor) = moves::in_order(&node) {
            return Some(Value { tensor: tensor.into(), ..values[0].clone()? });
        }
        if let Some(value) = self.extend_head(&node, &values) {
            return Some(value);
        }
        for (input, value) in node.inputs.iter_mut().zip(&values) {
            *input = value.as_ref().map_or(Some(None), |value| value.whole().map(Some))?;
        }
        let mut depths = values.iter().flatten().filter_map(|value| value.depth);
        let depth = depths.next();
        require(depths.all(|other| Some(other) == depth))?;
        if let Some(tensor) = rectified(&node).filter(|_| depth.is_some()) {
            return self.relu(name, &Value::new(name, tensor.clone(), depth));
        }
        let operators = [constants::follow, moves::follow, sums::follow, products::follow];
        Some(Value::new(name, operators.into_iter().find_map(|follow| follow(&node))?, depth))
    }

    fn extend_head(&self, node: &Node, values: &[Option<Value<'a>>]) -> Option<Value<'a>> {
        let scores = |(place, value): (usize, &Option<Value<'a>>)| {
            Some((place, value.clone().filter(|value| self.are_scores(value))?))
        };
        let (place, value) = values.iter().enumerate().find_map(scores)?;
        let (head, shape) = value.head.then(node, place)?;
        Some(Value { tensor: value.tensor.reshaped(shape)?.into(), head, ..value })
    }

    /// Whether it begins with five values for the first row of the batch, and has no others.
    fn are_scores(&self, Value { tensor, depth, .. }: &Value) -> bool {
        let is_unknown = |item: &Form| item.as_constant().is_some_and(f64::is_nan);
        depth.is_some()
            && tensor.items.len() == 5 * self.batch
            && tensor.items[5..].iter().all(is_unknown)
    }

    fn relu(&mut self, name: &'a str, value: &Value) -> Option<Value<'a>> {
        let tensor = &value.tensor;
        self.add_layer(value, tensor.items.iter().filter(|item| item.as_constant().is_none()))?;
        let mut neurons = 0..;
        let result =
            tensor.build(tensor.shape.clone(), |index| match tensor.at(index)?.as_constant() {
                Some(constant) => Some(Form::constant(if constant < 0.0 { 0.0 } else { constant })),
                None => neurons.next().map(Form::neuron),
            })?;
        Some(Value::new(name, Tensor { stage: Stage::Moved, ..result }, Some(self.layers.len())))
    }

    /// Fails unless `value`, whose items `neurons` are, comes straight from the last layer.
    fn add_layer<'b>(
        &mut self,
        value: &Value,
        neurons: impl Iterator<Item = &'b Form>,
    ) -> Option<()> {
        require(value.depth == Some(self.layers.len()))?;
        let inputs = self.layers.last().map_or(5, |layer| layer.biases.len());
        let (mut weights, mut biases) = (Vec::new(), Vec::new());
        for Form { terms, constant } in neurons {
            require(biases.len() < Dense::MAX_WIDTH)?;
            let mut row = vec![0.0; inputs];
            terms.iter().for_each(|&(input, weight)| row[input] = weight as f32);
            weights.extend(row);
            biases.push(*constant as f32);
        }
        self.layers.push(Layer { weights, biases });
        self.is_folded |= value.tensor.stage == Stage::Folded;
        Some(())
    }
}

/// The input of a node that is a ReLU, under any of its names.
fn rectified<'b>(node: &'b Node) -> Option<&'b Tensor> {
    let first = node.input(0)?;
    let bound = |place, name, default| match node.input(place) {
        Some(bound) => bound.uniform(),
        None => Some(node.float(name, default)),
    };
    match node.op() {
        "Relu" => Some(first),
        "LeakyRelu" => (node.float("alpha", 0.01) == 0.0).then_some(first),
        "Clip" => {
            let (least, most) = (bound(1, "min", f32::MIN)?, bound(2, "max", f32::MAX)?);
            (least == 0.0 && most >= f32::MAX.into()).then_some(first)
        }
        "Max" if node.inputs.len() == 2 => {
            let second = node.input(1)?;
            let (input, zero) = if first.is_constant() { (second, first) } else { (first, second) };
            let shape = super::tensor::broadcast(&input.shape, &zero.shape)?;
            (zero.uniform()? == 0.0 && shape == input.shape).then_some(input)
        }
        _ => None,
    }
}

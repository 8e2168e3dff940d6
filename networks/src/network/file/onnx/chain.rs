//! Recognising an ONNX graph that is a plain chain of dense ReLU layers.
//!
//! The walk follows one vector from the input to the output, and accepts only nodes
//! that leave it a vector. At anything else it gives up, so it may miss a dense network
//! but never changes what one computes. Stored campaigns rest on exactly which graphs it
//! takes, so new forms belong in `rewrite`, whose work is part of a bundle's digest.

use std::collections::HashMap;

use tract_onnx::pb::{GraphProto, NodeProto, TensorProto};

use super::{constants, floats, values};
use crate::network::dense::Layer;

/// The last thing done to the vector.
#[derive(Clone, Copy, PartialEq)]
enum Last {
    InputOrRelu,
    Product,
    Bias,
}

struct Walk<'a> {
    constants: HashMap<&'a str, &'a TensorProto>,
    vector: &'a str,
    shape: Vec<usize>,
    last: Last,
    layers: Vec<Layer>,
}

/// The layers of `graph`, whose float tensors have been checked against their shapes.
pub(super) fn layers(
    graph: &GraphProto,
    input: &str,
    shape: Vec<usize>,
    output: &str,
) -> Option<Vec<Layer>> {
    let constants = constants(graph).collect();
    let mut walk =
        Walk { constants, vector: input, shape, last: Last::InputOrRelu, layers: Vec::new() };
    for node in graph.node.iter().filter(|node| node.op_type != "Constant") {
        require(matches!(node.domain.as_str(), "" | "ai.onnx"))?;
        walk.follow(node)?;
        walk.vector = node.output.first()?;
    }
    (walk.vector == output && walk.last != Last::InputOrRelu).then_some(walk.layers)
}

fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}

impl<'a> Walk<'a> {
    fn follow(&mut self, node: &NodeProto) -> Option<()> {
        let place = node.input.iter().position(|name| name == self.vector)?;
        let others =
            node.input.iter().enumerate().filter(|(i, name)| *i != place && !name.is_empty());
        let operands: Vec<&'a TensorProto> = others
            .map(|(_, name)| self.constants.get(name.as_str()).copied())
            .collect::<Option<_>>()?;
        let attribute = |name: &str| node.attribute.iter().find(|each| each.name == name);
        let int = |name, default| attribute(name).map_or(default, |each| each.i);
        let is_one = |name| attribute(name).is_none_or(|each| each.f == 1.0);
        match (node.op_type.as_str(), place, &operands[..]) {
            ("Identity", 0, []) => Some(()),
            ("Flatten", 0, []) => {
                let (front, back) = self.shape.split_at_checked(int("axis", 1).try_into().ok()?)?;
                self.reshape(vec![front.iter().product(), back.iter().product()])
            }
            ("Reshape", 0, [shape]) => {
                let size = |dim| usize::try_from(dim).unwrap_or(self.width());
                let dims = values(shape, &shape.int64_data, i64::from_le_bytes);
                let fixed_width = dims.contains(&(self.width() as i64));
                let sizes =
                    dims.into_iter().map(|dim| if dim < 0 && fixed_width { 1 } else { size(dim) });
                self.reshape(sizes.collect())
            }
            ("MatMul", 0, [weights]) => {
                self.multiply(weights, false, self.shape.len().checked_sub(1)?)
            }
            ("MatMul", 1, [weights]) => {
                self.multiply(weights, true, self.shape.len().saturating_sub(2))
            }
            ("Gemm", 0, [weights, bias @ ..]) => {
                require(is_one("alpha") && is_one("beta") && int("transA", 0) == 0)?;
                self.multiply(weights, int("transB", 0) != 0, self.shape.len().checked_sub(1)?)?;
                bias.iter().try_for_each(|bias| self.add(bias))
            }
            ("Add", _, [bias]) => self.add(bias),
            // The published ACAS Xu files begin by subtracting zeros.
            ("Sub", 0, [zeros]) => require(self.broadcast(zeros)?.iter().all(|&each| each == 0.0)),
            ("Relu", 0, []) if !self.layers.is_empty() => {
                self.last = Last::InputOrRelu;
                Some(())
            }
            _ => None,
        }
    }

    fn width(&self) -> usize {
        self.shape.iter().product()
    }

    fn reshape(&mut self, shape: Vec<usize>) -> Option<()> {
        let long =
            |shape: &[usize]| shape.iter().copied().filter(|&dim| dim != 1).collect::<Vec<_>>();
        require(long(&shape) == long(&self.shape))?;
        self.shape = shape;
        Some(())
    }

    /// Multiplies along `axis` by a matrix with a row for each neuron, or else for each input.
    fn multiply(&mut self, matrix: &TensorProto, row_per_neuron: bool, axis: usize) -> Option<()> {
        let (values, &[rows, columns]) = (floats(matrix)?, &matrix.dims[..]) else { return None };
        let (rows, columns) = (rows as usize, columns as usize);
        let (neurons, inputs) = if row_per_neuron { (rows, columns) } else { (columns, rows) };
        require(self.last == Last::InputOrRelu && !values.is_empty())?;
        require(self.width() == inputs && self.shape.get(axis) == Some(&inputs))?;
        let weights = if row_per_neuron {
            values
        } else {
            (0..neurons)
                .flat_map(|neuron| values[neuron..].iter().step_by(neurons))
                .copied()
                .collect()
        };
        self.layers.push(Layer { weights, biases: vec![0.0; neurons] });
        self.shape[axis] = neurons;
        self.last = Last::Product;
        Some(())
    }

    fn add(&mut self, bias: &TensorProto) -> Option<()> {
        require(self.last == Last::Product)?;
        self.layers.last_mut()?.biases = self.broadcast(bias)?;
        self.last = Last::Bias;
        Some(())
    }

    /// One value of `tensor` for each of the vector's, if ONNX's broadcasting pairs them so.
    fn broadcast(&self, tensor: &TensorProto) -> Option<Vec<f32>> {
        require(tensor.dims.len() <= self.shape.len())?;
        let mut pairs = tensor.dims.iter().rev().zip(self.shape.iter().rev());
        require(pairs.all(|(&dim, &own)| dim == 1 || dim as usize == own))?;
        match floats(tensor)? {
            values if values.len() == self.width() => Some(values),
            values => (values.len() == 1).then(|| vec![values[0]; self.width()]),
        }
    }
}

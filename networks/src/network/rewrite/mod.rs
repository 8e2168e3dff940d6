//! Rewriting a graph that is a dense ReLU network in substance as layers for the kernels.
//!
//! Whatever a graph does between two ReLUs is one layer if it is affine. The [`walk`] composes it
//! in `f64` and rounds each weight once. Invariant: but for that rounding, the layers put the five
//! scores in the same order as the graph does in exact arithmetic, ties included. At anything
//! else there is no rewriting, and tract runs the graph. The result is the same on every CPU.

mod constants;
mod form;
mod head;
mod moves;
mod node;
mod products;
mod sums;
mod tensor;
#[cfg(test)]
mod tests;
pub(crate) mod trial;
mod walk;

use tract_onnx::pb::{ModelProto, NodeProto, ValueInfoProto};

use super::dense::Dense;
use super::file::onnx::{self, Input};
use head::Head;
use walk::Found;

/// How a network's layers differ from the graph in its file.
#[derive(Debug)]
pub struct Rewrite {
    is_folded: bool,
    head: Head,
}

impl Rewrite {
    /// Whether steps were multiplied into the weights, which are then not the file's own numbers.
    pub const fn is_folded(&self) -> bool {
        self.is_folded
    }

    /// The last operators of the graph, which keep the order of the scores and were left off.
    pub fn head(&self) -> Vec<String> {
        self.head.names()
    }
}

/// The layers of a checked graph, and the part of the graph that computes the same scores.
pub(super) fn as_dense(proto: &ModelProto) -> Option<(Dense, Rewrite, ModelProto)> {
    let graph = proto.graph.as_ref()?;
    let input = Input::of(graph).ok()?;
    let Found { mut layers, is_folded, head, trunk } =
        walk::find(graph, &input, onnx::opset(proto))?;
    let last = layers.last_mut()?;
    last.weights.iter_mut().chain(&mut last.biases).for_each(|value| *value *= head.sign());
    let dense = Dense::new(&layers).ok()?;
    let trunk = up_to(proto, trunk, head.sign())?;
    Some((dense, Rewrite { is_folded, head }, trunk))
}

/// The graph whose output is the tensor `name` times `sign`.
fn up_to(proto: &ModelProto, name: &str, sign: f32) -> Option<ModelProto> {
    let mut proto = proto.clone();
    let graph = proto.graph.as_mut()?;
    let last = graph.node.iter().position(|node| node.output.iter().any(|each| each == name));
    graph.node.truncate(last.map_or(0, |last| last + 1));
    let output = format!("{name} as scores");
    graph.node.push(NodeProto {
        op_type: if sign < 0.0 { "Neg" } else { "Identity" }.into(),
        input: vec![name.to_owned()],
        output: vec![output.clone()],
        ..NodeProto::default()
    });
    graph.output = vec![ValueInfoProto { name: output, ..ValueInfoProto::default() }];
    Some(proto)
}

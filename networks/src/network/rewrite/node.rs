//! One node, with the tensors that it takes.

use std::rc::Rc;

use tract_onnx::pb::{AttributeProto, NodeProto};

use super::tensor::Tensor;

pub(super) struct Node<'a> {
    pub(super) proto: &'a NodeProto,
    /// `None` for an optional input that is left out.
    pub(super) inputs: Vec<Option<Rc<Tensor>>>,
    /// The version of the standard operators, on which some defaults depend.
    pub(super) opset: i64,
}

impl Node<'_> {
    pub(super) fn op(&self) -> &str {
        &self.proto.op_type
    }

    pub(super) fn input(&self, place: usize) -> Option<&Tensor> {
        self.inputs.get(place)?.as_deref()
    }

    pub(super) fn attribute(&self, name: &str) -> Option<&AttributeProto> {
        self.proto.attribute.iter().find(|each| each.name == name)
    }

    pub(super) fn int(&self, name: &str, default: i64) -> i64 {
        self.attribute(name).map_or(default, |each| each.i)
    }

    pub(super) fn float(&self, name: &str, default: f32) -> f64 {
        self.attribute(name).map_or(default, |each| each.f).into()
    }

    /// A list that older operator sets give as an attribute, and newer ones as an input. It is
    /// empty if it is left out.
    pub(super) fn ints(&self, name: &str, place: impl Into<Option<usize>>) -> Option<Vec<i64>> {
        match place.into().and_then(|place| self.input(place)) {
            Some(input) => input.ints(),
            None => Some(self.attribute(name).map(|each| each.ints.clone()).unwrap_or_default()),
        }
    }
}

pub(super) fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}

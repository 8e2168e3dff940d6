//! The last steps of a graph, where they cannot change which score is best.
//!
//! Invariant: in exact arithmetic each step is strictly monotone and the same for all five
//! scores, so it keeps or reverses their order, makes no tie and breaks none. A ReLU or a clip is
//! not strict, and is never a step. In `f32` a step can round two scores to one.

use super::node::{Node, require};
use super::sums::Arithmetic;
use super::tensor::{Tensor, broadcast};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Add(f64),
    Mul(f64),
    Div(f64),
    Softmax,
    LogSoftmax,
    Sigmoid,
    Tanh,
    Softplus,
    Exp,
    /// Only after a step whose results are above zero.
    Log,
}

/// Steps that are yet to be applied to a tensor of scores.
#[derive(Clone, Debug, Default)]
pub(super) struct Head(Vec<Step>);

impl Head {
    pub(super) const fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// This head and then `node`, whose input `place` is the scores, with the shape of its result.
    pub(super) fn then(&self, node: &Node, place: usize) -> Option<(Self, Vec<usize>)> {
        let mut shape = node.input(place)?.shape.clone();
        let is_positive = |step: &Step| {
            matches!(step, Step::Softmax | Step::Sigmoid | Step::Softplus | Step::Exp)
        };
        let steps = match node.op() {
            "Neg" => vec![Step::Mul(-1.0)],
            "Softmax" if spans_the_scores(node) == Some(true) => vec![Step::Softmax],
            "LogSoftmax" if spans_the_scores(node) == Some(true) => vec![Step::LogSoftmax],
            "Sigmoid" => vec![Step::Sigmoid],
            "Tanh" => vec![Step::Tanh],
            "Softplus" => vec![Step::Softplus],
            "Exp" => vec![Step::Exp],
            "Log" if self.0.last().is_some_and(is_positive) => vec![Step::Log],
            _ => {
                let (arithmetic, other) = (Arithmetic::of(node)?, node.input(1 - place)?);
                // Five equal numbers straight after a product are the last layer's biases.
                require(other.items.len() == 1 || !self.is_empty())?;
                shape = broadcast(&shape, &other.shape)?;
                let value = other.uniform().filter(|value| value.is_finite())?;
                match (arithmetic, place) {
                    (Arithmetic::Add, _) => vec![Step::Add(value)],
                    (Arithmetic::Sub, 0) => vec![Step::Add(-value)],
                    (Arithmetic::Sub, _) => vec![Step::Mul(-1.0), Step::Add(value)],
                    (Arithmetic::Mul, _) if value != 0.0 => vec![Step::Mul(value)],
                    (Arithmetic::Div, 0) if value != 0.0 => vec![Step::Div(value)],
                    _ => return None,
                }
            }
        };
        let acts = |step: &Step| ![Step::Add(0.0), Step::Mul(1.0), Step::Div(1.0)].contains(step);
        Some((Self(self.0.iter().copied().chain(steps).filter(acts).collect()), shape))
    }

    /// `tensor` after the steps, if they are affine. They were then no head, since more follows.
    pub(super) fn applied_to(&self, tensor: &Tensor) -> Option<Tensor> {
        self.0.iter().try_fold(tensor.clone(), |tensor, step| match *step {
            Step::Add(value) => Arithmetic::Add.by(&tensor, value),
            Step::Mul(value) => Arithmetic::Mul.by(&tensor, value),
            Step::Div(value) => Arithmetic::Div.by(&tensor, value),
            _ => None,
        })
    }

    /// -1 if it reverses the order of the scores, and 1 if it keeps it.
    pub(super) fn sign(&self) -> f32 {
        let reverses = |step: &&Step| matches!(step, Step::Mul(by) | Step::Div(by) if *by < 0.0);
        if self.0.iter().filter(reverses).count() % 2 == 1 { -1.0 } else { 1.0 }
    }

    /// The steps by ONNX's names, or none if they only change signs, which the last layer can do.
    pub(super) fn names(&self) -> Vec<String> {
        let rounds = |step: &&Step| **step != Step::Mul(-1.0);
        let name =
            |step| format!("{step:?}").chars().take_while(char::is_ascii_alphabetic).collect();
        self.0.iter().filter(rounds).map(name).collect()
    }

    /// The steps in `f32`, the same on every CPU. They saturate as early as the quick formulas of
    /// runtimes do, and flush subnormal numbers.
    pub(super) fn run(&self, scores: [f32; 5]) -> [f32; 5] {
        self.0.iter().fold(scores, |scores, step| {
            let most = scores.into_iter().fold(f32::MIN, f32::max);
            let total = || scores.iter().map(|score| libm::expf(score - most)).sum::<f32>();
            let results = scores.map(|score| match *step {
                Step::Add(value) => score + value as f32,
                Step::Mul(value) => score * value as f32,
                Step::Div(value) => score / value as f32,
                Step::Softmax => libm::expf(score - most) / total(),
                Step::LogSoftmax => score - most - libm::logf(total()),
                Step::Sigmoid => 0.5 + 0.5 * libm::tanhf(0.5 * score),
                Step::Tanh => libm::tanhf(score),
                Step::Softplus => score.max(0.0) + libm::logf(1.0 + libm::expf(-score.abs())),
                Step::Exp => libm::expf(score),
                Step::Log => libm::logf(score),
            });
            results.map(|result| if result.is_subnormal() { 0.0 } else { result })
        })
    }
}

/// Whether a softmax is over the five scores of one row. Over an axis of one it gives five ones.
fn spans_the_scores(node: &Node) -> Option<bool> {
    let tensor = node.input(0)?;
    // Before operator set 13 it took all the axes from `axis` on as one.
    let is_old = node.opset < 13;
    let axis = tensor.axis(node.int("axis", if is_old { 1 } else { -1 }))?;
    let rest: usize = tensor.shape[axis..].iter().product();
    Some(rest == 5 && (is_old || tensor.shape[axis] == 5))
}

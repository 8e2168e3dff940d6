//! Building a ReLU network from formulas, one layer at a time.

use std::ops::{Add, Mul, Sub};

use crate::network::dense::Layer;

/// An affine function of the neurons of one layer.
#[derive(Clone, Default)]
pub(super) struct Signal {
    terms: Vec<(usize, f64)>,
    constant: f64,
}

/// A layer under construction. It takes signals of the layer before and gives its own.
#[derive(Default)]
pub(super) struct HiddenLayer {
    neurons: Vec<Signal>,
}

impl Signal {
    /// One neuron, or one input of the network.
    pub(super) fn of(neuron: usize) -> Self {
        Self { terms: vec![(neuron, 1.0)], constant: 0.0 }
    }
}

impl Add<&Self> for Signal {
    type Output = Self;

    fn add(mut self, other: &Self) -> Self {
        self.terms.extend(&other.terms);
        self + other.constant
    }
}

impl Sub<&Self> for Signal {
    type Output = Self;

    fn sub(self, other: &Self) -> Self {
        self + &(other * -1.0)
    }
}

impl Add<f64> for Signal {
    type Output = Self;

    fn add(self, constant: f64) -> Self {
        Self { constant: self.constant + constant, ..self }
    }
}

impl Mul<f64> for &Signal {
    type Output = Signal;

    fn mul(self, factor: f64) -> Signal {
        let terms = self.terms.iter().map(|&(neuron, weight)| (neuron, weight * factor));
        Signal { terms: terms.collect(), constant: self.constant * factor }
    }
}

impl HiddenLayer {
    /// `max(x, 0)`.
    pub(super) fn relu(&mut self, x: Signal) -> Signal {
        self.neurons.push(x);
        Signal::of(self.neurons.len() - 1)
    }

    /// `x` itself.
    pub(super) fn carry(&mut self, x: &Signal) -> Signal {
        self.relu(x.clone()) - &self.relu(x * -1.0)
    }

    /// `|x|`.
    pub(super) fn abs(&mut self, x: &Signal) -> Signal {
        self.relu(x.clone()) + &self.relu(x * -1.0)
    }

    /// The lesser of `a` and `b` if both are above 0, and otherwise 0. `b` is never below 0.
    pub(super) fn both(&mut self, a: &Signal, b: &Signal) -> Signal {
        self.relu(a.clone()) - &self.relu(a.clone() - b)
    }

    /// A value with the sign of `a * b`, and twice the size of the smaller.
    pub(super) fn signed_like_product(&mut self, a: &Signal, b: &Signal) -> Signal {
        self.abs(&(a.clone() + b)) - &self.abs(&(a.clone() - b))
    }

    /// `f(x)` for `x` from `lo` to `hi`, in straight pieces.
    pub(super) fn curve(
        &mut self,
        x: &Signal,
        (lo, hi): (f64, f64),
        pieces: u32,
        f: fn(f64) -> f64,
    ) -> Signal {
        let width = (hi - lo) / f64::from(pieces);
        let (mut sum, mut slope) = (Signal::default() + f(lo), 0.0);
        for knot in (0..pieces).map(|piece| lo + f64::from(piece) * width) {
            let next_slope = (f(knot + width) - f(knot)) / width;
            sum = sum + &(&self.relu(x.clone() + -knot) * (next_slope - slope));
            slope = next_slope;
        }
        sum
    }

    /// About `a * b`, for `a` in [0, 1] and `b` in [-1, 1], as a difference of squares.
    pub(super) fn product(&mut self, a: &Signal, b: &Signal) -> Signal {
        let mut quarter_square = |x: Signal| self.curve(&x, (-1.0, 2.0), 12, |x| x * x / 4.0);
        quarter_square(a.clone() + b) - &quarter_square(a.clone() - b)
    }
}

/// The network of five inputs that runs through `hidden` and gives `scores`.
pub(super) fn layers(hidden: Vec<HiddenLayer>, scores: [Signal; 5]) -> Vec<Layer> {
    let mut inputs = 5;
    let layer = |neurons: Vec<Signal>| {
        let mut weights = vec![0.0; neurons.len() * inputs];
        for (row, neuron) in weights.chunks_mut(inputs).zip(&neurons) {
            neuron.terms.iter().for_each(|&(input, weight)| row[input] += weight);
        }
        inputs = neurons.len();
        Layer {
            weights: weights.into_iter().map(|weight| weight as f32).collect(),
            biases: neurons.iter().map(|neuron| neuron.constant as f32).collect(),
        }
    };
    hidden.into_iter().map(|each| each.neurons).chain([scores.to_vec()]).map(layer).collect()
}

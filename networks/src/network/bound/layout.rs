//! A dense network's weights, as the bounds read them.

use super::Bounds;
use crate::network::kernel::{LANES, Matrix};
use crate::network::{Network, Scaling};

/// More layers than this would outgrow the allowance for rounding.
const MOST_LAYERS: usize = 1_000;

/// A dense network, or the part of one that matters over some inputs, laid out for bounding.
#[derive(Debug)]
pub struct Bounded {
    pub(super) scaling: Scaling,
    pub(super) layers: Vec<Weights>,
}

#[derive(Debug, Default)]
pub(super) struct Weights {
    /// A row for each input, with its weight in every neuron.
    pub by_input: Matrix,
    /// A row for each neuron, with its weight on every input.
    pub by_neuron: Matrix,
    /// One row.
    pub biases: Matrix,
}

impl Bounded {
    /// The layout of `network`, or `None` if it is not a dense ReLU network.
    pub fn new(network: &Network) -> Option<Self> {
        let layers = network.as_dense()?.layers().into_iter().map(|layer| {
            let neurons = layer.biases.len();
            let inputs = layer.weights.len() / neurons;
            let at = |neuron: usize, input: usize| layer.weights[neuron * inputs + input];
            Weights {
                by_input: Matrix::of(inputs, neurons, |input, neuron| at(neuron, input)),
                by_neuron: Matrix::of(neurons, inputs, at),
                biases: Matrix::of(1, neurons, |_, neuron| layer.biases[neuron]),
            }
        });
        let layers: Vec<_> = layers.collect();
        (layers.len() <= MOST_LAYERS).then_some(Self { scaling: network.scaling, layers })
    }

    /// Room for [`Bounded::prune_into`].
    pub const fn blank() -> Self {
        Self { scaling: Scaling::NONE, layers: Vec::new() }
    }

    /// The vectors that its layers fill now, and would fill without the neurons that `bounds`
    /// shows to be off. Bounding takes time in proportion.
    pub fn vectors(&self, bounds: &Bounds) -> [usize; 2] {
        self.layers.iter().zip(&bounds.layers).fold([0; 2], |[now, then], (layer, ranges)| {
            [now + layer.biases.stride(), then + ranges.live.len().div_ceil(LANES)]
        })
    }

    /// Makes `pruned` this network without the neurons that `bounds`, which must be its own,
    /// shows to be off. Over any part of the enclosed set, the two are the same function.
    pub fn prune_into(&self, bounds: &Bounds, pruned: &mut Self) {
        pruned.scaling = self.scaling;
        pruned.layers.resize_with(self.layers.len(), Weights::default);
        let mut inputs = &bounds.inputs;
        for ((layer, ranges), part) in
            self.layers.iter().zip(&bounds.layers).zip(&mut pruned.layers)
        {
            part.by_input.select(&layer.by_input, inputs, &ranges.live);
            part.by_neuron.select(&layer.by_neuron, &ranges.live, inputs);
            part.biases.select(&layer.biases, &[0], &ranges.live);
            inputs = &ranges.live;
        }
    }
}

//! A fully connected ReLU network, laid out for the kernels.

use super::kernel::{LANES, Lanes};

/// One layer as files hold it.
#[derive(Clone, Debug, PartialEq)]
pub struct Layer {
    /// The weights of the first neuron, then of the second, and so on.
    pub weights: Vec<f32>,
    /// One bias for each neuron.
    pub biases: Vec<f32>,
}

/// Layers with a ReLU after each but the last, from five inputs to five scores.
#[derive(Clone, Debug, PartialEq)]
pub struct Dense {
    pub(super) layers: Vec<Packed>,
}

/// A layer stored by input, so that a kernel can pass over an input that is zero.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Packed {
    pub(super) inputs: usize,
    pub(super) neurons: usize,
    /// Vectors in one row. Rows are padded with zeros, to a whole number of vectors
    /// that also covers a whole number of blocks of five neurons.
    pub(super) stride: usize,
    /// A row for each input, with its weight in every neuron; then a row of biases.
    pub(super) rows: Vec<Lanes>,
}

/// Layers that the kernels cannot run.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum DenseError {
    #[error("layer {layer} has {weights} weights, not {inputs} inputs times {neurons} neurons")]
    Shape { layer: usize, weights: usize, inputs: usize, neurons: usize },
    #[error("layer {layer} has {neurons} neurons; the kernels take 1 to {}", Dense::MAX_WIDTH)]
    Width { layer: usize, neurons: usize },
    #[error("layer {layer} has a weight or bias that is NaN or infinite")]
    NotFinite { layer: usize },
    #[error("the network gives {0} scores, not one for each of the 5 advisories")]
    Scores(usize),
}

impl Dense {
    /// The most neurons in a layer.
    pub const MAX_WIDTH: usize = 1024;

    /// Checks and packs `layers`. Errors count layers from 1.
    pub fn new(layers: &[Layer]) -> Result<Self, DenseError> {
        let mut inputs = 5;
        let mut packed = Vec::with_capacity(layers.len());
        for (layer, source) in (1..).zip(layers) {
            let (weights, neurons) = (source.weights.len(), source.biases.len());
            if !(1..=Self::MAX_WIDTH).contains(&neurons) {
                return Err(DenseError::Width { layer, neurons });
            }
            if weights != inputs * neurons {
                return Err(DenseError::Shape { layer, weights, inputs, neurons });
            }
            if !source.weights.iter().chain(&source.biases).all(|value| value.is_finite()) {
                return Err(DenseError::NotFinite { layer });
            }
            packed.push(Packed::new(source, inputs));
            inputs = neurons;
        }
        match packed.last().map_or(0, |last| last.neurons) {
            5 => Ok(Self { layers: packed }),
            scores => Err(DenseError::Scores(scores)),
        }
    }

    /// The layers as they were given.
    pub fn layers(&self) -> Vec<Layer> {
        self.layers.iter().map(Packed::unpack).collect()
    }

    /// The definition that every kernel must equal: each neuron starts at 0,
    /// fuse-multiply-adds its inputs in ascending order, then adds its bias.
    pub fn reference_scores(&self, inputs: [f32; 5]) -> [f32; 5] {
        let mut values = inputs.to_vec();
        for (index, layer) in self.layers.iter().enumerate() {
            let hidden = index + 1 < self.layers.len();
            let neuron = |neuron| {
                let add = |sum, (input, value): (usize, &f32)| {
                    value.mul_add(layer.at(input, neuron), sum)
                };
                let sum = values.iter().enumerate().fold(0.0, add) + layer.at(layer.inputs, neuron);
                if !hidden || sum > 0.0 { sum } else { 0.0 }
            };
            values = (0..layer.neurons).map(neuron).collect();
        }
        std::array::from_fn(|score| values[score])
    }
}

impl Packed {
    fn new(layer: &Layer, inputs: usize) -> Self {
        let neurons = layer.biases.len();
        let stride = neurons.next_multiple_of(5).div_ceil(LANES);
        let mut rows = vec![Lanes::default(); (inputs + 1) * stride];
        for (neuron, (weights, bias)) in layer.weights.chunks(inputs).zip(&layer.biases).enumerate()
        {
            for (row, &value) in weights.iter().chain([bias]).enumerate() {
                rows[row * stride + neuron / LANES].0[neuron % LANES] = value;
            }
        }
        Self { inputs, neurons, stride, rows }
    }

    fn at(&self, row: usize, neuron: usize) -> f32 {
        self.rows[row * self.stride + neuron / LANES].0[neuron % LANES]
    }

    fn unpack(&self) -> Layer {
        let weights = |neuron| (0..self.inputs).map(move |input| self.at(input, neuron));
        Layer {
            weights: (0..self.neurons).flat_map(weights).collect(),
            biases: (0..self.neurons).map(|neuron| self.at(self.inputs, neuron)).collect(),
        }
    }
}

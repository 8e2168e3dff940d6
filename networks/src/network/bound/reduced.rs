//! A network over a piece of its inputs, with the neurons that are stable there folded away.
//!
//! Write each neuron that is left as `relu(z) = slope · z + bend`. All else is linear, so each of
//! them is an affine function of the place in the piece and of the bends of earlier layers. So are
//! the ten leads of one advisory over another, which make the last layer.
//!
//! Invariant: at each point of the piece and for each allowed rounding, every neuron is in its
//! range, and within its error of that function.

use std::ops::Range;

use crate::network::kernel::{LANES, Matrix};
use crate::network::{Network, Scaling, dense};

/// The rows of [`Reduced::columns`]. The first six are the form: the value at the middle of the
/// piece where all bends are 0, and the rise along each axis.
pub mod row {
    pub const FORM: usize = 6;
    pub const ERROR: usize = 6;
    pub const SLOPE: usize = 7;
    /// How far it can be below 0, and above.
    pub const BELOW: usize = 8;
    pub const ABOVE: usize = 9;
    pub const COUNT: usize = 10;
}

/// The advisories of each lead, which is the cost of the first less that of the second.
pub const LEADS: [[usize; 2]; 10] =
    [[0, 1], [0, 2], [0, 3], [0, 4], [1, 2], [1, 3], [1, 4], [2, 3], [2, 4], [3, 4]];

/// The side and the lane of the plane below what `advisory` costs more than `rival`.
#[inline(always)]
pub fn place(advisory: usize, rival: usize) -> [usize; 2] {
    let (first, second) = (advisory.min(rival), advisory.max(rival));
    [usize::from(advisory > rival), (first * (7 - first) / 2 + second - 1) % LANES]
}

#[derive(Debug, Default)]
pub struct Reduced {
    pub layers: Vec<Layer>,
    /// A column for each neuron. Each layer starts a new vector.
    pub columns: Matrix,
    /// A row for each neuron, with the weight of its bend in later ones.
    pub weights: Matrix,
    pub middle: [f32; 5],
    /// Whether this is the network as it runs, with its own rounding still to be allowed for.
    pub is_whole: bool,
}

#[derive(Clone, Debug)]
pub struct Layer {
    pub neurons: usize,
    /// Its first row of the weights.
    pub first: usize,
    /// Its vectors of the columns.
    pub vectors: Range<usize>,
}

impl Layer {
    /// Whether this vector of the layer has neurons only in its lower half.
    #[inline(always)]
    pub const fn is_sparse(&self, vector: usize) -> bool {
        self.neurons <= (vector - self.vectors.start) * LANES + LANES / 2
    }
}

impl Reduced {
    /// A bit for each of the first 64 vectors that [is sparse](Layer::is_sparse).
    #[inline(always)]
    pub fn sparse(&self) -> u64 {
        let bit = |layer: &Layer| {
            let last = layer.vectors.end - 1;
            u64::from(layer.is_sparse(last)).unbounded_shl(last as u32)
        };
        self.layers.iter().map(bit).sum()
    }

    /// The vectors in which a layer's bends have weights, and the first of them in its rows. A
    /// whole network keeps only those of the next layer.
    #[inline(always)]
    pub fn reached(&self, layer: usize) -> (Range<usize>, usize) {
        let next = self.layers[layer + 1].vectors.clone();
        if self.is_whole { (next, 0) } else { (next.start..self.vectors(), next.start) }
    }

    #[inline(always)]
    pub fn vectors(&self) -> usize {
        self.layers.last().map_or(0, |leads| leads.vectors.end)
    }

    /// The neurons before the leads.
    #[inline(always)]
    pub fn neurons(&self) -> usize {
        self.layers.last().map_or(0, |leads| leads.first)
    }
}

/// A dense network, laid out for bounding.
#[derive(Debug)]
pub struct Bounded {
    pub(super) scaling: Scaling,
    /// Its inputs and its scores are layers too. Their ranges say that they are never below 0,
    /// which is untrue but makes them pass for linear, as they are.
    pub(super) whole: Reduced,
}

impl Bounded {
    /// The layout of `network`, or `None` if it is not a dense ReLU network.
    pub fn new(network: &Network) -> Option<Self> {
        let dense = network.as_dense()?.layers();
        let widths: Vec<_> = [5]
            .into_iter()
            .chain(dense.iter().map(|layer| layer.biases.len()))
            .chain([LEADS.len()])
            .collect();
        let mut whole = Reduced { is_whole: true, ..Reduced::default() };
        let (mut first, mut start) = (0, 0);
        for &neurons in &widths {
            let vectors = start..start + neurons.div_ceil(LANES);
            whole.layers.push(Layer { neurons, first, vectors: vectors.clone() });
            (first, start) = (first + neurons, vectors.end);
        }
        whole.columns.reshape(row::COUNT, start);
        whole.weights.reshape(first, widths.iter().max()?.div_ceil(LANES));
        let sign = network.best.sign();
        for (number, layer) in whole.layers.iter().enumerate() {
            let is_linear = number == 0 || number == dense.len();
            for neuron in 0..layer.neurons {
                let column = layer.vectors.start * LANES + neuron;
                let own = number.checked_sub(1).and_then(|number| dense.get(number));
                whole.columns.put(0, column, own.map_or(0.0, |own| own.biases[neuron]));
                whole.columns.put(row::BELOW, column, if is_linear { 0.0 } else { f32::MAX });
                // A pruned neuron would otherwise count as unstable, by its error alone.
                let is_off = |own: &dense::Layer| {
                    let weights = own.weights.chunks(widths[number - 1]).nth(neuron).unwrap_or(&[]);
                    own.biases[neuron] <= 0.0 && weights.iter().all(|&weight| weight == 0.0)
                };
                let above = if !is_linear && own.is_some_and(is_off) { 0.0 } else { f32::MAX };
                whole.columns.put(row::ABOVE, column, above);
                for later in 0..widths.get(number + 1).copied().unwrap_or(0) {
                    let weight = match dense.get(number) {
                        Some(next) => next.weights[later * layer.neurons + neuron],
                        None if LEADS[later][0] == neuron => sign,
                        None if LEADS[later][1] == neuron => -sign,
                        None => 0.0,
                    };
                    whole.weights.put(layer.first + neuron, later, weight);
                }
            }
        }
        Some(Self { scaling: network.scaling, whole })
    }
}

//! Dense ReLU networks, run in `f32` exactly as the quantized system defines it.
//!
//! Invariant: each neuron starts at 0, fuse-multiply-adds its inputs in order and adds its bias.
//! Leaving out an input that is zero changes at most the sign of a zero, which nothing reads.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use sha2::{Digest, Sha256};

use crate::{Result, require};

/// A network as plain numbers, from five inputs to five scores.
#[derive(Clone, Debug)]
pub struct Weights {
    /// Subtracted from rho, theta, psi, `v_own` and `v_int`.
    pub mean: [f64; 5],
    /// What each difference is divided by.
    pub range: [f64; 5],
    /// Otherwise the lowest score wins.
    pub highest_wins: bool,
    /// The weights of each layer, neuron after neuron, and its biases.
    pub layers: Vec<(Vec<f32>, Vec<f32>)>,
}

/// The SHA-256 of every number that decides an advisory, in hexadecimal.
pub fn digest(networks: &[Weights]) -> String {
    let mut bytes = Vec::new();
    for network in networks {
        bytes.push(u8::from(network.highest_wins));
        bytes.extend(network.mean.iter().chain(&network.range).flat_map(|x| x.to_le_bytes()));
        bytes.extend((network.layers.len() as u32).to_le_bytes());
        for (weights, biases) in &network.layers {
            bytes.extend((biases.len() as u32).to_le_bytes());
            bytes.extend(weights.iter().chain(biases).flat_map(|x| x.to_le_bytes()));
        }
    }
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Neurons that are summed side by side.
const BLOCK: usize = 10;

/// A row for each input with its weight in each neuron of a block, then a row of biases.
type Block = Vec<[f32; BLOCK]>;

pub(crate) struct Network {
    pub weights: Weights,
    layers: Vec<Vec<Block>>,
}

impl Network {
    pub fn new(network: &Weights) -> Result<Self> {
        let (mut inputs, mut layers) = (5, Vec::new());
        for (weights, biases) in &network.layers {
            let finite = weights.iter().chain(biases).all(|value| value.is_finite());
            let fits = !biases.is_empty() && weights.len() == inputs * biases.len();
            require(finite && fits, "a network has an impossible layer")?;
            let mut blocks = vec![vec![[0.0; BLOCK]; inputs + 1]; biases.len().div_ceil(BLOCK)];
            for (neuron, (weights, bias)) in weights.chunks(inputs).zip(biases).enumerate() {
                for (row, &value) in weights.iter().chain([bias]).enumerate() {
                    blocks[neuron / BLOCK][row][neuron % BLOCK] = value;
                }
            }
            layers.push(blocks);
            inputs = biases.len();
        }
        let finite = network.mean.iter().chain(&network.range).all(|value| value.is_finite());
        let scaled = finite && network.range.iter().all(|&range| range > 0.0);
        require(inputs == 5 && !layers.is_empty() && scaled, "a network has an impossible shape")?;
        Ok(Self { weights: network.clone(), layers })
    }

    /// One input, scaled and rounded. It never falls as `value` rises.
    pub fn scaled(&self, input: usize, value: f64) -> f32 {
        ((value - self.weights.mean[input]) / self.weights.range[input]) as f32
    }

    /// The advisory for each of `inputs`, or `None` where a score is not finite.
    pub fn advise(&self, inputs: &[[f32; 5]]) -> impl Iterator<Item = Option<usize>> {
        let sign = if self.weights.highest_wins { -1.0 } else { 1.0 };
        let scores = dispatch!(Level::new(), simd => scores(simd, &self.layers, inputs));
        scores.into_iter().map(move |scores| {
            let wins = |best: usize, next: usize| sign * scores[next] < sign * scores[best];
            let best = (1..5).fold(0, |best, next| if wins(best, next) { next } else { best });
            scores.iter().all(|score| score.is_finite()).then_some(best)
        })
    }
}

/// Runs one input in each lane of a vector.
#[inline(always)]
fn scores<S: Simd>(simd: S, layers: &[Vec<Block>], inputs: &[[f32; 5]]) -> Vec<[f32; 5]> {
    let (zero, mut scores) = (S::f32s::splat(simd, 0.0), Vec::with_capacity(inputs.len()));
    let widest = BLOCK * layers.iter().map(Vec::len).max().unwrap_or(1);
    // The first `live` of `values` are the neurons that are on in some lane, with their numbers.
    let (mut values, mut numbers) = (vec![zero; widest], vec![0; widest]);
    let (mut next_values, mut next_numbers) = (values.clone(), numbers.clone());
    for batch in inputs.chunks(S::f32s::LEN) {
        let mut live = 5;
        for input in 0..live {
            values[input] = S::f32s::from_fn(simd, |lane| batch[lane.min(batch.len() - 1)][input]);
            numbers[input] = input;
        }
        for (depth, layer) in layers.iter().enumerate() {
            let (last, mut kept) = (depth + 1 == layers.len(), 0);
            for (block, rows) in layer.iter().enumerate() {
                let mut sums = [zero; BLOCK];
                for (value, &input) in values[..live].iter().zip(&numbers) {
                    for (sum, &weight) in sums.iter_mut().zip(&rows[input]) {
                        *sum = value.mul_add_precise(weight, *sum);
                    }
                }
                for (neuron, &bias) in rows[rows.len() - 1].iter().enumerate() {
                    let sum = sums[neuron] + bias;
                    let on = sum.simd_gt(zero);
                    next_values[kept] = if last { sum } else { on.select(sum, zero) };
                    next_numbers[kept] = block * BLOCK + neuron;
                    kept += usize::from(last | on.any_true());
                }
            }
            (values, numbers, next_values, next_numbers) =
                (next_values, next_numbers, values, numbers);
            live = kept;
        }
        scores
            .extend((0..batch.len()).map(|lane| [0, 1, 2, 3, 4].map(|score| values[score][lane])));
    }
    scores
}

//! Running many neighbouring observations, and passing over the neurons that are off in all.
//!
//! Before a layer is run for a group, each of its neurons is run once on the worst case: the
//! greatest value in the group of each input that it weighs positively, and the least of the rest.
//!
//! Invariant: rounding never reverses an order, so that sum, made by the same operations, is at
//! least the neuron's in every lane. If it is below zero, the neuron is zero throughout. A NaN
//! passes over nothing. So the scores are those of the other kernels, to the bit.

#![allow(clippy::needless_range_loop, reason = "one index runs through several arrays of vectors")]

use super::layers::Vector;
use super::{Kernel, LANES, Lanes};
use crate::network::dense::{Dense, Packed};

/// The vectors of a group. More share the worst case's cost, and make it worse.
pub const GROUP: usize = 4;

/// The outputs of a layer that are not zero throughout the group, in ascending order of neuron.
struct Live {
    len: usize,
    neurons: Vec<usize>,
    values: Vec<[Lanes; GROUP]>,
    /// The least and the greatest of each.
    ranges: Vec<[f32; 2]>,
}

/// The scores of each vector of `inputs`. `PART` vectors and `BLOCK` neurons are run at a time.
#[inline(always)]
pub(super) fn run<V: Vector, const PART: usize, const BLOCK: usize>(
    kernel: &Kernel,
    network: &Dense,
    inputs: &[[Lanes; 5]],
) -> Vec<[Lanes; 5]> {
    let (groups, rest) = inputs.as_chunks::<GROUP>();
    let (last, hidden) = network.layers.split_last().expect("a network has a layer");
    let widest = hidden.iter().map(|layer| layer.neurons).fold(5, usize::max);
    let room = if groups.is_empty() { 0 } else { widest.next_multiple_of(2) };
    let (mut live, mut next) = (Live::new(room), Live::new(room));
    let (mut chosen, mut scores) = (Vec::with_capacity(room), Vec::with_capacity(inputs.len()));
    for group in groups {
        live.start(group);
        for layer in hidden {
            live.choose::<V>(layer, &mut chosen);
            next.len = 0;
            let (blocks, rest) = chosen.as_chunks::<BLOCK>();
            let (pairs, single) = rest.as_chunks::<2>();
            for block in blocks {
                next.add::<V, PART, BLOCK>(layer, block, &live);
            }
            for pair in pairs {
                next.add::<V, PART, 2>(layer, pair, &live);
            }
            for &neuron in single {
                next.add::<V, PART, 1>(layer, &[neuron], &live);
            }
            std::mem::swap(&mut live, &mut next);
        }
        for first in (0..GROUP).step_by(PART) {
            let sums = live.sums::<V, PART, 5>(last, &[0, 1, 2, 3, 4], first);
            for vector in 0..PART {
                scores.push(std::array::from_fn(|score| sums[score][vector].store()));
            }
        }
    }
    scores.extend(rest.iter().map(|inputs| kernel.run_lanes(network, inputs)));
    scores
}

/// The least of `values` in each lane, and the least of their negatives.
#[inline(always)]
fn extremes<V: Vector>(values: &[Lanes; GROUP]) -> [V; 2] {
    // This leaves out an input that is NaN, whose lane has every neuron off anyway.
    let (mut least, mut most) = (V::splat(f32::INFINITY), V::splat(f32::NEG_INFINITY));
    for value in values {
        (least, most) = (V::load(value).min(least), V::load(value).max(most));
    }
    [least, V::splat(0.0).sub(most)]
}

impl Live {
    fn new(room: usize) -> Self {
        let values = vec![[Lanes::default(); GROUP]; room];
        Self { len: 0, neurons: vec![0; room], values, ranges: vec![[0.0; 2]; room] }
    }

    /// Makes the list that of the network's inputs.
    #[inline(always)]
    fn start(&mut self, group: &[[Lanes; 5]; GROUP]) {
        self.len = 5;
        for input in 0..5 {
            self.neurons[input] = input;
            for vector in 0..GROUP {
                self.values[input][vector] = group[vector][input];
            }
        }
    }

    /// Lists the neurons of `layer` that may be on.
    #[inline(always)]
    fn choose<V: Vector>(&mut self, layer: &Packed, chosen: &mut Vec<usize>) {
        // Two at a time, so the last may have a stale one beside it.
        let pairs = self.values.as_chunks::<2>().0.iter().zip(self.ranges.as_chunks_mut::<2>().0);
        for ([first, second], ranges) in pairs.take(self.len.div_ceil(2)) {
            let ([a, b], [c, d]) = (extremes::<V>(first), extremes::<V>(second));
            let [a, b, c, d] = V::least_of_each([a, b, c, d]);
            *ranges = [[a, -b], [c, -d]];
        }
        chosen.clear();
        let mut first = 0;
        while first + 4 <= layer.stride {
            first = self.choose_among::<V, 4>(layer, first, chosen);
        }
        while first < layer.stride {
            first = self.choose_among::<V, 1>(layer, first, chosen);
        }
    }

    /// The same for `N` vectors of neurons from vector `first`. Gives the next.
    #[inline(always)]
    fn choose_among<V: Vector, const N: usize>(
        &self,
        layer: &Packed,
        first: usize,
        chosen: &mut Vec<usize>,
    ) -> usize {
        let row = |row: usize| &layer.rows[row * layer.stride + first..][..N];
        let mut worst = [V::splat(0.0); N];
        for (&input, &[least, most]) in self.neurons[..self.len].iter().zip(&self.ranges) {
            for (worst, weights) in worst.iter_mut().zip(row(input)) {
                let weights = V::load(weights);
                let value = weights.if_positive(V::splat(most), V::splat(least));
                *worst = value.mul_add(weights, *worst);
            }
        }
        let mut off = 0u64;
        for (vector, biases) in row(layer.inputs).iter().enumerate() {
            let below = V::splat(0.0).sub(worst[vector].add(V::load(biases)));
            off |= u64::from(below.positive()) << (vector * LANES);
        }
        let neurons = layer.neurons.saturating_sub(first * LANES).min(N * LANES);
        let mut on = !off & u64::MAX.unbounded_shr(64 - neurons as u32);
        chosen.extend((0..on.count_ones()).map(|_| {
            let neuron = first * LANES + on.trailing_zeros() as usize;
            on &= on - 1;
            neuron
        }));
        first + N
    }

    /// Appends those of `neurons` that are on somewhere.
    #[inline(always)]
    fn add<V: Vector, const PART: usize, const N: usize>(
        &mut self,
        layer: &Packed,
        neurons: &[usize; N],
        before: &Self,
    ) {
        let (start, mut most) = (self.len, [V::splat(0.0); N]);
        let values = &mut self.values[start..start + N];
        for first in (0..GROUP).step_by(PART) {
            let sums = before.sums::<V, PART, N>(layer, neurons, first);
            for neuron in 0..N {
                for vector in 0..PART {
                    let value = sums[neuron][vector].relu();
                    values[neuron][first + vector] = value.store();
                    most[neuron] = value.max(most[neuron]);
                }
            }
        }
        let mut len = start;
        for neuron in 0..N {
            self.values[len] = self.values[start + neuron];
            self.neurons[len] = neurons[neuron];
            len += usize::from(most[neuron].positive() != 0);
        }
        self.len = len;
    }

    /// Some neurons of the next layer, before their ReLU, for `PART` vectors from `first`.
    #[inline(always)]
    fn sums<V: Vector, const PART: usize, const N: usize>(
        &self,
        layer: &Packed,
        neurons: &[usize; N],
        first: usize,
    ) -> [[V; PART]; N] {
        let row = |row: usize| layer.rows.as_ptr().wrapping_add(row * layer.stride).cast::<f32>();
        let mut sums = [[V::splat(0.0); PART]; N];
        for (&input, values) in self.neurons[..self.len].iter().zip(&self.values) {
            let (weights, values) = (row(input), &values[first..first + PART]);
            for neuron in 0..N {
                // SAFETY: `Lanes` is `repr(C)` without padding, so a row is one run of floats with
                // a weight for each neuron of `layer`, which these are. Live inputs are neurons of
                // the layer before, and each has a row.
                let weight = V::splat(unsafe { *weights.add(neurons[neuron]) });
                for vector in 0..PART {
                    let sum = &mut sums[neuron][vector];
                    *sum = V::load(&values[vector]).mul_add(weight, *sum);
                }
            }
        }
        for neuron in 0..N {
            // SAFETY: the row after the inputs holds the biases, in the same way.
            let bias = V::splat(unsafe { *row(layer.inputs).add(neurons[neuron]) });
            for vector in 0..PART {
                sums[neuron][vector] = sums[neuron][vector].add(bias);
            }
        }
        sums
    }
}

//! A plane below a weighted sum of the scores.
//!
//! Invariant: the sum is at least `constant - error + weights · z`, where `z` is the layer in
//! hand before its ReLU. Passing a layer replaces `z` by its definition, and each ReLU before it
//! by a line below it if its weight is positive, or above it if not.

use super::{Bounded, Bounds, Plane, ROUNDING, UNDERFLOW, fit};
use crate::network::kernel::{Lanes, Vector};

/// How sharply the lower line follows the sign that a neuron has at the aim.
const SHARPNESS: f32 = 3.0;

#[inline(always)]
pub(in crate::network) fn plane<V: Vector, const N: usize>(
    network: &Bounded,
    bounds: &mut Bounds,
    scores: [f32; 5],
    aim: [f32; 5],
) -> Plane {
    let Bounds { input, input_error, layers, weights: [weights, passed], .. } = bounds;
    let (zero, one, tiny) = (V::splat(0.0), V::splat(1.0), V::splat(UNDERFLOW));
    let mut first = Lanes::default();
    first.0[..5].copy_from_slice(&scores);
    weights.reshape(1, 1);
    weights.set(0, 0, V::load(&first));
    let (mut constant, mut error, mut looseness) = (zero, zero, [zero; 5]);
    // A lane of the constant is a sum of two terms for each vector of each layer.
    let additions: usize = network.layers.iter().map(|layer| 2 * layer.biases.stride()).sum();
    for (number, layer) in network.layers.iter().enumerate().rev() {
        let ranges = &layers[number];
        // Each error of this layer is a part of `|weight| · terms`: the network's rounding of a
        // neuron, the product's of a weight, and the constant's, once for the biases and once
        // for the gaps. Four more roundings cover the slopes, and the sums in f64.
        let rounding =
            V::splat((ranges.terms + ranges.live.len() + 2 * additions + 4) as f32 * ROUNDING);
        for vector in 0..weights.stride() {
            let weight: V = weights.get(0, vector);
            constant = weight.mul_add(layer.biases.get(0, vector), constant);
            error = weight
                .abs()
                .add(tiny)
                .mul_add(rounding.mul_add(ranges.fit.get(fit::TERMS, vector), tiny), error);
        }
        passed.multiply::<V, N, false>(weights, &layer.by_neuron, &ranges.live);
        let Some(before) = number.checked_sub(1).map(|number| &layers[number].fit) else { break };
        weights.reshape(1, passed.stride());
        for vector in 0..passed.stride() {
            let weight: V = passed.get(0, vector);
            let (slope, gap): (V, V) =
                (before.get(fit::SLOPE, vector), before.get(fit::GAP, vector));
            let (mut at_aim, blame): (V, V) =
                (before.get(fit::FORM, vector), weight.abs().mul(gap));
            for k in 0..5 {
                let part: V = before.get(fit::FORM + 1 + k, vector);
                at_aim = part.mul_add(V::splat(aim[k]), at_aim);
                looseness[k] = blame.mul_add(part.abs(), looseness[k]);
            }
            // Any slope from 0 to 1 is below a ReLU. A stable neuron has no gap, and one line.
            let lower = at_aim.mul_add(V::splat(SHARPNESS), V::splat(0.5)).relu();
            let lower = gap.if_positive(lower.sub(one).if_positive(one, lower), slope);
            weights.set(0, vector, weight.mul(weight.if_positive(lower, slope)));
            constant = weight.if_positive(zero, weight).mul_add(gap, constant);
        }
    }
    let on_inputs = passed.row(0)[0].0.map(f64::from);
    let times =
        |values: &Lanes| (0..5).fold(0.0, |sum, i| sum + on_inputs[i] * f64::from(values.0[i]));
    let from_inputs = (0..5).fold(0.0, |sum, i| {
        sum + (on_inputs[i].abs() + f64::from(UNDERFLOW)) * f64::from(input_error.0[i])
    });
    let mut plane = Plane {
        at_centre: total(constant.store()) - total(error.store()) - from_inputs + times(&input[0]),
        slopes: [0.0; 5],
        looseness: [0.0; 5],
    };
    for k in 0..5 {
        plane.slopes[k] = times(&input[k + 1]);
        plane.looseness[k] = total(looseness[k].store());
    }
    plane
}

/// The sum of the lanes, by halves.
#[inline(always)]
fn total(Lanes(lanes): Lanes) -> f64 {
    let mut sums = [0.0; 8];
    for lane in 0..8 {
        sums[lane] = f64::from(lanes[lane]) + f64::from(lanes[lane + 8]);
    }
    let [a, b, c, d, e, f, g, h] = sums;
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

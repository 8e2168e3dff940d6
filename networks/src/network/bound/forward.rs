//! The range of every neuron, from a zonotope.
//!
//! Invariant: for each input `t` and each allowed rounding, there are values in [-1, 1] for the
//! further generators with which every live neuron of the layer is within its error of the
//! zonotope. Its size is at least its magnitude, and, but for rounding, at least the sum of the
//! magnitudes of its centre and generators.

use super::tighten::{ALLOWANCE, Generators, INPUT_ROWS, MOST_ROWS, Neuron};
use super::{Bounded, Bounds, ROUNDING, Ranges, UNDERFLOW, fit};
use crate::network::kernel::{LANES, Matrix, Vector};

/// The rows of [`Bounds::margins`].
const ERROR: usize = 0;
const SIZE: usize = 1;

/// How sharply a neuron's lower line follows its sign where a later neuron's bound is reached.
const SHARPNESS: f32 = 5.0;

/// Fills `bounds` from its input. The last layer's zonotope is left in `zonotopes[0]`.
#[inline(always)]
pub(in crate::network) fn enclose<V: Vector, const N: usize>(
    network: &Bounded,
    bounds: &mut Bounds,
) {
    let Bounds {
        input,
        input_error,
        inputs,
        generators,
        layers,
        zonotopes: [before, after],
        margins: [known, found],
        ..
    } = bounds;
    layers.resize_with(network.layers.len(), Ranges::default);
    generators.clear();
    inputs.reset(1);
    inputs.add(0, 0b11111);
    before.reshape(input.len(), 1);
    known.reshape(2, 1);
    let mut size = V::load(input_error);
    known.set(ERROR, 0, size);
    for (row, values) in input.iter().enumerate() {
        before.set(row, 0, V::load(values));
        size = size.add(V::load(values).abs());
    }
    known.set(SIZE, 0, size);
    for (number, weights) in network.layers.iter().enumerate() {
        let (earlier, [ranges, ..]) = layers.split_at_mut(number) else { unreachable!() };
        let (live, stride) =
            (earlier.last().map_or(&*inputs, |last| &last.live), weights.biases.stride());
        after.multiply::<V, N, false>(before, &weights.by_input, live);
        found.multiply::<V, N, true>(known, &weights.by_input, live);
        if let Some(last) = earlier.last() {
            // The generator of an unstable neuron is zero in every other, so its product is one row.
            after.reshape(before.rows() + last.generators.len(), stride);
            for (row, &neuron) in (before.rows()..).zip(last.generators.iter()) {
                let half = V::splat(last.fit.at(fit::GAP, neuron.into()) / 2.0);
                for vector in 0..stride {
                    after.set(row, vector, half.mul(weights.by_input.get(neuron.into(), vector)));
                }
            }
        }
        // Each term and the bias are rounded once in the network and once here. Eight more
        // roundings cover fitting the ReLUs before.
        ranges.terms = live.len() + 1;
        let rounding = V::splat((2 * ranges.terms + 8) as f32 * ROUNDING);
        ranges.fit.reshape(fit::ROWS, stride);
        for vector in 0..stride {
            let bias: V = weights.biases.get(0, vector);
            let size = bias.abs().add(found.get(SIZE, vector));
            let error = V::splat(UNDERFLOW).add(found.get(ERROR, vector));
            after.set(0, vector, bias.add(after.get(0, vector)));
            found.set(ERROR, vector, rounding.mul_add(size, error));
            ranges.fit.set(fit::TERMS, vector, size);
        }
        ranges.live.reset(stride);
        if number + 1 < network.layers.len() {
            relu::<V>(after, found, ranges, generators, weights.by_neuron.rows());
        } else {
            ranges.live.add(0, 0b11111);
        }
        std::mem::swap(before, after);
        std::mem::swap(known, found);
    }
}

/// Finds the range of each neuron, and turns the zonotope into that of their ReLUs.
#[inline(always)]
fn relu<V: Vector>(
    zonotope: &mut Matrix,
    margins: &mut Matrix,
    ranges: &mut Ranges,
    generators: &mut Generators,
    neurons: usize,
) {
    let (rows, zero, one) = (zonotope.rows(), V::splat(0.0), V::splat(1.0));
    ranges.generators.reset(zonotope.stride());
    for vector in 0..zonotope.stride() {
        let (centre, error): (V, V) = (zonotope.get(0, vector), margins.get(ERROR, vector));
        let mut reach = error;
        for row in 1..rows {
            reach = reach.add(zonotope.get::<V>(row, vector).abs());
        }
        let magnitude = reach.add(centre.abs());
        // Besides a tightened bound, this covers the rounding of that sum and of the two ends.
        let slack = V::splat(ALLOWANCE).mul(magnitude);
        let mut reaches = [reach.add(slack); 2];
        // A bit for each lane, without those of the padding.
        let present = ((1u32 << (neurons - vector * LANES).min(LANES)) - 1) as u16;
        if rows > INPUT_ROWS && reaches[0].sub(centre.abs()).positive() & present != 0 {
            let tightened = generators.reaches::<V>(zonotope, vector);
            for side in 0..2 {
                let tight = tightened[side].add(error).add(slack);
                reaches[side] = reaches[side].sub(tight).if_positive(tight, reaches[side]);
            }
        }
        let (least, most) = (centre.sub(reaches[0]), centre.add(reaches[1]));
        // A neuron is stable only by a comparison that holds. So one that is NaN is unstable, gets
        // a NaN slope, and spoils every plane.
        let (below, off) = (zero.sub(least), zero.sub(most));
        let slope = least.if_positive(one, off.if_positive(zero, most.div(most.add(below))));
        // Any slope from 0 to 1 is right, as the gap is worked out for the slope as rounded.
        let (left, right) = (below.mul(slope), most.mul(one.sub(slope)));
        let gap = left.sub(right).if_positive(left, right);
        let gap = gap.mul_add(V::splat(1.0 + 8.0 * ROUNDING), V::splat(UNDERFLOW));
        let gap = least.if_positive(zero, off.if_positive(zero, gap));
        let (live, half) = (present & !off.positive(), gap.mul(V::splat(0.5)));
        ranges.live.add(vector, live);
        let part = V::splat(2.0).div(most.add(below));
        let middle = most.add(least).mul(V::splat(0.5)).mul(part);
        // With no room for generators, the gaps join the errors.
        let (has_room, first) = (generators.rows() + LANES <= MOST_ROWS, ranges.generators.len());
        ranges.generators.add(vector, if has_room { live & !least.positive() } else { 0 });
        if ranges.generators.len() > first {
            let (slope, per_half, error) =
                (slope.store(), one.div(half).store(), error.add(slack).store());
            let lean = middle.mul_add(V::splat(SHARPNESS), V::splat(0.5)).store();
            let sway = part.mul(V::splat(SHARPNESS)).store();
            for &neuron in &ranges.generators[first..] {
                let [slope, per_half, error, lean, sway] =
                    [&slope, &per_half, &error, &lean, &sway]
                        .map(|each| each.0[usize::from(neuron) % LANES]);
                generators.push(
                    Neuron { slope, per_half, error, lean, sway, later: 0 },
                    zonotope,
                    neuron.into(),
                );
            }
        }
        margins.set(ERROR, vector, error.mul_add(slope, if has_room { zero } else { half }));
        margins.set(SIZE, vector, magnitude.mul_add(slope, gap));
        ranges.fit.set(fit::SLOPE, vector, slope);
        ranges.fit.set(fit::GAP, vector, gap);
        ranges.fit.set(fit::FORM, vector, middle);
        for row in 1..INPUT_ROWS {
            ranges.fit.set(fit::FORM + row, vector, part.mul(zonotope.get(row, vector)));
        }
        zonotope.set(0, vector, centre.mul_add(slope, half));
        for row in 1..rows {
            zonotope.set(row, vector, slope.mul(zonotope.get(row, vector)));
        }
    }
    generators.end_layer(rows);
}

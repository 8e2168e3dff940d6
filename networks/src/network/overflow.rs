//! Refusing at load a network whose scores may be NaN or infinite.
//!
//! A ReLU turns a NaN into 0, so finite scores do not show that dense layers stayed finite.
//! Those are bounded over every input, which is a proof. Other graphs can only be tried.

use std::f64::consts::TAU;

use backreach_model::model::Encoding;
use backreach_model::plant::Observation;

use super::dense::Layer;
use super::graph::GraphError;
use super::{Network, Scaling, spread};

/// Beyond the size of any rho, theta, psi, `v_own` and `v_int` that a flight or an engine gives.
/// A user's state may have lengths and speeds up to 1e9, which a cell's centre may round up.
const LARGEST_INPUTS: [f64; 5] = [2e9, 2.0 * TAU, 2.0 * TAU, 2e9, 2e9];

/// The same for x, y, psi and the two inputs that are always 0.
const LARGEST_CARTESIAN: [f64; 5] = [2e9, 2e9, 2.0 * TAU, 0.0, 0.0];

/// The observations, besides the corners, on which a graph is tried.
const TRIALS: u32 = 224;

/// Why a network's scores cannot be relied on.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Overflow {
    #[error(
        "a value in layer {0} may overflow a 32-bit float, which would make up an advisory; \
         check the weights and the scaling"
    )]
    Layer(usize),
    #[error(
        "{cause} at rho {}, theta {}, psi {}, v_own {}, v_int {}; check the scaling, and export \
         the network without the operator that fails there",
        seen.rho, seen.theta, seen.psi, seen.v_own, seen.v_int
    )]
    At { seen: Observation, cause: GraphError },
}

/// Fails if `network` can be seen to overflow under its scaling.
pub(crate) fn check(network: &Network) -> Result<(), Overflow> {
    if network.function.layers().is_some() {
        return check_layers(network);
    }
    (0..TRIALS).map(spread::point).chain(spread::corners()).try_for_each(|seen| {
        let scores = spread::try_scores(network, &network.scaling, &seen);
        scores.map(drop).map_err(|cause| Overflow::At { seen, cause })
    })
}

/// Fails if `network` has dense layers that may overflow, which its scores would not show.
pub(crate) fn check_layers(network: &Network) -> Result<(), Overflow> {
    let largest =
        if network.encoding == Encoding::Polar { LARGEST_INPUTS } else { LARGEST_CARTESIAN };
    network.function.layers().map_or(Ok(()), |layers| bound(&layers, &network.scaling, largest))
}

/// Carries an interval for each value through the layers.
fn bound(
    layers: &[Layer],
    Scaling { mean, range }: &Scaling,
    largest: [f64; 5],
) -> Result<(), Overflow> {
    // False for a NaN too.
    let fits = |size: f64| size < f64::from(f32::MAX);
    let rounding = f64::from(f32::EPSILON);
    let sizes = (0..5).map(|i| (largest[i] + mean[i].abs()) / range[i] * (1.0 + rounding));
    let mut values: Vec<_> = sizes.map(|size| (-size, size)).collect();
    if !values.iter().all(|&(_, size)| fits(size)) {
        return Err(Overflow::Layer(1));
    }
    for (number, Layer { weights, biases }) in (1..).zip(layers) {
        let neuron = |(weights, &bias): (&[f32], &f32)| {
            let (mut lo, mut hi) = (f64::from(bias), f64::from(bias));
            // No partial sum is larger, in whatever order a kernel or tract adds the terms.
            let mut size = hi.abs();
            for (&weight, &(least, most)) in weights.iter().zip(&values) {
                let (a, b) = (f64::from(weight) * least, f64::from(weight) * most);
                (lo, hi) = (lo + a.min(b), hi + a.max(b));
                size += a.abs().max(b.abs());
            }
            // Each term is rounded at most twice, by half of `rounding` each time, or underflows.
            let roundings = (weights.len() + 2) as f64;
            let error = roundings * (2.0 * rounding * size + f64::from(f32::MIN_POSITIVE));
            let after_relu = ((lo - error).max(0.0), (hi + error).max(0.0));
            fits(size + error).then_some(after_relu).ok_or(Overflow::Layer(number))
        };
        values = weights.chunks(values.len()).zip(biases).map(neuron).collect::<Result<_, _>>()?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// Whether every partial sum is finite in f32.
    fn stays_finite(layers: &[Layer], inputs: [f32; 5]) -> bool {
        let (mut values, mut finite) = (inputs.to_vec(), true);
        for Layer { weights, biases } in layers {
            let neuron = |(weights, bias): (&[f32], &f32)| {
                let sum = weights.iter().zip(&values).map(|(w, x)| w * x).sum::<f32>() + bias;
                finite &= sum.is_finite();
                sum.max(0.0)
            };
            values = weights.chunks(values.len()).zip(biases).map(neuron).collect();
        }
        finite
    }

    #[test]
    fn no_network_that_passes_the_bound_overflows_at_the_largest_inputs() {
        let mut rng = ChaCha8Rng::seed_from_u64(5);
        let (mut passed, mut overflowed) = (0, 0);
        for _ in 0..2000 {
            let mut values = |count| {
                let size = 10f32.powf(rng.random_range(8.0..13.0));
                (0..count).map(|_| rng.random_range(-size..size)).collect()
            };
            let layers = [(5, 3), (3, 3), (3, 5)].map(|(inputs, neurons)| Layer {
                weights: values(inputs * neurons),
                biases: values(neurons),
            });
            let finite = (0..32).all(|signs: u32| {
                let [rho, theta, psi, v_own, v_int] = std::array::from_fn(|i| {
                    LARGEST_INPUTS[i] * if signs >> i & 1 == 0 { 1.0 } else { -1.0 }
                });
                let seen = Observation { rho, theta, psi, v_own, v_int };
                stays_finite(&layers, Scaling::ACAS_XU.apply(&seen))
            });
            let passes = bound(&layers, &Scaling::ACAS_XU, LARGEST_INPUTS).is_ok();
            assert!(finite || !passes, "{layers:?}");
            passed += u32::from(passes);
            overflowed += u32::from(!finite);
        }
        assert!(passed > 400 && overflowed > 400, "{passed} passed, {overflowed} overflowed");
    }
}

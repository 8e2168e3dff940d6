mod vnncomp;

use backreach_model::plant::Observation;
use backreach_model::spec::Preset;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::network::dense::{Dense, Layer};
use crate::network::{Best, Network};
use crate::shared_material;

fn random_networks(rng: &mut ChaCha8Rng) -> Vec<Network> {
    let shapes: [&[usize]; 5] = [
        &[5, 5],
        &[5, 1, 2, 5],
        &[5, 16, 31, 64, 5],
        &[5, 81, 129, 5],
        &[5, 50, 50, 50, 50, 50, 50, 5],
    ];
    let mut values = |count| (0..count).map(|_| rng.random_range(-1.0..1.0)).collect();
    let mut layer =
        |pair: &[usize]| Layer { weights: values(pair[0] * pair[1]), biases: values(pair[1]) };
    let dense =
        |widths: &[usize]| Dense::new(&widths.windows(2).map(&mut layer).collect::<Vec<_>>());
    shapes
        .map(dense)
        .map(|dense| Network::dense(dense.unwrap(), Scaling::ACAS_XU, Best::Lowest))
        .into()
}

/// A slanted set of any size from a single point, where only rounding is left, to a tenth of
/// the whole range.
fn random_set(rng: &mut ChaCha8Rng) -> InputSet {
    let Scaling { mean, range } = Scaling::ACAS_XU;
    let size = [0.0, 1e-6, 1e-3, 3e-3, 1e-2, 5e-2][rng.random_range(0..6)];
    let mut offsets = |size: f64| range.map(|range| size * range * rng.random_range(-1.0..1.0));
    let centre = offsets(0.3);
    InputSet {
        centre: std::array::from_fn(|input| mean[input] + centre[input]),
        generators: [(); 5].map(|()| offsets(size)),
    }
}

/// The scores in f64, which stands for real arithmetic.
fn real_scores(layers: &[Layer], raw: [f64; 5]) -> Vec<f64> {
    let Scaling { mean, range } = Scaling::ACAS_XU;
    let mut values: Vec<_> =
        (0..5).map(|input| (raw[input] - mean[input]) / range[input]).collect();
    for (number, Layer { weights, biases }) in (1..).zip(layers) {
        let neuron = |(weights, &bias): (&[f32], &f32)| {
            let sum = weights
                .iter()
                .zip(&values)
                .fold(bias.into(), |sum: f64, (&w, x)| sum + f64::from(w) * x);
            if number < layers.len() { sum.max(0.0) } else { sum }
        };
        values = weights.chunks(values.len()).zip(biases).map(neuron).collect();
    }
    values
}

/// Asserts that each plane, also of the pruned network, is below the sum that it bounds. Gives
/// the median of how far below, over the sets that are single points.
fn assert_planes_are_below(networks: &[Network], sets: usize, rng: &mut ChaCha8Rng) -> f64 {
    let (kernel, mut bounds, mut pruned) = (Kernel::active(), Bounds::default(), Bounded::blank());
    let mut gaps = Vec::new();
    for network in networks {
        let (bounded, layers) =
            (Bounded::new(network).unwrap(), network.as_dense().unwrap().layers());
        for _ in 0..sets {
            let (set, weights) =
                (random_set(rng), [(); 5].map(|()| rng.random_range(-1..2) as f32));
            let aim = [(); 5].map(|()| rng.random_range(-1.0..1.0));
            bounds.enclose(kernel, &bounded, &set);
            let whole = bounds.plane(kernel, &bounded, weights, aim);
            bounded.prune_into(&bounds, &mut pruned);
            bounds.enclose(kernel, &pruned, &set);
            let planes = [whole, bounds.plane(kernel, &pruned, weights, aim)];
            for _ in 0..8 {
                let t = [(); 5].map(|()| rng.random_range(-2.0..2.0f64).clamp(-1.0, 1.0));
                let raw = std::array::from_fn(|i| {
                    (0..5).fold(set.centre[i], |sum, k| sum + t[k] * set.generators[k][i])
                });
                let [rho, theta, psi, v_own, v_int] = raw;
                let rounded =
                    network.try_scores(&Observation { rho, theta, psi, v_own, v_int }).unwrap();
                for scores in [rounded.map(f64::from).to_vec(), real_scores(&layers, raw)] {
                    let sum: f64 = scores
                        .iter()
                        .zip(weights)
                        .map(|(score, weight)| score * f64::from(weight))
                        .sum();
                    for plane in planes {
                        let bound =
                            (0..5).fold(plane.at_centre, |sum, k| sum + t[k] * plane.slopes[k]);
                        assert!(bound <= sum, "{bound} is above {sum} at {raw:?}");
                        gaps.extend((set.generators == [[0.0; 5]; 5]).then_some(sum - bound));
                    }
                }
            }
        }
    }
    gaps.sort_by(f64::total_cmp);
    gaps[gaps.len() / 2]
}

#[test]
fn planes_are_below_random_networks_in_real_arithmetic_and_in_f32() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let gap = assert_planes_are_below(&random_networks(&mut rng), 500, &mut rng);
    assert!(gap < 0.1, "{gap}");
}

#[test]
fn planes_are_below_the_published_networks_and_close_to_them_at_a_point() {
    let Some(bundle) = shared_material::networks() else { return };
    let policy = bundle.policy(&Preset::Full.spec()).unwrap();
    let networks: Vec<_> = (0..9).flat_map(|column| policy.column(column).clone()).collect();
    let gap = assert_planes_are_below(&networks, 200, &mut ChaCha8Rng::seed_from_u64(2));
    assert!(gap < 1e-4, "{gap}");
}

#[test]
fn every_kernel_gives_the_same_planes_to_the_bit() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for network in random_networks(&mut rng) {
        let bounded = Bounded::new(&network).unwrap();
        for set in [(); 20].map(|()| random_set(&mut rng)) {
            let plane = |kernel: &Kernel| {
                let mut bounds = Bounds::default();
                bounds.enclose(kernel, &bounded, &set);
                (
                    bounds.plane(kernel, &bounded, [1.0, 0.0, -1.0, 0.0, 0.0], [0.5; 5]),
                    bounds.estimate(),
                )
            };
            let kernels = Kernel::available();
            assert!(kernels.iter().all(|kernel| plane(kernel) == plane(&kernels[0])), "{set:?}");
        }
    }
}

#[test]
fn inputs_that_are_not_finite_prove_nothing_and_spoil_no_later_bound() {
    let (mut rng, mut bounds) = (ChaCha8Rng::seed_from_u64(4), Bounds::default());
    for network in random_networks(&mut rng) {
        let (bounded, set) = (Bounded::new(&network).unwrap(), random_set(&mut rng));
        let mut least = |set: InputSet| {
            bounds.enclose(Kernel::active(), &bounded, &set);
            bounds.plane(Kernel::active(), &bounded, [1.0, -1.0, 0.0, 0.0, 0.0], [0.0; 5]).least()
        };
        let before = least(set);
        for bad in [f64::NAN, f64::INFINITY, 1e300] {
            let spoilt = least(InputSet { generators: [[bad; 5]; 5], ..set });
            assert!(spoilt.is_nan(), "{bad} gave {spoilt}");
        }
        assert_eq!(least(set), before);
    }
}

#[test]
fn a_sum_that_overflows_proves_nothing_and_a_mirrored_input_keeps_its_allowance() {
    let plane = |layers: &[Layer], scaling, centre| {
        let network = Network::dense(Dense::new(layers).unwrap(), scaling, Best::Lowest);
        let (bounded, mut bounds) = (Bounded::new(&network).unwrap(), Bounds::default());
        bounds.enclose(Kernel::active(), &bounded, &InputSet { centre, generators: [[0.0; 5]; 5] });
        bounds.plane(Kernel::active(), &bounded, [1.0, -1.0, 0.0, 0.0, 0.0], [0.0; 5])
    };
    let huge = Layer { weights: vec![0.0; 5], biases: vec![2e38] };
    let both_ways = Layer { weights: vec![1.0, -1.0, 0.0, 0.0, 0.0], biases: vec![0.0; 5] };
    assert!(plane(&[huge, both_ways], Scaling::NONE, [0.0; 5]).least().is_nan());

    let mut first_input = Layer { weights: vec![0.0; 25], biases: vec![0.0; 5] };
    first_input.weights[0] = 1.0;
    let mirrored = Scaling { mean: [1e6; 5], range: [-1.0; 5] };
    assert!(plane(&[first_input], mirrored, [1e6; 5]).least() < 0.0);
}

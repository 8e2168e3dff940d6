mod vnncomp;

use std::array::from_fn;

use backreach_model::plant::Observation;
use backreach_model::spec::Preset;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::doubts::Batch;
use super::tighten::Planes;
use super::*;
use crate::network::dense::{Dense, Layer};
use crate::network::kernel::{Lanes, Vector};
use crate::network::{Best, Network};
use crate::shared_material;

thread_local! {
    /// A planted fault: the bounds allow nothing for the rounding of the neurons.
    pub static DROPS_ROUNDING: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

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
        centre: from_fn(|input| mean[input] + centre[input]),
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

fn enclosed(kernel: &Kernel, network: &Bounded, set: &InputSet) -> Bounds {
    let mut bounds = Bounds::default();
    assert!(bounds.enclose(kernel, network, set, 400));
    bounds
}

/// The plane below what `advisory` costs more than `rival`, at a point of the latest piece.
fn plane_at(bounds: &Bounds, [advisory, rival]: [usize; 2], t: [f32; 5]) -> f64 {
    let ([side, lane], space) = (reduced::place(advisory, rival), &bounds.space);
    let planes = &space.planes[side];
    let rise = |k: usize| {
        f64::from(planes.rises[k].0[lane]) * (f64::from(t[k]) - f64::from(space.shape.middle[k]))
    };
    (0..5).fold(planes.at_middle.0[lane].into(), |sum, k| sum + rise(k))
}

/// A smaller piece than `piece` that still holds `t`, often on its edge.
fn around(t: [f32; 5], piece: &Piece, normal: &Normal, rng: &mut ChaCha8Rng) -> Piece {
    let along: f64 = t.iter().zip(normal.parts()).map(|(&t, &part)| f64::from(t * part)).sum();
    let (mut part, scale) = (*piece, [0.9, 0.5, 0.01][rng.random_range(0..3)]);
    for (side, at) in t.into_iter().chain([along as f32]).enumerate() {
        let hair = if side == piece::SLAB { 1e-6 } else { 0.0 };
        let mut towards =
            |end: f32| at + (end - at) * scale * rng.random_range(-0.3..1.0f32).max(0.0);
        (part.lo[side], part.hi[side]) =
            (towards(piece.lo[side]) - hair, towards(piece.hi[side]) + hair);
    }
    part
}

/// Asserts that each plane, of a set and of ever smaller pieces of it, is below the lead that it
/// bounds. Gives the median of how far below, over the sets that are single points.
fn assert_planes_are_below(networks: &[Network], sets: usize, rng: &mut ChaCha8Rng) -> f64 {
    let (kernel, mut gaps) = (Kernel::active(), Vec::new());
    for network in networks {
        let (bounded, layers) =
            (Bounded::new(network).unwrap(), network.as_dense().unwrap().layers());
        for _ in 0..sets {
            let (set, t) = (
                random_set(rng),
                [(); 5].map(|()| rng.random_range(-2.0..2.0f32).clamp(-1.0, 1.0)),
            );
            let raw = from_fn(|i| {
                (0..5).fold(set.centre[i], |sum, k| sum + f64::from(t[k]) * set.generators[k][i])
            });
            let [rho, theta, psi, v_own, v_int] = raw;
            let rounded =
                network.try_scores(&Observation { rho, theta, psi, v_own, v_int }).unwrap();
            let runs = [rounded.map(f64::from).to_vec(), real_scores(&layers, raw)];
            let normal = Normal::along(from_fn(|_| rng.random_range(-1.0..1.0))).unwrap();
            let (mut bounds, mut piece) = (enclosed(kernel, &bounded, &set), Piece::ALL);
            for _ in 0..5 {
                for (scores, [a, b]) in
                    runs.iter().flat_map(|run| reduced::LEADS.map(|lead| (run, lead)))
                {
                    for [advisory, rival] in [[a, b], [b, a]] {
                        let (bound, lead) = (
                            plane_at(&bounds, [advisory, rival], t),
                            scores[advisory] - scores[rival],
                        );
                        assert!(bound <= lead, "{bound} is above {lead} at {raw:?}");
                        gaps.extend((set.generators == [[0.0; 5]; 5]).then_some(lead - bound));
                    }
                }
                piece = around(t, &piece, &normal, rng);
                bounds.space.shape = Shape::new(&piece, &normal);
                let wide = std::mem::take(&mut bounds.levels[0]);
                kernel.narrow((&wide, &wide.columns), &mut bounds.levels[0], &mut bounds.space);
            }
        }
    }
    gaps.sort_by(f64::total_cmp);
    gaps[gaps.len() / 2]
}

/// For each advisory, what becomes of asking whether it is given anywhere in the set.
fn ask(kernel: &Kernel, network: &Bounded, set: &InputSet) -> ([Suspicion; 5], u64) {
    let (mut bounds, mut questions) =
        (Bounds::default(), [Suspicion { credit: 50.0, seen: false }; 5]);
    assert!(bounds.enclose(kernel, network, set, 400));
    (0..5).for_each(|advisory| bounds.doubt([[-1.0; 5], [1.0; 5]], advisory, advisory));
    let count = bounds.settle(kernel, &mut questions);
    (questions, count)
}

fn excludes_any(network: &Bounded, set: &InputSet) -> bool {
    ask(Kernel::active(), network, set).0.iter().any(Suspicion::is_open)
}

#[test]
fn planes_are_below_random_networks_in_real_arithmetic_and_in_f32() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let gap = assert_planes_are_below(&random_networks(&mut rng), 1_000, &mut rng);
    assert!(gap < 0.1, "{gap}");
}

#[test]
fn planes_are_below_the_published_networks_and_close_to_them_at_a_point() {
    let Some(bundle) = shared_material::networks() else { return };
    let policy = bundle.policy(&Preset::Full.spec()).unwrap();
    let networks: Vec<_> = (0..9).flat_map(|column| policy.column(column).clone()).collect();
    let gap = assert_planes_are_below(&networks, 300, &mut ChaCha8Rng::seed_from_u64(2));
    assert!(gap < 1e-4, "{gap}");
}

#[test]
fn cuts_and_trims_keep_each_point_of_a_doubt_where_the_plane_is_not_above_zero() {
    let (mut rng, mut counts) = (ChaCha8Rng::seed_from_u64(5), [0; 2]);
    for _ in 0..20_000 {
        let mut sparse = || {
            from_fn(|_| {
                rng.random_range(-1.0..1.0f32) * [0.0, 1e-6, 1.0, 1.0][rng.random_range(0..4)]
            })
        };
        let (t, rises, normal) = (sparse(), sparse(), Normal::along(sparse()).unwrap_or_default());
        let Piece { lo, hi } = around(t, &Piece::ALL, &normal, &mut rng);
        let ends = |ends: [f32; 8]| from_fn(|side| Lanes::splat(ends[side]));
        let mut batch = Batch {
            lo: ends(lo),
            hi: ends(hi),
            advisory: Lanes::default(),
            question: Lanes::default(),
        };
        let times_t = |values: &[f32; 5]| {
            values.iter().zip(t).map(|(&a, b)| f64::from(a) * f64::from(b)).sum::<f64>()
        };
        // Lane 0 has the point all but on its plane, and lane 1 has it well above.
        let at_middle = Lanes(from_fn(|lane| (-times_t(&rises) as f32).next_down() + lane as f32));
        let least = batch.least(&Planes { at_middle, rises: rises.map(Lanes::splat) }, &normal);
        let dropped = batch.cut(&least) | if normal.exists() { batch.trim(&normal) } else { 0 };
        let places = t.map(f64::from).into_iter().chain([times_t(normal.parts())]);
        let holds = |(side, at): (usize, f64)| {
            (batch.lo[side].0[0].into()..=batch.hi[side].0[0].into()).contains(&at)
        };
        assert!(dropped & 1 == 0 && places.enumerate().all(holds), "{t:?} {rises:?} {normal:?}");
        counts[0] += usize::from(dropped >> 1 & 1);
        counts[1] += usize::from((0..5).any(|k| batch.hi[k].0[0] < hi[k]));
    }
    assert!(counts.iter().all(|&count| count > 2_000), "{counts:?}");
}

#[test]
fn every_kernel_gives_the_same_answers_by_the_same_steps() {
    let (mut rng, mut steps) = (ChaCha8Rng::seed_from_u64(3), 0);
    for network in random_networks(&mut rng) {
        let (bounded, kernels) = (Bounded::new(&network).unwrap(), Kernel::available());
        for set in [(); 30].map(|()| random_set(&mut rng)) {
            let answers = |kernel: &Kernel| {
                let bounds = enclosed(kernel, &bounded, &set);
                (
                    reduced::LEADS.map(|lead| plane_at(&bounds, lead, [0.5; 5])),
                    ask(kernel, &bounded, &set),
                )
            };
            let first = answers(&kernels[0]);
            assert!(kernels[1..].iter().all(|kernel| answers(kernel) == first), "{set:?}");
            steps += first.1.1;
        }
    }
    assert!(steps > 200, "{steps}");
}

#[test]
fn inputs_that_are_not_finite_exclude_nothing() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    for network in &random_networks(&mut rng)[2..] {
        let (bounded, set) = (Bounded::new(network).unwrap(), random_set(&mut rng));
        assert!(excludes_any(&bounded, &InputSet { generators: [[0.0; 5]; 5], ..set }));
        for bad in [f64::NAN, f64::INFINITY, 1e300] {
            assert!(
                !excludes_any(&bounded, &InputSet { generators: [[bad; 5]; 5], ..set }),
                "{bad}"
            );
        }
    }
}

#[test]
fn a_lead_that_overflows_excludes_nothing_and_a_mirrored_input_keeps_its_allowance() {
    let bounded = |layers: &[Layer], scaling| {
        Bounded::new(&Network::dense(Dense::new(layers).unwrap(), scaling, Best::Lowest)).unwrap()
    };
    let point = |centre| InputSet { centre, generators: [[0.0; 5]; 5] };
    let huge = Layer { weights: vec![0.0; 5], biases: vec![2e38] };
    let both_ways = Layer { weights: vec![1.0, -1.0, 0.0, 0.0, 0.0], biases: vec![0.0; 5] };
    let bounds =
        enclosed(Kernel::active(), &bounded(&[huge, both_ways], Scaling::NONE), &point([0.0; 5]));
    assert!(plane_at(&bounds, [0, 1], [0.0; 5]).is_nan());

    let mut first_input = Layer { weights: vec![0.0; 25], biases: vec![0.0; 5] };
    (first_input.weights[0], first_input.biases[0]) = (1.0, 0.01);
    let mirrored = Scaling { mean: [1e6; 5], range: [-1.0; 5] };
    assert!(!excludes_any(&bounded(&[first_input], mirrored), &point([1e6; 5])));
}

#[test]
fn a_weight_that_underflows_on_a_huge_neuron_excludes_nothing() {
    let first = Layer { weights: vec![1e37, 0.0, 0.0, 0.0, 0.0], biases: vec![0.0] };
    let second = Layer { weights: vec![1e-23], biases: vec![1e13] };
    let scores = Layer {
        weights: vec![1e-23, 0.0, 0.0, 0.0, 0.0],
        biases: vec![0.0, 1.075e-10, 1.0, 1.0, 1.0],
    };
    let network =
        Network::dense(Dense::new(&[first, second, scores]).unwrap(), Scaling::NONE, Best::Lowest);
    let set = InputSet { centre: [0.0; 5], generators: [[0.002; 5]; 5] };
    assert!(!ask(Kernel::active(), &Bounded::new(&network).unwrap(), &set).0[1].is_open());
}

#[test]
fn pruned_neurons_are_not_unstable() {
    let pruned = Layer { weights: vec![0.0; 5 * 500], biases: vec![0.0; 500] };
    let scores = Layer { weights: vec![1.0; 500 * 5], biases: vec![0.0, 1.0, 1.0, 1.0, 1.0] };
    let network =
        Network::dense(Dense::new(&[pruned, scores]).unwrap(), Scaling::NONE, Best::Lowest);
    let set = InputSet { centre: [0.0; 5], generators: [[1.0; 5]; 5] };
    let (answers, _) = ask(Kernel::active(), &Bounded::new(&network).unwrap(), &set);
    assert_eq!(answers.map(|each| each.is_open()), [false, true, true, true, true]);
}

#[test]
#[should_panic(expected = "is above")]
fn bounds_that_drop_the_term_for_rounding_are_caught() {
    DROPS_ROUNDING.set(true);
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    assert_planes_are_below(&random_networks(&mut rng), 200, &mut rng);
}

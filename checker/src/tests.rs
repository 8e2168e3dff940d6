//! The arithmetic against plain definitions. The engines' tests give the checker real evidence,
//! whole and damaged.

use std::sync::{Arc, OnceLock};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::claim::{Cells, FORMAT, Model, System, TauSelection};
use crate::grid::Partition;
use crate::interval::Interval;
use crate::pinch::{self, Edge};
use crate::region::Corridor;
use crate::search::Search;
use crate::sweep::{Flights, Stages};

use super::*;

fn claim(q_pos: f64, radius: f64, positions: u64) -> Claim {
    Claim {
        format: FORMAT,
        model: Model {
            system: System::Quantized,
            radius,
            sensing_range: 60_760.0,
            weak_turn_deg: 1.5,
            strong_turn_deg: 3.0,
            taus: vec![0],
            tau_selection: TauSelection::Nearest,
            encoding: Default::default(),
            collisions: Default::default(),
            errors: Default::default(),
            pilot_delay: 0,
        },
        cells: Cells {
            q_pos,
            q_vel: 100.0,
            headings: 240,
            v_own: [100.0, 200.0],
            v_int: [0.0, 100.0],
            tau_dots: vec![0],
        },
        weights_digest: "0".repeat(64),
        partitions: 1200 * positions,
        safe: Vec::new(),
    }
}

#[test]
fn intervals_hold_exact_results_that_a_double_cannot() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..20_000 {
        let [a, b] = [53, 62].map(|bits| rng.random_range(-(1i64 << bits)..1 << bits) as f64);
        let holds = |it: Interval, exact: i128| it.lo as i128 <= exact && exact <= it.hi as i128;
        let ([x, y], [i, j]) = ([a, b].map(Interval::point), [a as i128, b as i128]);
        assert!(holds(x + y, i + j) && holds(x - y, i - j) && holds(x * y, i * j));
        let wide = Interval { lo: -a.abs(), hi: 1.0 } * Interval { lo: -b.abs(), hi: 1.0 };
        assert!(holds(wide, (i * j).abs()) && holds(wide, -j.abs()));
        let third = Interval::point(b * 1024.0) / 3.0;
        assert!(3 * third.lo as i128 <= j * 1024 && j * 1024 <= 3 * third.hi as i128);
    }
}

#[test]
fn angles_are_enclosed_tightly() {
    let near = |it: Interval, value: f64, error: f64| {
        it.lo - error <= value && value <= it.hi + error && it.hi - it.lo < 2e-14
    };
    for degrees in -360..=360 {
        let (sin, cos) = (degrees as f64).to_radians().sin_cos();
        let [our_cos, our_sin] = angles::cos_sin(degrees, 360);
        assert!(near(our_cos, cos, 1e-15) && near(our_sin, sin, 1e-15), "{degrees}");
    }
    assert!(near(angles::cos_sin(1, 6)[0], 0.5, 0.0) && near(angles::cos_sin(7, 12)[1], -0.5, 0.0));
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..20_000 {
        let [x, y] = [0; 2].map(|_| (f64::from(rng.random_range(-300..300)) + 0.5) * 250.0);
        assert!(near(angles::atan2(y, x), y.atan2(x), 0.0), "{x}, {y}");
    }
}

#[test]
fn the_partitions_are_the_cells_that_meet_the_open_disc() {
    for (q_pos, radius) in [(500, 500), (100, 500), (250, 501), (900, 500), (7, 100)] {
        let gap = |index: i32| index.max(-1 - index) * q_pos;
        let square = (-20..20).flat_map(|x| (-20..20).map(move |y| [x, y]));
        let hit: Vec<_> =
            square.filter(|&[x, y]| gap(x).pow(2) + gap(y).pow(2) < radius * radius).collect();
        let claim = |count| claim(q_pos.into(), radius.into(), count);
        let grid = Grid::new(&claim(hit.len() as u64)).unwrap();
        let ours = (0..hit.len() as u64).map(|id| grid.partition(id).cell.map(|index| -1 - index));
        assert_eq!(ours.collect::<Vec<_>>(), hit);
        assert!(Grid::new(&claim(hit.len() as u64 - 1)).is_err());
    }
    // Cell 217 begins at sensing range exactly, and so is not wholly beyond it.
    let grid = Grid::new(&claim(280.0, 500.0, 16)).unwrap();
    let starts = [[217, 0], [-218, -1], [217, 1], [-219, 0]].map(|cell| grid.is_start(cell));
    assert_eq!(starts, [false, false, true, true]);
}

#[test]
fn networks_pick_what_their_definition_picks() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for (widths, highest_wins) in [(&[5, 5][..], true), (&[5, 23, 50, 3, 5], false)] {
        let mut random =
            |count| (0..count).map(|_| rng.random_range(-1.0..1.0)).collect::<Vec<f32>>();
        let mut layers: Vec<_> =
            widths.windows(2).map(|w| (random(w[0] * w[1]), random(w[1]))).collect();
        // Scores that differ in their last bits show any other order of summing.
        let (weights, biases) = layers.last_mut().unwrap();
        let first = weights[..weights.len() / 5].to_vec();
        weights.iter_mut().zip(first.iter().cycle()).for_each(|(w, first)| *w = first + *w * 2e-7);
        biases.fill(0.1);
        let defined = |input: &[f32; 5]| {
            let scores = layers.iter().enumerate().fold(
                input.to_vec(),
                |values, (depth, (weights, biases))| {
                    let sum = |row: &[f32]| {
                        values.iter().zip(row).fold(0.0, |sum, (v, w)| v.mul_add(*w, sum))
                    };
                    let floor = if depth + 1 < layers.len() { 0.0 } else { f32::MIN };
                    weights
                        .chunks(values.len())
                        .zip(biases)
                        .map(|(row, b)| (sum(row) + b).max(floor))
                        .collect()
                },
            );
            let best =
                scores.iter().copied().reduce(if highest_wins { f32::max } else { f32::min });
            scores.iter().position(|&score| Some(score) == best)
        };
        let inputs = random(5 * 999).as_chunks().0.to_vec();
        let weights =
            Weights { mean: [0.0; 5], range: [1.0; 5], highest_wins, layers: layers.clone() };
        let network = Network::new(&weights).unwrap();
        assert!(network.advise(&inputs).eq(inputs.iter().map(defined)));
        assert!(!highest_wins || network.advise(&[[f32::INFINITY; 5]]).eq([None]));
    }
}

/// Whether `edges` show the path empty: its advisories, and the cell of each second.
fn pinches(heading: u32, path: &[(usize, [i32; 2])], edges: &[Edge]) -> bool {
    let flat = (vec![0.0; 25], vec![0.0; 5]);
    let network =
        Weights { mean: [0.0; 5], range: [1.0; 5], highest_wins: false, layers: vec![flat] };
    let networks = vec![network; 5];
    static CHECKER: OnceLock<Arc<Checker>> = OnceLock::new();
    let checker = CHECKER.get_or_init(|| {
        let claim = Claim { weights_digest: network::digest(&networks), ..claim(500.0, 500.0, 4) };
        Checker::new(claim, &networks).unwrap().into()
    });
    let pair = checker.grid.pair(&checker.claim, 0);
    let flights = Flights {
        cells: &mut centres::Centres::new(checker.clone(), pair, 0),
        motion: &checker.motion,
        stages: &Stages::new(&checker.claim.model, true),
        q_pos: 500.0,
        velocities: [Interval::ONE; 3],
        blur: Interval::ZERO,
        corridor: &Corridor::default(),
        room: 0,
    };
    let partition = Partition { id: 0, heading, advisory: path[0].0, cell: path[0].1 };
    let mut search = Search::new(&flights, partition, 200.0);
    for &(advisory, cell) in &path[1..] {
        search.branch(&flights, advisory, cell.map(|index| [index; 2])).unwrap();
    }
    pinch::is_empty(&search, edges, checker, pair)
}

#[test]
fn the_middle_of_a_weave_cannot_be_alone_below_an_edge() {
    let weave = |second: usize, middle: i32, weights: [i64; 3]| {
        let path = [(0, [0, 0]), (3, [0, 0]), (second, [0, middle]), (0, [0, 0])];
        pinches(
            17,
            &path,
            &[1, 2, 3].map(|seconds| Edge { seconds, axis: 1, weight: weights[seconds - 1] }),
        )
    };
    assert!(weave(4, -1, [-1, 2, -1]));
    assert!(!weave(4, 0, [-1, 2, -1]), "all three can be in one cell");
    assert!(!weave(4, -1, [-1, 2, 0]) && !weave(4, -1, [-1, -2, -1]), "other weights show nothing");
}

#[test]
fn a_partition_holds_its_upper_edges_and_a_heading_cell_its_lower() {
    // Two strong left turns into heading cell 2 are level at its lower edge, and rise beyond it.
    let level = |heading, cells: [i32; 2], sign: i64| {
        let path = [(3, [0, cells[0]]), (3, [0, 0]), (0, [0, cells[1]])];
        pinches(
            heading,
            &path,
            &[(0, -sign), (2, sign)].map(|(seconds, weight)| Edge { seconds, axis: 1, weight }),
        )
    };
    assert!(level(2, [0, -1], 1), "from above 0 to below it");
    assert!(level(1, [-1, 0], -1), "level on the edge only at a heading that the cell lacks");
    assert!(!level(2, [-1, 0], -1) && !level(1, [0, -1], 1));
}

#[test]
fn the_edges_around_a_real_flight_never_pinch() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    for _ in 0..3_000 {
        let heading = (60 * rng.random_range(0..4) + rng.random_range(236..244)) % 240;
        let (v_own, v_int) = (rng.random_range(100.0..200.0), rng.random_range(0.0..100.0));
        let mut angle = (1.5 * (f64::from(heading) + rng.random_range(0.0..1.0))).to_radians();
        let mut at = [0; 2].map(|_| rng.random_range(-300.0..300.0f64));
        let path = [0; 5].map(|_| {
            let (advisory, cell) =
                (rng.random_range(0..5), at.map(|feet| (feet / 500.0).floor() as i32));
            let half = [0.0, 0.75, -0.75, 1.5, -1.5f64][advisory].to_radians();
            let length = v_own * if half == 0.0 { 1.0 } else { half.sin() / half };
            at = [
                at[0] + length * (angle - half).cos() - v_int,
                at[1] + length * (angle - half).sin(),
            ];
            angle -= 2.0 * half;
            (advisory, cell)
        });
        let (axis, first, second) =
            (rng.random_range(0..2), rng.random_range(-2..3), rng.random_range(-2..3));
        let edges = [first, second, -first - second].map(|weight| Edge {
            seconds: rng.random_range(0..5),
            axis,
            weight,
        });
        assert!(!pinches(heading, &path, &edges), "{heading}, {path:?}");
    }
}

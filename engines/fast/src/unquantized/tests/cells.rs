//! No state of a cell gives an advisory that the table has excluded.

use backreach_model::plant::State;
use backreach_model::{Advisory, Budget, Controller, Model, Quanta, SpeedCells, Stop, TauDot};
use backreach_networks::Policy;
use backreach_networks::network::dense::{Dense, Layer};
use backreach_networks::network::{Best, Network, Scaling};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::geometry::within;
use super::{published, unquantized};
use crate::advisories::{CellAdvisories, INITIAL, TILE, Tile};
use crate::unquantized::prove::EFFORTS;
use crate::unquantized::scope::Scope;
use crate::unquantized::table::{Rigour, Table};
use crate::unquantized::{BoundedPolicy, Pair};

/// A tile anywhere, or at the origin, on the seam of theta or of psi, or on the edge of range.
fn awkward_tile(
    kind: usize,
    networks: &BoundedPolicy,
    scope: &Scope,
    rng: &mut ChaCha8Rng,
) -> Tile {
    let model = networks.policy.model();
    let heading = if kind == 1 { rng.random_range(119..121) } else { rng.random_range(0..240) };
    let behind = (f64::from(heading) * 1.5 + 180.0).to_radians();
    let bearing = if kind == 2 { behind } else { rng.random_range(0.0..7.0) };
    let rho = match kind {
        3 => 1.0,
        4 => model.sensing_range_ft(),
        _ => rng.random_range(500.0..20_000.0),
    };
    let [x, y] = [bearing.cos(), bearing.sin()]
        .map(|unit| (rho * unit / scope.q_pos / f64::from(TILE)).floor() as i32);
    Tile { tau_index: rng.random_range(0..model.taus().seconds().len()), x, y, heading }
}

/// Tries points, corners and near ties of random tiles. Gives how many questions were excluded,
/// of how many, and how many ties were tried.
fn try_tiles(networks: &BoundedPolicy, tiles: usize, rng: &mut ChaCha8Rng) -> [usize; 3] {
    let (policy, stop, mut counts) = (&*networks.policy, Stop::default(), [0; 3]);
    for round in 0..tiles {
        let quanta = Quanta::new(500.0, [0.0, 25.0][rng.random_range(0..2)], 1.5).unwrap();
        let [v_own_lo, v_int_lo] = [100.0, 0.0].map(|least| rng.random_range(least..1175.0));
        let cells = SpeedCells { quanta, v_own_lo, v_int_lo };
        let pair =
            Pair::new(networks, cells, TauDot::OutOfPlane, Budget::default(), &stop).unwrap();
        let scope = Scope {
            q_pos: [250.0, 31.25][rng.random_range(0..2)],
            ..Scope::whole(&cells, &quanta)
        };
        let tile = awkward_tile(round % 5, networks, &scope, rng);
        let mut table = Table::new(&pair, scope, None);
        table.begin(Rigour::Proof(EFFORTS[round % 2]), u64::MAX);
        let answer = table.ask(&[(tile, [u16::MAX; 5])])[0];
        let masks = Advisory::ALL.map(|advisory| answer.map(|kind| kind[advisory.index()]));
        counts[0] += masks
            .iter()
            .flat_map(|masks| &masks[..5])
            .map(|mask| mask.count_zeros() as usize)
            .sum::<usize>();
        counts[1] += 16 * 25;
        let tau = policy.taus().seconds()[tile.tau_index];
        for (bit, prev) in (0..16).flat_map(|bit| Advisory::ALL.map(|prev| (bit, prev))) {
            let issue = |[dx, dy, heading, v_own, v_int]: [f64; 5]| {
                let seen = State { dx, dy, heading, v_own, v_int }.observe();
                let advisory = policy.advisory(prev, tau, &seen).unwrap();
                let kind =
                    if policy.model().is_out_of_range(seen.rho) { INITIAL } else { prev.index() };
                assert!(
                    masks[advisory.index()][kind] >> bit & 1 == 1,
                    "{advisory} at {seen:?} in {tile:?}"
                );
                advisory
            };
            let side = |index: i32| [index, index + 1].map(|edge| f64::from(edge) * scope.q_pos);
            let heading = scope.offset.map(|offset| quanta.heading_centre(tile.heading) + offset);
            let ranges =
                [side(tile.cell(bit).x), side(tile.cell(bit).y), heading, scope.v_own, scope.v_int];
            for _ in 0..12 {
                let mut ends = [0; 2].map(|_| ranges.map(|range| within(range, rng)));
                let advisories = ends.map(issue);
                if advisories[0] != advisories[1] {
                    counts[2] += 1;
                    for _ in 0..24 {
                        let middle = std::array::from_fn(|k| ends[0][k].midpoint(ends[1][k]));
                        ends[usize::from(issue(middle) != advisories[0])] = middle;
                    }
                }
            }
        }
    }
    counts
}

#[test]
fn no_state_gives_an_excluded_advisory_on_the_published_networks() {
    let Some(networks) = published() else { return };
    let [excluded, asked, ties] = try_tiles(&networks, 400, &mut ChaCha8Rng::seed_from_u64(3));
    assert!(10 * excluded > 7 * asked && ties > 5_000, "{excluded} of {asked}, and {ties} ties");
}

#[test]
fn no_state_gives_an_excluded_advisory_on_random_networks() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    let shapes: [&[usize]; 4] = [&[5, 5], &[5, 8, 5], &[5, 20, 33, 5], &[5, 70, 12, 18, 5]];
    for (widths, best) in shapes.into_iter().zip([Best::Lowest, Best::Highest].repeat(2)) {
        let mut network = || {
            let mut values =
                |count, size: f32| (0..count).map(|_| rng.random_range(-size..size)).collect();
            let layer = |pair: &[usize]| Layer {
                weights: values(pair[0] * pair[1], 1.0),
                biases: values(pair[1], 0.1),
            };
            let layers: Vec<_> = widths.windows(2).map(layer).collect();
            Network::dense(Dense::new(&layers).unwrap(), Scaling::ACAS_XU, best)
        };
        let model = Model::acas_xu(vec![0].try_into().unwrap());
        let policy = Policy::under(model, vec![[(); 5].map(|()| network())]).unwrap();
        let [excluded, asked, ties] = try_tiles(&unquantized(&policy), 100, &mut rng);
        assert!(
            10 * excluded > 7 * asked && ties > 300,
            "{widths:?}: {excluded} of {asked}, and {ties} ties"
        );
    }
}

#[test]
fn a_network_with_too_many_unstable_neurons_at_every_point_excludes_nothing_and_ends() {
    // Each neuron of the second layer is the difference of two equal ones, but for its error.
    let twins = Layer { weights: vec![1.0; 10], biases: vec![9.0; 2] };
    let noise = Layer { weights: [1.0, -0.999_999_9].repeat(450), biases: vec![0.0; 450] };
    let scores = Layer { weights: vec![1.0; 450 * 5], biases: vec![0.0, 1.0, 1.0, 1.0, 1.0] };
    let network = Network::dense(
        Dense::new(&[twins, noise, scores]).unwrap(),
        Scaling::ACAS_XU,
        Best::Lowest,
    );
    let model = Model::acas_xu(vec![0].try_into().unwrap());
    let networks =
        unquantized(&Policy::under(model, vec![[(); 5].map(|()| network.clone())]).unwrap());
    let (quanta, stop) = (Quanta::new(500.0, 0.0, 1.5).unwrap(), Stop::default());
    let cells = SpeedCells { quanta, v_own_lo: 200.0, v_int_lo: 185.0 };
    let pair = Pair::new(&networks, cells, TauDot::InPlane, Budget::default(), &stop).unwrap();
    let mut table = Table::new(&pair, Scope::whole(&cells, &quanta), None);
    let tile = Tile { tau_index: 0, x: 3, y: 2, heading: 7 };
    table.begin(Rigour::Proof(EFFORTS[0]), u64::MAX);
    assert_eq!(table.ask(&[(tile, [u16::MAX; 5])])[0][..5], [[u16::MAX; 5]; 5]);
}

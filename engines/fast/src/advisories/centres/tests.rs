use backreach_model::Controller;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::advisories::INITIAL;
use crate::test_systems;

#[test]
fn the_masks_are_the_advisories_of_the_centres_however_they_are_asked_for() {
    let (context, mut rng) = (test_systems::context(), ChaCha8Rng::seed_from_u64(3));
    let (model, mut met) = (context.model(), [0; 6]);
    let ask = |centres: &mut Centres<'_>, _: &mut Work| {
        for round in 0..6_000 {
            let reach = [2, 8][round % 2];
            let [x, y] = [0; 2].map(|_| rng.random_range(-reach..reach));
            let (tau_index, heading) = (rng.random_range(0..2), 40 * rng.random_range(0..6));
            let (tile, cells) = (Tile { tau_index, x, y, heading }, rng.random());
            let advisory = Advisory::ALL[rng.random_range(0..5)];
            if round % 3 == 0 {
                centres.ask(&[(tile, [cells >> 8; 5]), (tile, [1; 5])]);
            }
            let masks = match round % 5 {
                0 => centres.ask(&[(tile, [cells; 5])])[0].map(|kind| kind[advisory.index()]),
                1 => centres.known(tile, [cells; 5]).map(|kind| kind[advisory.index()]),
                _ => centres.masks(tile, cells, advisory),
            };
            for bit in bits(cells) {
                let initial = model.is_initial(&context.cells.quanta, tile.cell(bit));
                let seen = context.cells.cell_centre(tile.cell(bit), heading).observe();
                let tau = model.taus().seconds()[tau_index];
                let issued = Advisory::ALL.map(|prev| context.policy.advisory(prev, tau, &seen));
                for (kind, mask) in masks.into_iter().enumerate() {
                    let expected = match kind {
                        INITIAL => initial && advisory == Advisory::Coc,
                        prev => !initial && issued[prev] == Ok(advisory),
                    };
                    assert_eq!(mask >> bit & 1 == 1, expected, "{tile:?}, cell {bit}, kind {kind}");
                    met[kind] += usize::from(expected);
                }
            }
        }
        Ok(())
    };
    with_centres(&context, ask).unwrap();
    assert!(met.iter().all(|&count| count > 100), "{met:?}");
}

#[test]
fn tiles_at_the_limits_have_different_keys() {
    let tile = Tile { tau_index: 0, x: 0, y: 0, heading: 0 };
    let far = (1 << 19) - 1;
    let mut keys = [
        tile,
        Tile { x: -1, ..tile },
        Tile { x: far, ..tile },
        Tile { x: -far, ..tile },
        Tile { y: -1, ..tile },
        Tile { y: -far, ..tile },
        Tile { heading: 240 * 1024 - 1, ..tile },
        Tile { tau_index: 63, ..tile },
    ]
    .map(Tile::pack);
    keys.sort_unstable();
    assert!(keys.is_sorted_by(|a, b| a < b), "{keys:x?}");
}

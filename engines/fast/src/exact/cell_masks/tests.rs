use std::collections::HashMap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

fn cells(block: Block) -> impl Iterator<Item = [i32; 2]> {
    (block.lo[0]..=block.hi[0]).flat_map(move |x| (block.lo[1]..=block.hi[1]).map(move |y| [x, y]))
}

#[test]
fn summaries_and_blocks_agree_with_the_cells_one_by_one() {
    let (mut rng, mut masks) = (ChaCha8Rng::seed_from_u64(7), CellMasks::default());
    for _ in 0..400 {
        let lo = [0; 2].map(|_| rng.random_range(-40..40));
        let widest = [3, WIDEST][rng.random_range(0..2)];
        let block = Block { lo, hi: lo.map(|lo| lo + rng.random_range(0..widest)) };
        let (mut tiles, mut asked) = (HashMap::new(), 0);
        masks.load(&block, |tile, cells| {
            asked += cells.count_ones();
            let (a, b): (u16, u16) = (rng.random(), rng.random());
            *tiles.entry(tile).or_insert([0, u16::MAX, a, a | b, a & b, !a, b & b >> 1, 0])
        });
        assert_eq!(asked as usize, cells(block).count());
        let is = |kind: usize, [x, y]: [i32; 2]| {
            let tile = tiles[&[x.div_euclid(4), y.div_euclid(4)]];
            tile[kind] >> (4 * y.rem_euclid(4) + x.rem_euclid(4)) & 1 == 1
        };
        let summary = masks.matches(&block);
        assert_eq!(masks.is_live(&block), cells(block).any(|cell| is(LIVE, cell)));
        for kind in 0..=INITIAL {
            assert_eq!(summary.any >> kind & 1 == 1, cells(block).any(|cell| is(kind, cell)));
            assert_eq!(summary.all >> kind & 1 == 1, cells(block).all(|cell| is(kind, cell)));
            let mut covered = HashMap::new();
            masks.drain(&block, kind, |found| {
                assert_eq!(found.meet(&block), found);
                cells(found).for_each(|cell| assert_eq!(covered.insert(cell, ()), None));
            });
            for cell in cells(block) {
                let (found, matching) = (covered.contains_key(&cell), is(kind, cell));
                assert!(matching || !found, "{cell:?} does not match");
                assert!(found || !matching || !is(LIVE, cell), "{cell:?} was lost");
            }
        }
    }
}

use std::collections::HashMap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::advisories::{bits, locate};

/// Each box on its own, cut at the edges of cells.
fn moved_plainly(strokes: &[Stroke<'_>], Move(by): Move) -> HashMap<[i32; 2], Patch> {
    let mut moved = HashMap::<_, Patch>::new();
    for Stroke { tile, patch, cells } in strokes {
        for cell in bits(patch.cells & cells) {
            let [across, up] = [(0, cell % 4), (1, cell / 4)].map(|(axis, index)| {
                let edges = &patch.edges[cell][2 * axis..];
                let start = (tile[axis] * TILE + index as i32) * UNITS;
                let lo = start + i32::from(!edges[0]) - by[2 * axis];
                let hi = start + i32::from(edges[1]) + by[2 * axis + 1];
                let within = |unit: i32, cell: i32| (unit - cell * UNITS).clamp(0, 255) as u8;
                (lo >> 8..=hi >> 8).map(move |cell| (cell, !within(lo, cell), within(hi, cell)))
            });
            for (x, left, right) in across {
                for (y, down, up) in up.clone() {
                    let (tile, bit) = locate([x, y]);
                    let mut part = Patch::whole(1 << bit);
                    part.edges[bit] = [left, right, down, up];
                    moved.entry(tile).or_default().widen(&part);
                }
            }
        }
    }
    moved
}

fn random_patch(rng: &mut ChaCha8Rng) -> Patch {
    let mut patch = Patch::whole(rng.random());
    for (cell, side) in bits(patch.cells).flat_map(|cell| [(cell, 0), (cell, 2)]) {
        let [a, b]: [u8; 2] = rng.random();
        patch.edges[cell][side..][..2].copy_from_slice(&[!a.min(b), a.max(b)]);
    }
    patch
}

#[test]
fn the_vectors_move_patches_exactly_as_their_boxes_move() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    let mut canvases = vec![Canvas::at(Level::new()), Canvas::at(Level::baseline())];
    #[cfg(target_arch = "x86_64")]
    canvases.extend(Level::new().as_avx2().map(|avx2| Canvas::at(Level::Avx2(avx2))));
    for round in 0..3000 {
        let patches: Vec<_> = (0..round % 7).map(|_| random_patch(&mut rng)).collect();
        let spread = [1, 3, 5000][round % 3];
        let stroke = |patch| {
            let tile = [0; 2].map(|_| rng.random_range(-spread..spread));
            Stroke { tile, patch, cells: rng.random() }
        };
        let strokes: Vec<_> = patches.iter().map(stroke).collect();
        // Every other move starts and ends within a unit of the edge of a cell.
        let mut draw = |lo: i32, hi: i32| match rng.random_range(lo..=hi) {
            units if round % 2 == 0 => units,
            units => (units / UNITS * UNITS + rng.random_range(-1..=1)).clamp(lo, hi),
        };
        let [[left, right], [down, up]] = [0; 2].map(|_| {
            let least = draw(-2400, 2400);
            [-least, least + draw(0, 2046)].map(f64::from)
        });
        let by = Move::new([left, right, down, up], UNITS.into()).unwrap();
        for canvas in &mut canvases {
            let mut moved = HashMap::<_, Patch>::new();
            for (tile, patch) in canvas.moved(&strokes, by) {
                moved.entry(*tile).or_default().widen(patch);
            }
            assert_eq!(moved, moved_plainly(&strokes, by), "{by:?}");
        }
    }
}

//! Moving many patches the same way at once, each as one vector of bytes.
//!
//! A move takes every box the same distance, so it is a few shifts by whole cells, each with a
//! remainder that is added to the edges. For one shift, each box is clipped to the cell that it
//! then lies over, and the cells are rotated within the tile. Those that came round belong to the
//! next tile. Boxes that land in one cell are merged there, in a plain array of tiles.
//!
//! Invariant: the shifts are all that any point of a cell can make, so each moved point is kept.

use std::array::from_fn;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, mask32x16, u8x64, u32x16};

use super::patch::{Move, Patch, UNITS};
use crate::advisories::TILE;

/// The most tiles that are painted together, 256 KiB.
const MOST_TILES: i64 = 4096;

/// For a rotation by `x` and `y` cells, at `4 * y + x`: where each byte comes from.
static ROTATIONS: [[u8; 64]; 16] = {
    let (mut sources, mut entry) = ([[0; 64]; 16], 0);
    while entry < 16 * 64 {
        let (by, cell, side) = (entry / 64, entry / 4 % 16, entry % 4);
        let (x, y) = ((cell + 4 - by % 4) % 4, (cell / 4 + 4 - by / 4) % 4);
        sources[by][entry % 64] = (16 * y + 4 * x + side) as u8;
        entry += 1;
    }
    sources
};

/// Some cells of a patch, which are to be moved.
#[derive(Clone, Copy)]
pub struct Stroke<'a> {
    pub tile: [i32; 2],
    pub patch: &'a Patch,
    pub cells: u16,
}

/// Scratch space for moves.
pub struct Canvas {
    level: Level,
    /// The tiles that the strokes can reach, by rows. They are blank between moves.
    tiles: Vec<Edges>,
    /// The boxes of each stroke, and the index of its tile.
    boxes: Vec<Edges>,
    indices: Vec<usize>,
    /// The results are the first `count` of these.
    moved: Vec<([i32; 2], Patch)>,
    count: usize,
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Edges([u8; 64]);

const BLANK: Edges = Edges([0; 64]);

impl Default for Canvas {
    fn default() -> Self {
        Self::at(Level::new())
    }
}

impl Canvas {
    fn at(level: Level) -> Self {
        let (tiles, boxes, indices, moved) = Default::default();
        Self { level, tiles, boxes, indices, moved, count: 0 }
    }

    /// Patches that hold the strokes after the move, each with its tile. The strokes must have
    /// the same headings. A tile is given twice only if they are very far apart.
    pub fn moved(&mut self, strokes: &[Stroke<'_>], by: Move) -> &[([i32; 2], Patch)] {
        self.count = 0;
        self.add(strokes, by);
        &self.moved[..self.count]
    }

    fn add(&mut self, strokes: &[Stroke<'_>], by: Move) {
        let Some(first) = strokes.first() else { return };
        let (mut lo, mut hi) = (first.tile, first.tile);
        for Stroke { tile, .. } in strokes {
            (lo, hi) = (from_fn(|k| lo[k].min(tile[k])), from_fn(|k| hi[k].max(tile[k])));
        }
        let size: [i32; 2] = from_fn(|axis| hi[axis] - lo[axis] + 1);
        if i64::from(size[0]) * i64::from(size[1]) <= MOST_TILES {
            return dispatch!(self.level, simd => self.paint(simd, strokes, [lo, size], by));
        }
        let (front, back) = strokes.split_at(strokes.len() / 2);
        self.add(front, by);
        self.add(back, by);
    }

    /// The strokes' tiles lie in a rectangle, given by its first tile and its size.
    #[inline(always)]
    fn paint<S: Simd>(
        &mut self,
        simd: S,
        strokes: &[Stroke<'_>],
        [first, size]: [[i32; 2]; 2],
        Move(by): Move,
    ) {
        let least = [(-by[0]).div_euclid(UNITS), (-by[2]).div_euclid(UNITS)];
        let most = [(by[1] + UNITS - 1).div_euclid(UNITS), (by[3] + UNITS - 1).div_euclid(UNITS)];
        // Shifts are counted from the tile of the least, so that none is negative.
        let corner = [least[0].div_euclid(TILE), least[1].div_euclid(TILE)];
        let local = |axis: usize, shift: i32| (shift - corner[axis] * TILE) as usize;
        let farthest = [local(0, most[0]), local(1, most[1])];
        let (width, height) =
            (size[0] as usize + farthest[0] / 4 + 1, size[1] as usize + farthest[1] / 4 + 1);
        self.tiles.resize(self.tiles.len().max(width * height), BLANK);
        self.boxes.resize(strokes.len(), BLANK);
        self.indices.resize(strokes.len(), 0);
        let blank = u32x16::splat(simd, 0);
        for ((stroke, Edges(boxes)), index) in
            strokes.iter().zip(&mut self.boxes).zip(&mut self.indices)
        {
            let edges = u8x64::from_slice(simd, stroke.patch.edges.as_flattened());
            in_cells(cells(simd, stroke.cells), edges).store_slice(boxes);
            *index =
                (stroke.tile[1] - first[1]) as usize * width + (stroke.tile[0] - first[0]) as usize;
        }
        for up in least[1]..most[1] + 1 {
            let ([gain_y, loss_y], y) = (remainders(by[2], by[3], up), local(1, up));
            for across in least[0]..most[0] + 1 {
                let ([gain_x, loss_x], x) = (remainders(by[0], by[1], across), local(0, across));
                let gain = each_cell(simd, gain_x | gain_y << 16);
                let loss = each_cell(simd, loss_x | loss_y << 16);
                let rotation = u8x64::from_slice(simd, &ROTATIONS[y % 4 * 4 + x % 4]);
                // The first `x % 4` columns and `y % 4` rows are those that came round.
                let (right, above) = (((1 << (x % 4)) - 1) * 0x1111, (1 << (y % 4 * 4)) - 1);
                let parts = [
                    (0, cells(simd, !right & !above)),
                    (1, cells(simd, right & !above)),
                    (width, cells(simd, !right & above)),
                    (width + 1, cells(simd, right & above)),
                ];
                let tiles = &mut self.tiles[y / 4 * width + x / 4..];
                for (Edges(boxes), index) in self.boxes.iter().zip(&self.indices) {
                    let edges = u8x64::from_slice(simd, boxes);
                    // A box misses the cell if an edge would fall below 0. One above 255 is
                    // clipped. No box is all zeros.
                    let meets = loss.saturating_sub(edges).bitcast::<u32x16<S>>().simd_eq(blank)
                        & !edges.bitcast::<u32x16<S>>().simd_eq(blank);
                    let clipped = in_cells(meets, edges.saturating_add(gain).saturating_sub(loss));
                    let rotated = clipped.swizzle_dyn(rotation);
                    for (next, part) in parts {
                        let Edges(tile) = &mut tiles[index + next];
                        in_cells(part, rotated)
                            .max(u8x64::from_slice(simd, tile))
                            .store_slice(tile);
                    }
                }
            }
        }
        let reach = [farthest[0].div_ceil(4) + 1, farthest[1].div_ceil(4) + 1];
        let room = self.count + reach[0] * reach[1] * strokes.len();
        self.moved.resize(self.moved.len().max(room), Default::default());
        let (mut count, headings) = (self.count, strokes[0].patch.headings);
        for (y, x) in (0..reach[1]).flat_map(|y| (0..reach[0]).map(move |x| (y, x))) {
            for (stroke, index) in strokes.iter().zip(&self.indices) {
                // Each tile is written out, and kept if it has a box. That takes no branch.
                let Edges(tile) = &mut self.tiles[index + y * width + x];
                let (edges, (at, patch)) = (u8x64::from_slice(simd, tile), &mut self.moved[count]);
                *tile = BLANK.0;
                edges.store_slice(patch.edges.as_flattened_mut());
                patch.cells = !edges.bitcast::<u32x16<S>>().simd_eq(blank).to_bitmask() as u16;
                patch.headings = headings;
                *at =
                    [stroke.tile[0] + corner[0] + x as i32, stroke.tile[1] + corner[1] + y as i32];
                count += usize::from(patch.cells != 0);
            }
        }
        self.count = count;
    }
}

/// What a move of `back` to `forth` units, less `shift` cells, adds to the two edges of an axis,
/// and what it takes from them: a byte for each edge.
#[inline(always)]
fn remainders(back: i32, forth: i32, shift: i32) -> [u32; 2] {
    let byte = |units: i32| units.clamp(0, UNITS - 1) as u32;
    let (lower, upper) = (back + shift * UNITS, forth - shift * UNITS);
    [byte(lower) | byte(upper) << 8, byte(-lower) | byte(-upper) << 8]
}

/// The same four bytes, lowest first, for every cell.
#[inline(always)]
fn each_cell<S: Simd>(simd: S, bytes: u32) -> u8x64<S> {
    u32x16::splat(simd, bytes.to_le()).bitcast()
}

#[inline(always)]
fn cells<S: Simd>(simd: S, bits: u16) -> mask32x16<S> {
    mask32x16::from_bitmask(simd, bits.into())
}

#[inline(always)]
fn in_cells<S: Simd>(cells: mask32x16<S>, edges: u8x64<S>) -> u8x64<S> {
    cells.select(edges.bitcast(), u32x16::splat(edges.simd, 0)).bitcast()
}

#[cfg(test)]
mod tests;

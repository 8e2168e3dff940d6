//! `possible_quantized_states`: which cells of a box give an advisory, merged into blocks.
//!
//! Invariant: the blocks for a previous advisory hold only its matching cells, and all of
//! them that are in the corridor.
//! Searching a block is searching the union of its cells, so merging changes no verdict.

use super::block::Block;
use crate::advisories::{INITIAL, TILE};

#[cfg(test)]
mod tests;

/// The kind of cell after [`INITIAL`]: the cells in the corridor.
const LIVE: usize = 6;

/// The five previous advisories, [`INITIAL`], [`LIVE`] and one to fill a vector.
const KINDS: usize = 8;

/// The widest box that fits: with its ragged tiles, 32 cells.
pub const WIDEST: i32 = 29;

/// The matching cells of a box: a word for each row and kind of cell. Bit `i` of row `j` is the
/// cell `corner + [i, j]`.
#[derive(Default)]
pub struct CellMasks {
    corner: [i32; 2],
    rows: [[u32; KINDS]; 32],
}

/// For each previous advisory and then [`INITIAL`], one bit.
#[derive(Clone, Copy)]
pub struct Matches {
    /// Some cell matches.
    pub any: u32,
    /// Every cell matches.
    pub all: u32,
}

impl Matches {
    /// Whether the exact shape of the set within the box cannot matter.
    pub const fn is_uniform(self) -> bool {
        self.any == self.all && self.any >> INITIAL == 0
    }
}

impl CellMasks {
    /// Takes the masks of each tile that meets `block`, at most [`WIDEST`] a side.
    /// `masks` is given the tile and those of its cells that are in the block.
    #[inline]
    pub fn load(&mut self, block: &Block, mut masks: impl FnMut([i32; 2], u16) -> [u16; KINDS]) {
        // Shifting by 2 divides by `TILE` and rounds down, for negative cells too.
        let (first, last) = (block.lo.map(|cell| cell >> 2), block.hi.map(|cell| cell >> 2));
        self.corner = first.map(|tile| tile * TILE);
        let inside = |axis: usize, tile: i32| {
            let (lo, hi) = (block.lo[axis] - tile * TILE, block.hi[axis] - tile * TILE);
            (lo.max(0), hi.min(TILE - 1))
        };
        for (y, rows) in (first[1]..last[1] + 1).zip(self.rows.as_chunks_mut::<4>().0) {
            let (bottom, top) = inside(1, y);
            // `2ᵇ - 2ᵃ` has the bits from `a` to below `b`. A row of a tile is four bits.
            let in_rows = (16u32 << (4 * top)) - (1 << (4 * bottom));
            *rows = Default::default();
            for x in first[0]..last[0] + 1 {
                let (left, right) = inside(0, x);
                // Times 0x1111, the columns of one row are repeated in all four.
                let masks =
                    masks([x, y], (in_rows & (((2 << right) - (1 << left)) * 0x1111)) as u16);
                for (row, found) in rows.iter_mut().enumerate() {
                    for (found, mask) in found.iter_mut().zip(masks) {
                        // This row's four bits of the tile go to the tile's place in the word.
                        *found |= u32::from(mask >> (4 * row) & 15) << ((x - first[0]) * TILE);
                    }
                }
            }
        }
    }

    /// Whether `block` has a cell in the corridor.
    #[inline]
    pub fn is_live(&self, block: &Block) -> bool {
        let (rows, columns) = self.window(block);
        self.rows[rows].iter().any(|row| row[LIVE] & columns != 0)
    }

    /// The rows of `block`, and a mask of its columns.
    #[inline]
    fn window(&self, block: &Block) -> (std::ops::Range<usize>, u32) {
        let first = (block.lo[1] - self.corner[1]) as usize;
        let columns = ((1u32 << block.span(0)) - 1) << (block.lo[0] - self.corner[0]);
        (first..first + block.span(1) as usize, columns)
    }

    /// Summarises `block`, which must lie within the loaded one.
    #[inline]
    pub fn matches(&self, block: &Block) -> Matches {
        let (rows, columns) = self.window(block);
        let (mut any, mut all) = ([0; KINDS], [columns; KINDS]);
        for row in &self.rows[rows] {
            for kind in 0..KINDS {
                any[kind] |= row[kind];
                all[kind] &= row[kind];
            }
        }
        let mut matches = Matches { any: 0, all: 0 };
        for kind in 0..=INITIAL {
            matches.any |= u32::from(any[kind] & columns != 0) << kind;
            matches.all |= u32::from(all[kind] == columns) << kind;
        }
        matches
    }

    /// Covers one kind's cells in `block` with disjoint blocks, and forgets those cells.
    /// Blocks without a cell in the corridor are left out.
    #[inline]
    pub fn drain(&mut self, block: &Block, kind: usize, mut found: impl FnMut(Block)) {
        let (rows, columns) = self.window(block);
        for row in rows.clone() {
            let mut left = self.rows[row][kind] & columns;
            while left != 0 {
                // The lowest run of set bits, extended over each next row that has all of it.
                let start = left.trailing_zeros();
                let width = (left >> start).trailing_ones();
                let run = ((1 << width) - 1) << start;
                left &= !run;
                let mut end = row + 1;
                while end < rows.end && self.rows[end][kind] & run == run {
                    self.rows[end][kind] &= !run;
                    end += 1;
                }
                let lo = [self.corner[0] + start as i32, self.corner[1] + row as i32];
                let cover =
                    Block { lo, hi: [lo[0] + width as i32 - 1, self.corner[1] + end as i32 - 1] };
                if self.is_live(&cover) {
                    found(cover);
                }
            }
        }
    }
}

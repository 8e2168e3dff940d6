//! `possible_quantized_states`: which cells of a box give an advisory, merged into blocks.
//!
//! Invariant: the blocks for a previous advisory hold only its matching cells, and all of
//! them that are in the corridor.
//! Searching a block is searching the union of its cells, so merging changes no verdict.

use super::block::Block;
use super::tiles::{INITIAL, TILE};

/// The lane after [`INITIAL`]: the cells in the corridor.
const LIVE: usize = 6;

/// The five previous advisories, [`INITIAL`], [`LIVE`] and one to fill a vector.
const LANES: usize = 8;

/// The widest box that one survey holds: with its ragged tiles, 32 cells.
pub const SURVEY_SIDE: i32 = 29;

/// The matching cells of a box: a word for each row and previous advisory.
#[derive(Default)]
pub struct Survey {
    origin: [i32; 2],
    rows: [[u32; LANES]; 32],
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

impl Survey {
    /// Takes the masks of each tile that meets `block`, at most [`SURVEY_SIDE`] a side.
    /// `masks` is given the tile and those of its cells that are in the block.
    #[inline]
    pub fn load(&mut self, block: &Block, mut masks: impl FnMut([i32; 2], u16) -> [u16; LANES]) {
        let (first, last) = (block.lo.map(|cell| cell >> 2), block.hi.map(|cell| cell >> 2));
        self.origin = first.map(|tile| tile * TILE);
        let inside = |axis: usize, tile: i32| {
            let (lo, hi) = (block.lo[axis] - tile * TILE, block.hi[axis] - tile * TILE);
            (lo.max(0), hi.min(TILE - 1))
        };
        for (y, rows) in (first[1]..last[1] + 1).zip(self.rows.as_chunks_mut::<4>().0) {
            let (bottom, top) = inside(1, y);
            let in_rows = (16u32 << (4 * top)) - (1 << (4 * bottom));
            *rows = Default::default();
            for x in first[0]..last[0] + 1 {
                let (left, right) = inside(0, x);
                let masks =
                    masks([x, y], (in_rows & (((2 << right) - (1 << left)) * 0x1111)) as u16);
                for (row, found) in rows.iter_mut().enumerate() {
                    for (found, mask) in found.iter_mut().zip(masks) {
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

    #[inline]
    fn window(&self, block: &Block) -> (std::ops::Range<usize>, u32) {
        let first = (block.lo[1] - self.origin[1]) as usize;
        let columns = ((1u32 << block.span(0)) - 1) << (block.lo[0] - self.origin[0]);
        (first..first + block.span(1) as usize, columns)
    }

    /// Summarises `block`, which must lie within the loaded one.
    #[inline]
    pub fn matches(&self, block: &Block) -> Matches {
        let (rows, columns) = self.window(block);
        let (mut any, mut all) = ([0; LANES], [columns; LANES]);
        for row in &self.rows[rows] {
            for lane in 0..LANES {
                any[lane] |= row[lane];
                all[lane] &= row[lane];
            }
        }
        let mut matches = Matches { any: 0, all: 0 };
        for lane in 0..=INITIAL {
            matches.any |= u32::from(any[lane] & columns != 0) << lane;
            matches.all |= u32::from(all[lane] == columns) << lane;
        }
        matches
    }

    /// Covers one lane's cells in `block` with disjoint blocks, and forgets those cells.
    /// Blocks without a cell in the corridor are left out.
    #[inline]
    pub fn drain(&mut self, block: &Block, lane: usize, mut found: impl FnMut(Block)) {
        let (rows, columns) = self.window(block);
        for row in rows.clone() {
            let mut left = self.rows[row][lane] & columns;
            while left != 0 {
                let start = left.trailing_zeros();
                let width = (left >> start).trailing_ones();
                let run = ((1 << width) - 1) << start;
                left &= !run;
                let mut end = row + 1;
                while end < rows.end && self.rows[end][lane] & run == run {
                    self.rows[end][lane] &= !run;
                    end += 1;
                }
                let lo = [self.origin[0] + start as i32, self.origin[1] + row as i32];
                let cover =
                    Block { lo, hi: [lo[0] + width as i32 - 1, self.origin[1] + end as i32 - 1] };
                if self.is_live(&cover) {
                    found(cover);
                }
            }
        }
    }
}

//! Which advisories can this cell give? A sweep asks nothing else of the controller.
//!
//! Invariant: an answer may say too much, and never too little. If some state of a cell
//! issues an advisory, the answer has the cell under that advisory.

mod cache;
mod centres;

use backreach_model::ProofError;
use backreach_model::quanta::Cell;

pub use cache::AdvisoryCache;
pub use centres::{Centres, with_centres};

/// Cells along a tile's side.
pub const TILE: i32 = 4;

/// In an [`Answer`], the entry after the five previous advisories: the cells where a path can start.
pub const INITIAL: usize = 5;

/// For each advisory, some cells of a tile. Bit `4 * y + x` is a cell.
pub type ByAdvisory = [u16; 5];

/// For each previous advisory and then [`INITIAL`], the cells of a tile where it can lead to each
/// advisory. A path is followed back only to its last initial state, so a cell that holds nothing
/// else is under no previous advisory.
pub type Answer = [ByAdvisory; 6];

/// Four by four position cells, at one heading cell and under one column of networks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tile {
    pub tau_index: usize,
    /// The position, in tiles.
    pub x: i32,
    pub y: i32,
    pub heading: u32,
}

/// The advisories of one system, at one pair of speed cells.
pub trait CellAdvisories {
    /// The answer for each tile, which is valid for the cells asked of each advisory. Asking many
    /// at once lets them share work.
    fn ask(&mut self, questions: &[(Tile, ByAdvisory)]) -> Vec<Answer>;

    /// The same for one tile, by the least work that keeps the invariant.
    fn known(&mut self, tile: Tile, cells: ByAdvisory) -> Answer;

    /// Fails once an answer could not be given. No answer since then means anything, so a
    /// caller must ask this before it concludes. It keeps errors out of the innermost loops.
    fn check(&self) -> Result<(), ProofError>;
}

impl Tile {
    /// The cell of one bit of a mask.
    #[inline]
    pub const fn cell(&self, bit: usize) -> Cell {
        Cell { x: self.x * TILE + bit as i32 % TILE, y: self.y * TILE + bit as i32 / TILE }
    }

    /// One word that no other tile has. The limits on quanta, sensing range and tau lists make
    /// the fields fit: sets stay within 2¹⁹ tiles of the origin, so 20 bits of two's complement
    /// tell positions apart, and there are under 2¹⁸ headings and 2⁶ columns.
    #[inline]
    pub fn pack(self) -> u64 {
        let position = |index: i32| u64::from(index as u32 & 0xf_ffff);
        position(self.x)
            | position(self.y) << 20
            | u64::from(self.heading) << 40
            | (self.tau_index as u64) << 58
    }
}

/// The tile of a position cell, and the cell's bit in it: the inverse of [`Tile::cell`].
#[inline]
pub const fn locate([x, y]: [i32; 2]) -> ([i32; 2], usize) {
    let bit = y.rem_euclid(TILE) * TILE + x.rem_euclid(TILE);
    ([x.div_euclid(TILE), y.div_euclid(TILE)], bit as usize)
}

/// The indices of the bits that are set, ascending. `mask & (mask - 1)` clears the lowest.
pub fn bits(mut mask: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

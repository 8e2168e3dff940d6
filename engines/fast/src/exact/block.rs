//! Rectangles of position cells.

use backreach_model::quanta::Cell;

/// The cells from `lo` to `hi`, both included, indexed by axis: x, then y.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    pub lo: [i32; 2],
    pub hi: [i32; 2],
}

impl Block {
    /// One cell.
    pub const fn of(cell: Cell) -> Self {
        Self { lo: [cell.x, cell.y], hi: [cell.x, cell.y] }
    }

    /// The number of cells along an axis.
    pub const fn span(&self, axis: usize) -> i32 {
        self.hi[axis] - self.lo[axis] + 1
    }

    /// The cells in both, which may be none.
    pub fn meet(&self, other: &Self) -> Self {
        Self {
            lo: [0, 1].map(|axis| self.lo[axis].max(other.lo[axis])),
            hi: [0, 1].map(|axis| self.hi[axis].min(other.hi[axis])),
        }
    }

    pub const fn is_empty(&self) -> bool {
        self.span(0) <= 0 || self.span(1) <= 0
    }

    /// Blocks of at most `side` cells a side that cover this one.
    pub fn pieces(self, side: i32) -> impl Iterator<Item = Self> {
        let starts = move |axis: usize| (self.lo[axis]..=self.hi[axis]).step_by(side as usize);
        starts(0).flat_map(move |x| {
            starts(1)
                .map(move |y| self.meet(&Self { lo: [x, y], hi: [x + side - 1, y + side - 1] }))
        })
    }
}

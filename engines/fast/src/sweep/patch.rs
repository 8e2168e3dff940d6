//! A tile of position cells with one small box in each.
//!
//! Invariant: moving a patch gives patches that hold every moved point. Boxes are in
//! whole 256ths of a cell, half-open like the cells, and a move is rounded outwards
//! once; the rest is integer arithmetic.

use std::array::from_fn;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, mask32x16, u8x64, u32x16};

use crate::advisories::{TILE, bits, locate};
use crate::velocity_box::Bounds;

/// Steps along a cell's side, and across a heading cell.
pub const UNITS: i32 = 256;

/// Tiles along the side of the area that one patch can spread over in one move.
const SPREAD: usize = 4;

/// A whole heading cell.
const WHOLE: [u8; 2] = [u8::MAX; 2];

/// The boxes of sixteen cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Patch {
    /// For each cell `255 - lo_x`, `hi_x`, `255 - lo_y` and `hi_y`, the ends included,
    /// so that a larger byte is a larger box. All zero for a cell without a box.
    pub(super) edges: [[u8; 4]; 16],
    /// The same for the part of the heading cell that they all share. It is whole unless headings
    /// drift.
    pub(super) headings: [u8; 2],
    /// Bit `4 * y + x` is set if that cell has a box.
    pub cells: u16,
}

/// A range of displacements, in [`UNITS`]: the maxima of `-x`, `x`, `-y` and `y`.
#[derive(Clone, Copy, Debug)]
pub struct Move(pub(super) [i32; 4]);

impl Move {
    /// Rounds `bounds` outwards. `None` if they spread a patch too widely.
    #[inline]
    pub fn new(bounds: Bounds, q_pos: f64) -> Option<Self> {
        let units_per_foot = f64::from(UNITS) / q_pos;
        let round_up = |feet: f64| {
            let units = feet * units_per_foot;
            // The cast cuts towards zero, which is already upwards for a negative number.
            units as i32 + i32::from(f64::from(units as i32) < units)
        };
        Self::of_units(bounds.map(round_up))
    }

    #[inline]
    fn of_units(units: [i32; 4]) -> Option<Self> {
        let widest = (SPREAD as i32 - 2) * TILE * UNITS - 2;
        (units[0] + units[1] <= widest && units[2] + units[3] <= widest).then_some(Self(units))
    }

    /// Also allows for turning the moved points of `tile` about the origin, by up to `radians`.
    #[inline]
    pub fn rotated(self, tile: [i32; 2], radians: f64) -> Option<Self> {
        if radians == 0.0 {
            return Some(self);
        }
        let size = [0, 1].map(|axis| {
            let (corner, by) = (tile[axis] * TILE * UNITS, &self.0[2 * axis..]);
            f64::from((corner - by[0]).abs().max((corner + TILE * UNITS + by[1]).abs()))
        });
        // The sine of an angle is at most the angle, and its cosine at least 1 less its square.
        let more = |axis: usize| (radians * (size[1 - axis] + radians * size[axis])) as i32 + 1;
        Self::of_units(from_fn(|side| self.0[side] + more(side / 2)))
    }

    /// The opposite displacements.
    pub const fn reversed(self) -> Self {
        let [left, right, down, up] = self.0;
        Self([right, left, up, down])
    }

    /// Also moves the points on a box's open upper edges.
    pub const fn closed(self) -> Self {
        let [left, right, down, up] = self.0;
        Self([left, right + 1, down, up + 1])
    }
}

impl Patch {
    /// These cells, whole.
    pub fn whole(cells: u16) -> Self {
        Self { edges: [[u8::MAX; 4]; 16], headings: WHOLE, cells: u16::MAX }.only(cells)
    }

    /// The tile of a point, and the smallest patch that holds it.
    #[cfg(test)]
    pub fn around(point: [f64; 2], q_pos: f64) -> ([i32; 2], Self) {
        let [x, y] = point.map(|feet| (feet / q_pos * f64::from(UNITS)).floor() as i32);
        let cell = ((y >> 8 & 3) * TILE + (x >> 8 & 3)) as usize;
        let mut patch = Self { cells: 1 << cell, headings: WHOLE, ..Self::default() };
        patch.edges[cell] = [!(x as u8), x as u8, !(y as u8), y as u8];
        ([x >> 10, y >> 10], patch)
    }

    /// The tile of `cell`, and a patch that holds the part `ranges` of that cell, in feet.
    /// A point on the cell's upper edge is not in it, and needs [`Move::closed`].
    pub fn holding(cell: [i32; 2], ranges: [[f64; 2]; 2], q_pos: f64) -> ([i32; 2], Self) {
        // A unit more on each side covers the rounding.
        let unit = |axis: usize, end: usize, beyond: i32| {
            let units = (ranges[axis][end] / q_pos * f64::from(UNITS)).floor() as i32;
            (units + beyond - cell[axis] * UNITS).clamp(0, UNITS - 1) as u8
        };
        let (tile, bit) = locate(cell);
        let mut patch = Self { cells: 1 << bit, headings: WHOLE, ..Self::default() };
        patch.edges[bit] = [!unit(0, 0, -1), unit(0, 1, 1), !unit(1, 0, -1), unit(1, 1, 1)];
        (tile, patch)
    }

    /// The same points on cells of half the side: four patches, each with its offset in tiles.
    pub fn quartered(&self) -> [([i32; 2], Self); 4] {
        let mut quarters = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|offset| (offset, self.only(0)));
        for cell in bits(self.cells) {
            // Each unit becomes two.
            let span = |axis: usize, index: usize| {
                let [lo, hi] = [!self.edges[cell][2 * axis], self.edges[cell][2 * axis + 1]]
                    .map(|unit| 2 * (index as i32 * UNITS + i32::from(unit)));
                (lo, hi + 1)
            };
            for_each_cell(span(1, cell / 4), |y, [down, up]| {
                for_each_cell(span(0, cell % 4), |x, [left, right]| {
                    let (patch, cell) = (&mut quarters[y / 4 * 2 + x / 4].1, y % 4 * 4 + x % 4);
                    patch.edges[cell] = [left, right, down, up];
                    patch.cells |= 1 << cell;
                });
            });
        }
        quarters
    }

    /// The boxes of these cells.
    #[inline]
    pub fn only(&self, cells: u16) -> Self {
        // With no branch on a cell, this is a handful of vector instructions.
        let kept = |cell: usize| {
            let mask = if u32::from(cells) & 1 << cell != 0 { u32::MAX } else { 0 };
            (u32::from_le_bytes(self.edges[cell]) & mask).to_le_bytes()
        };
        Self { cells: self.cells & cells, edges: from_fn(kept), ..*self }
    }

    /// The points in both patches.
    #[inline]
    pub fn meet(&self, other: &Self) -> Self {
        self.meet_in(other, u16::MAX)
    }

    /// The same, in these cells alone.
    #[inline]
    pub fn meet_in(&self, other: &Self, cells: u16) -> Self {
        let headings = [0, 1].map(|side| self.headings[side].min(other.headings[side]));
        let cells = if !headings[0] <= headings[1] { cells } else { 0 };
        let mut both = Self { headings, ..Self::default() };
        dispatch!(Level::new(), simd => both.fill_with_overlaps(simd, [self, other], cells));
        both
    }

    #[inline(always)]
    fn fill_with_overlaps<S: Simd>(&mut self, simd: S, [a, b]: [&Self; 2], cells: u16) {
        let edges = u8x64::from_slice(simd, a.edges.as_flattened());
        let words: u32x16<S> = edges.min(u8x64::from_slice(simd, b.edges.as_flattened())).bitcast();
        // The ends of a range are in order if their bytes add up to 255 or more. Both axes are
        // summed in one word, where 1 more then carries into bits 8 and 24.
        let sums = (words & 0x00ff_00ff) + (words >> 8 & 0x00ff_00ff) + 0x0001_0001;
        let kept =
            (sums & 0x0100_0100).simd_eq(0x0100_0100) & mask32x16::from_bitmask(simd, cells.into());
        let edges: u8x64<S> = kept.select(words, u32x16::splat(simd, 0)).bitcast();
        edges.store_slice(self.edges.as_flattened_mut());
        self.cells = kept.to_bitmask() as u16;
    }

    /// Widens each box to hold `other`'s too.
    #[inline]
    pub fn widen(&mut self, other: &Self) {
        for (edge, other) in
            self.edges.as_flattened_mut().iter_mut().zip(other.edges.as_flattened())
        {
            *edge = (*edge).max(*other);
        }
        self.cells |= other.cells;
        self.headings = [0, 1].map(|side| self.headings[side].max(other.headings[side]));
    }

    /// The cells whose states are not those of `other`.
    #[inline]
    pub fn differences(&self, other: &Self) -> u16 {
        if self.headings != other.headings {
            return self.cells | other.cells;
        }
        // A box is never all zeros, so a missing one shows too.
        (0..16).fold(0, |all, cell| all | u16::from(self.edges[cell] != other.edges[cell]) << cell)
    }

    /// The same boxes at the headings from `lo` to `hi`, in units from the start of some heading
    /// cell. Each part comes with its offset from that cell.
    pub fn at_headings(&self, [lo, hi]: [i32; 2], mut found: impl FnMut(i32, &Self)) {
        for cell in lo.div_euclid(UNITS)..=hi.div_euclid(UNITS) {
            let [lo, hi] = [lo, hi].map(|unit| (unit - cell * UNITS).clamp(0, UNITS - 1) as u8);
            found(cell, &Self { headings: [!lo, hi], ..*self });
        }
    }

    /// The same boxes at headings up to `units` away, each with its offset in heading cells.
    #[inline]
    pub fn drifted(&self, units: i32, mut found: impl FnMut(i32, &Self)) {
        if units == 0 {
            return found(0, self);
        }
        let [lo, hi] = [!self.headings[0], self.headings[1]].map(i32::from);
        self.at_headings([lo - units, hi + units], found);
    }
}

/// Splits the units from `lo` to `hi` at cell edges. With 256 units to a cell, the low byte is
/// the place within the cell and the rest is the cell.
#[inline(always)]
fn for_each_cell((lo, hi): (i32, i32), mut each: impl FnMut(usize, [u8; 2])) {
    let (mut cell, last) = ((lo >> 8) as usize, (hi >> 8) as usize);
    let mut low_edge = !(lo as u8);
    while cell <= last {
        each(cell, [low_edge, if cell == last { hi as u8 } else { u8::MAX }]);
        (cell, low_edge) = (cell + 1, u8::MAX);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::sweep::canvas::{Canvas, Stroke};

    const Q_POS: f64 = 250.0;

    fn dot(point: [f64; 2]) -> ([i32; 2], Patch) {
        Patch::around(point, Q_POS)
    }

    #[test]
    fn a_moved_patch_holds_every_moved_point_and_little_more() {
        let (mut rng, mut canvas) = (ChaCha8Rng::seed_from_u64(4), Canvas::default());
        for _ in 0..5000 {
            let start = [0; 2].map(|_| rng.random_range(0.0..4.0 * Q_POS));
            let lo = [0; 2].map(|_| rng.random_range(-2400.0..2400.0));
            let hi = lo.map(|lo| lo + rng.random_range(0.0..1900.0));
            let by = Move::new([-lo[0], hi[0], -lo[1], hi[1]], Q_POS).unwrap();
            let stroke = Stroke { tile: [0; 2], patch: &dot(start).1, cells: u16::MAX };
            let moved: HashMap<_, _> = canvas.moved(&[stroke], by).iter().copied().collect();
            let holds = |dx: f64, dy: f64| {
                let (tile, point) = dot([start[0] + dx, start[1] + dy]);
                moved.get(&tile).is_some_and(|patch| patch.meet(&point) == point)
            };
            assert!(holds(lo[0], lo[1]) && holds(hi[0], hi[1]) && holds(lo[0], hi[1]));
            assert!(holds(lo[0].midpoint(hi[0]), lo[1].midpoint(hi[1])));
            assert!(!holds(lo[0] - 3.0, lo[1]) && !holds(hi[0], hi[1] + 3.0));
        }
    }

    #[test]
    fn a_move_that_spreads_too_widely_is_refused() {
        assert!(Move::new([1000.0, 1000.0, 0.0, 0.0], Q_POS).is_none());
    }

    #[test]
    fn widening_changes_exactly_the_cells_that_grow() {
        let (mut patch, other) = (dot([10.0, 10.0]).1, dot([20.0, 10.0]).1);
        assert_eq!(patch.meet(&other).cells, 0);
        for (point, grown) in [([20.0, 10.0], 1), ([15.0, 10.0], 0), ([Q_POS, Q_POS], 1 << 5)] {
            let before = patch;
            patch.widen(&dot(point).1);
            assert_eq!(patch.differences(&before), grown);
        }
    }
}

//! An exact search as records: its branches, and the weights that its simplex found.

use super::{Encoder, Tag};
use crate::advisories::INITIAL;
use crate::exact::{Branch, Edge, Trace};

/// The checker's row for each of a partition's own slabs. The rest hold the whole box of the
/// unknowns, against which the checker bounds whatever the rows leave.
const OWN_ROWS: [Option<u64>; 11] =
    [None, None, None, None, None, Some(0), Some(1), None, Some(2), Some(3), None];

/// The checker's first row of a path. Each second has one for each axis.
const PATH_ROWS: u64 = 4;

/// A smaller weight moves a bound by far less than the slabs' slack, and the checker reads no
/// larger one.
const WEIGHTS: std::ops::Range<f64> = 1e-15..1e30;

pub struct Recorder<'a, 'b> {
    out: &'a mut Encoder<'b>,
    /// The first cell of the block of each set that the checker is in.
    corners: Vec<[i32; 2]>,
    /// The row of each cut on the path.
    cuts: Vec<u64>,
}

impl<'a, 'b> Recorder<'a, 'b> {
    /// Begins the search of the proof's partition `index`.
    pub fn new(out: &'a mut Encoder<'b>, index: usize) -> Self {
        out.record(Tag::Search).number(index as u64);
        Self { out, corners: Vec::new(), cuts: Vec::new() }
    }

    /// Leaves all but the first `depth` sets of the path.
    pub fn leave_until(&mut self, depth: usize) {
        for _ in self.corners.drain(depth..) {
            self.out.record(Tag::Leave);
        }
        self.cuts.truncate(self.cuts.partition_point(|&row| row < PATH_ROWS + 2 * depth as u64));
    }
}

impl Trace for Recorder<'_, '_> {
    fn enter(&mut self, depth: usize, Branch { block, cuts, prev, .. }: &Branch) {
        self.leave_until(depth);
        let Some(&corner) = self.corners.last() else {
            // The partition's block is the ownship's, and the mirror image of the checker's.
            return self.corners.push(block.lo.map(|index| !index));
        };
        self.out.record(Tag::Branch).number(prev.map_or(INITIAL, |prev| prev.index()) as u64);
        for axis in 0..2 {
            self.out.signed((block.lo[axis] - corner[axis]).into());
            self.out.number(block.span(axis) as u64 - 1);
            self.cuts.extend(cuts[axis].then_some(PATH_ROWS + (2 * depth + axis) as u64));
        }
        self.corners.push(block.lo);
    }

    fn bound(&mut self, side: usize, own_slabs: usize, terms: impl Iterator<Item = (usize, f64)>) {
        let row = |(slab, weight): (usize, f64)| match slab.checked_sub(own_slabs) {
            Some(cut) => Some((self.cuts[cut], weight)),
            // The far face of a side of the pentagon holds the whole box too.
            None => Some((OWN_ROWS[slab].filter(|_| weight > 0.0)?, weight)),
        };
        let terms: Vec<_> =
            terms.filter(|(_, weight)| WEIGHTS.contains(&weight.abs())).filter_map(row).collect();
        self.out.record(Tag::Bound).number(side as u64).number(terms.len() as u64);
        for (row, weight) in terms {
            self.out.number(row).real(weight);
        }
    }

    fn pinch(&mut self, edges: &[Edge]) {
        self.out.record(Tag::Pinch).number(edges.len() as u64);
        for edge in edges {
            self.out.number(edge.seconds as u64).number(edge.axis as u64).signed(edge.multiplier);
        }
    }
}

//! Watching a search. One that nobody watches is compiled without any of this.

use super::{Branch, Edge};

/// In place of a side of a set's box: the bound is on zero, and shows the set empty.
pub const NO_SIDE: usize = 4;

/// Told of each step that a search takes, in order.
pub trait Trace {
    /// It visits `branch`, which follows the first `depth` sets of its path.
    fn enter(&mut self, _depth: usize, _branch: &Branch) {}

    /// These slabs and multipliers bound one side of the set. The first `own_slabs` are the
    /// partition's, and the rest are the cuts on the path.
    fn bound(
        &mut self,
        _side: usize,
        _own_slabs: usize,
        _terms: impl Iterator<Item = (usize, f64)>,
    ) {
    }

    /// These edges show the set empty.
    fn pinch(&mut self, _edges: &[Edge]) {}
}

impl Trace for () {}

//! Counts of what a search did.

use std::iter::Sum;
use std::ops::AddAssign;

/// What a search cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    /// Tiles of boxes that a sweep moved by one second.
    pub patches: u64,
    /// Exact sets stepped back by one second.
    pub sets: u64,
    /// Sets that were intersected with a block of cells and then bounded.
    pub cuts: u64,
    /// Cells run through a network. This depends on what was cached.
    pub evaluations: u64,
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.patches += other.patches;
        self.sets += other.sets;
        self.cuts += other.cuts;
        self.evaluations += other.evaluations;
    }
}

impl Sum for Work {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        let mut total = Self::default();
        costs.for_each(|cost| total += cost);
        total
    }
}

//! The order in which work is handed out. A lower priority goes first.

use std::ops::Range;

use backreach_common::{Grid, PartitionId};

/// Heavy partitions start as soon as they are known, so that none is left for the end.
pub const HEAVY: i32 = -2;
/// A campaign that wants one real collision refines before it looks further.
pub const REFINE_FIRST: i32 = -1;
/// Otherwise verdicts come first. Batches have the priorities in between.
pub const REFINE_LAST: i32 = 1_000_000;
/// Audits come after all else.
pub const AUDIT: i32 = 2_000_000;

/// Leases are carved from these on demand, so a campaign of any size starts as few rows.
const MAX_BATCHES: u64 = 1024;

/// Ranges of whole speed pairs that cover `grid`, the likeliest to be unsafe first.
pub fn batches(grid: &Grid) -> Vec<Range<u64>> {
    let size = grid.speed_pairs().div_ceil(MAX_BATCHES) * grid.partitions_per_pair();
    let mut batches: Vec<_> = (0..grid.count().div_ceil(size))
        .map(|index| index * size..grid.count().min((index + 1) * size))
        .collect();
    let advantage = |batch: &Range<u64>| {
        grid.partition(PartitionId(batch.start)).map_or(0.0, |first| first.speed_advantage())
    };
    batches.sort_by(|a, b| advantage(a).total_cmp(&advantage(b)));
    batches
}

#[cfg(test)]
mod tests {
    use backreach_common::spec::Preset;
    use backreach_common::{Quanta, Spec};

    use super::*;

    #[test]
    fn the_slowest_ownship_meets_the_fastest_intruder_first() {
        let grid = Grid::new(Preset::Full.spec()).unwrap();
        let first = grid.partition(PartitionId(batches(&grid)[0].start)).unwrap();
        assert_eq!((first.v_own_lo, first.v_int_lo), (100.0, 1100.0));
    }

    #[test]
    fn few_batches_cover_a_huge_campaign_exactly() {
        let quanta = Quanta::new(250.0, 0.5, 1.5).unwrap();
        let grid = Grid::new(Spec { quanta, ..Preset::Full.spec() }).unwrap();
        let mut batches = batches(&grid);
        assert!(batches.len() as u64 <= MAX_BATCHES);
        batches.sort_by_key(|batch| batch.start);
        let end =
            batches.iter().try_fold(0, |end, batch| (batch.start == end).then_some(batch.end));
        assert_eq!(end, Some(grid.count()));
    }
}

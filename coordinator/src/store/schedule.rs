//! The order in which work is handed out. A lower priority goes first.

use std::collections::HashSet;
use std::ops::Range;

use backreach_common::model::SystemKind;
use backreach_common::{Grid, PartitionId, TauDot};

/// Heavy partitions start as soon as they are known, so that none is left for the end.
pub const HEAVY: i32 = -2;
/// A campaign that wants one real collision refines before it looks further.
pub const REFINE_FIRST: i32 = -1;
/// An unquantized sector that is searched again is a hard one, so it follows the batches.
pub const RETRY: i32 = 500_000;
/// Otherwise verdicts come first. Batches have the priorities in between.
pub const REFINE_LAST: i32 = 1_000_000;
/// Audits come after all else.
pub const AUDIT: i32 = 2_000_000;

/// Leases are carved from these on demand, so a campaign of any size starts as few rows.
const MAX_BATCHES: u64 = 1024;
/// An unquantized pair takes seconds at the least, so each is worth its own place in the order.
const MAX_UNQUANTIZED_BATCHES: u64 = 65_536;

/// One pair in this many is searched early for a collision. The next are the dearest to decide.
const LIKELY_PART: usize = 6;

/// Ranges of whole speed pairs that cover `grid`. In the quantized system the likeliest to be
/// unsafe come first. In the unquantized the easiest to prove do, so that a stopped campaign has
/// the largest map, and the very likeliest take turns with them.
pub fn batches(grid: &Grid) -> Vec<Range<u64>> {
    let quantized = grid.model().system() == SystemKind::Quantized;
    let most = if quantized { MAX_BATCHES } else { MAX_UNQUANTIZED_BATCHES };
    let size = grid.speed_pairs().div_ceil(most) * grid.partitions_per_pair();
    let mut batches: Vec<_> = (0..grid.count().div_ceil(size))
        .map(|index| index * size..grid.count().min((index + 1) * size))
        .collect();
    let first = |batch: &Range<u64>| {
        grid.partition(PartitionId(batch.start)).expect("a batch starts in the grid")
    };
    batches.sort_by(|a, b| first(a).speed_advantage().total_cmp(&first(b).speed_advantage()));
    if quantized {
        return batches;
    }
    // A proof takes the longer, the slower the ownship and the faster the intruder.
    let difficulty = |batch: &Range<u64>| {
        let pair = first(batch);
        // Cells lie whole widths apart, and those that share an end hold a common speed.
        let touch = (pair.v_own_lo - pair.v_int_lo).abs() <= 1.5 * pair.quanta.q_vel();
        let formation = touch && pair.tau_dot == TauDot::OutOfPlane;
        (formation, (pair.v_int_lo - 2.0 * pair.v_own_lo) as i64, pair.tau_dot)
    };
    let mut easiest = batches.clone();
    easiest.sort_by_cached_key(difficulty);
    batches.truncate(batches.len().div_ceil(LIKELY_PART));
    let mut likeliest = batches.into_iter();
    let in_turn = easiest.into_iter().flat_map(|easy| [Some(easy), likeliest.next()]).flatten();
    let mut taken = HashSet::new();
    in_turn.filter(|batch| taken.insert(batch.start)).collect()
}

#[cfg(test)]
mod tests {
    use backreach_common::spec::Preset;
    use backreach_common::{Model, Quanta, Spec};

    use super::*;

    #[test]
    fn the_slowest_ownship_meets_the_fastest_intruder_first() {
        let grid = Grid::new(Preset::Full.spec()).unwrap();
        let first = grid.partition(PartitionId(batches(&grid)[0].start)).unwrap();
        assert_eq!((first.v_own_lo, first.v_int_lo), (100.0, 1100.0));
    }

    #[test]
    fn unquantized_pairs_are_the_easiest_and_the_likeliest_to_collide_in_turn() {
        let model = Model::default().with_system(SystemKind::Unquantized);
        let grid = Grid::under(model, Preset::Full.spec()).unwrap();
        let pair = |batch: Range<u64>| {
            let first = grid.partition(PartitionId(batch.start)).unwrap();
            (i32::from(first.tau_dot), first.v_own_lo as i32, first.v_int_lo as i32)
        };
        let order: Vec<_> = batches(&grid).into_iter().map(pair).collect();
        assert_eq!(order[..4], [(0, 1100, 0), (0, 100, 1100), (-1, 1100, 0), (-1, 100, 1100)]);
        assert_eq!((order.len(), order.iter().collect::<HashSet<_>>().len()), (264, 264));
        let formation =
            |&(tau_dot, own, int): &(i32, i32, i32)| tau_dot == -1 && (own - int).abs() <= 100;
        assert!(order.iter().position(formation) > Some(200));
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

//! The order in which a campaign's speed pairs are searched. It never affects a verdict.
//!
//! Pairs differ a thousandfold in cost, and nothing tells which are dear until some have run. So
//! pairs that are likely to cost alike make a *stratum*, each stratum is sampled early, and the
//! work that is left is weighed by what its stratum has cost so far.

use std::ops::Range;

use crate::model::SystemKind;
use crate::{Grid, Partition, PartitionId, TauDot};

/// A stratum's number is below this.
pub const STRATA: usize = 12;

/// Leases are carved from batches on demand, so a campaign of any size starts as few rows.
const MAX_BATCHES: u64 = 1024;
/// An unquantized pair takes seconds at the least, so each is worth its own place in the order.
const MAX_UNQUANTIZED_BATCHES: u64 = 32_768;

/// With fewer batches than this, samples of several strata would be much of the campaign.
const FEWEST_STRATIFIED: usize = 48;

/// One unquantized pair in this many is searched early for a collision.
const LIKELY_PART: usize = 6;

/// Whole speed pairs that are handed out together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Batch {
    /// Their partitions.
    pub ids: Range<u64>,
    /// Batches of one stratum are expected to cost alike.
    pub stratum: usize,
}

/// A batch, and its first partition.
type Led = (Range<u64>, Partition);

/// Batches that cover `grid`, in the order in which to search them.
pub fn batches(grid: &Grid) -> Vec<Batch> {
    let quantized = grid.model().system() == SystemKind::Quantized;
    let most = if quantized { MAX_BATCHES } else { MAX_UNQUANTIZED_BATCHES };
    let size = grid.speed_pairs().div_ceil(most) * grid.partitions_per_pair();
    let led = |index: u64| {
        let first = grid.partition(PartitionId(index * size)).expect("a batch starts in the grid");
        (index * size..grid.count().min((index + 1) * size), first)
    };
    let mut all: Vec<Led> = (0..grid.count().div_ceil(size)).map(led).collect();
    all.sort_by(|a, b| a.1.speed_advantage().total_cmp(&b.1.speed_advantage()));
    let mut placed = if quantized { dearest_first(all) } else { easiest_first(all) };
    placed.sort_by(|a, b| a.0.total_cmp(&b.0));
    placed.into_iter().map(|(_, batch)| batch).collect()
}

/// Each quantized batch with its place in the order. The first is the likeliest to be unsafe.
/// Formation flight has the longest steps that threads cannot share, so it is over early. The
/// other dear strata take turns, and the run ends on light pairs, which cost much the same.
fn dearest_first(mut all: Vec<Led>) -> Vec<(f64, Batch)> {
    // Sweeps reach far if the ownship is slow, or slow beside the intruder.
    let lightness = |(_, pair): &Led| (3.0 * pair.v_own_lo).min(1200.0 + pair.speed_advantage());
    all.sort_by(|a, b| lightness(a).total_cmp(&lightness(b)));
    let count = all.len();
    if count < FEWEST_STRATIFIED {
        return sampled(&all, 0, 0.0..1.0).collect();
    }
    let (formation, rest): (Vec<_>, Vec<_>) = all.into_iter().partition(|(_, it)| can_match(it));
    let (slowest, formation) = formation.split_at(formation.len() / 8);
    let (dear, light) = rest.split_at(rest.len() - rest.len() * 9 / 20);
    let dear = parts(dear, (count / 32).min(STRATA - 4)).map(|part| (part, 0.0..1.0));
    let light = parts(light, 2).zip([1.0..2.0, 2.0..3.0]);
    let strata = dear.chain([(slowest, 0.0..0.3), (formation, 0.0..0.8)]).chain(light);
    strata.enumerate().flat_map(|(number, (part, places))| sampled(part, number, places)).collect()
}

/// One of `stratum` at place 0, and the rest spread over `places`, in an order of which any
/// beginning is an even sample. Multiples of the golden ratio fall evenly between the earlier ones.
fn sampled(
    stratum: &[Led],
    number: usize,
    places: Range<f64>,
) -> impl Iterator<Item = (f64, Batch)> {
    // A stratum that comes late is long judged by that one, which must then be typical.
    let first = if places.start > 0.0 { stratum.len() / 2 } else { 0 };
    stratum.iter().enumerate().map(move |(index, (ids, _))| {
        let part = (index as f64 * 0.618_033_988_749_895).fract();
        let place =
            if index == first { 0.0 } else { places.start + part * (places.end - places.start) };
        (place, Batch { ids: ids.clone(), stratum: number })
    })
}

/// The same for the unquantized system. The easiest to prove go first, so that a stopped campaign
/// has the largest map. The likeliest to collide, with which `all` starts, take turns with them.
fn easiest_first(mut all: Vec<Led>) -> Vec<(f64, Batch)> {
    let count = all.len();
    let likely: Vec<_> = all.drain(..count / LIKELY_PART).collect();
    // A proof takes the longer, the slower the ownship and the faster the intruder.
    all.sort_by_key(|(_, pair)| ((pair.v_int_lo - 2.0 * pair.v_own_lo) as i64, pair.tau_dot));
    let (formation, rest): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|(_, it)| can_match(it) && it.tau_dot == TauDot::OutOfPlane);
    let strata = parts(&rest, (count / 12).clamp(1, 4)).chain([&formation[..]]);
    let (mut placed, mut next) = (Vec::new(), 0.0);
    for (number, stratum) in strata.enumerate() {
        for (index, (ids, _)) in stratum.iter().enumerate() {
            // One from the middle of each later stratum is brought forward, as its sample.
            let is_sample = number > 0 && index == stratum.len() / 2;
            let place = if is_sample { 0.5 + (number * count) as f64 / 150.0 } else { next };
            placed.push((place, Batch { ids: ids.clone(), stratum: number + 1 }));
            next += 1.0;
        }
    }
    let in_turn = |(index, (ids, _)): (usize, Led)| (index as f64 + 0.5, Batch { ids, stratum: 0 });
    placed.extend(likely.into_iter().enumerate().map(in_turn));
    placed
}

/// Whether the pair holds a common speed, at which the aircraft can fly in formation. Cells lie
/// whole widths apart.
fn can_match(pair: &Partition) -> bool {
    pair.speed_advantage().abs() <= 1.5 * pair.quanta.q_vel()
}

/// `all` in so many runs of about one length.
fn parts(all: &[Led], count: usize) -> impl Iterator<Item = &[Led]> {
    (0..count).map(move |part| &all[part * all.len() / count..(part + 1) * all.len() / count])
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::spec::{Preset, SpeedRange};
    use crate::{Model, Quanta, Spec};

    /// Each batch of `full` as its `tau_dot`, `v_own` and `v_int`, and its stratum.
    fn order(system: SystemKind) -> Vec<((i32, i32, i32), usize)> {
        let grid = Grid::under(Model::default().with_system(system), Preset::Full.spec()).unwrap();
        let name = |Batch { ids, stratum }| {
            let it = grid.partition(PartitionId(ids.start)).unwrap();
            ((i32::from(it.tau_dot), it.v_own_lo as i32, it.v_int_lo as i32), stratum)
        };
        batches(&grid).into_iter().map(name).collect()
    }

    #[test]
    fn the_slowest_ownship_meets_the_fastest_intruder_first_and_the_lightest_pairs_come_last() {
        let order = order(SystemKind::Quantized);
        assert_eq!(order[0].0, (0, 100, 1100));
        assert!(order[180..].iter().all(|&((_, own, int), _)| own >= 400 && own > int + 100));
    }

    #[test]
    fn unquantized_pairs_are_the_easiest_and_the_likeliest_to_collide_in_turn() {
        let order: Vec<_> = order(SystemKind::Unquantized).into_iter().map(|it| it.0).collect();
        assert_eq!(order[..4], [(0, 1100, 0), (0, 100, 1100), (-1, 1100, 0), (-1, 100, 1100)]);
        let formation =
            |&&(tau_dot, own, int): &&(i32, i32, i32)| tau_dot == -1 && (own - int).abs() <= 100;
        assert_eq!(order[..200].iter().filter(formation).count(), 1, "only their sample is early");
    }

    #[test]
    fn every_stratum_is_sampled_in_the_first_tenth() {
        for system in [SystemKind::Quantized, SystemKind::Unquantized] {
            let order = order(system);
            let strata =
                |count: usize| order[..count].iter().map(|it| it.1).collect::<HashSet<_>>();
            assert!(strata(264).len() >= 6 && strata(264) == strata(22), "{system:?}: {order:?}");
        }
    }

    #[test]
    fn few_batches_cover_a_campaign_of_any_size_exactly() {
        for system in [SystemKind::Quantized, SystemKind::Unquantized] {
            for (q_vel, hi) in [(0.5, 1200.0), (100.0, 200.0), (100.0, 300.0), (25.0, 125.0)] {
                let (quanta, model) = (Quanta::new(250.0, q_vel, 1.5).unwrap(), Model::default());
                let v_own = SpeedRange { lo: 100.0, hi };
                let spec = Spec { quanta, v_own, ..Preset::Full.spec() };
                let grid = Grid::under(model.with_system(system), spec).unwrap();
                let mut batches = batches(&grid);
                assert!(batches.len() as u64 <= MAX_UNQUANTIZED_BATCHES);
                assert!(batches.iter().all(|batch| batch.stratum < STRATA));
                batches.sort_by_key(|batch| batch.ids.start);
                let join = |end, Batch { ids, .. }: &Batch| (ids.start == end).then_some(ids.end);
                assert_eq!(batches.iter().try_fold(0, join), Some(grid.count()));
            }
        }
    }
}

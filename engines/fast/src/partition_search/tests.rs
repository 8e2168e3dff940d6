use backreach_model::{TauDot, Verdict};

use super::*;
use crate::test_systems::{self, collisions};

#[test]
fn a_larger_budget_changes_only_an_inconclusive_outcome() {
    let (context, stop) = (&test_systems::context(), &Stop::default());
    for collision in collisions(context, TauDot::InPlane).take(10) {
        let partition = &collision.partition;
        let outcomes = [0, 4, 40, 4_000, 4_000_000].map(|sets| {
            let budget = Budget { sets, ..Budget::default() };
            let search = PartitionSearch { context, partition, budget, stop };
            search.decide(&[Corridor::everywhere(partition).into()], &mut Vec::new()).unwrap().0
        });
        let spent = Outcome::Inconclusive(Limit::Sets);
        assert_eq!((&outcomes[1], outcomes[4].verdict()), (&spent, Verdict::Unsafe));
        assert!(outcomes.windows(2).all(|pair| pair[0] == spent || pair[0] == pair[1]));
    }
}

#[test]
fn a_box_that_is_cut_is_searched_in_quarters_that_cover_it_and_find_its_collision() {
    let (context, stop) = (&test_systems::context(), &Stop::default());
    let partition = &collisions(context, TauDot::InPlane).next().unwrap().partition;
    let corridor = Arc::new(Corridor::everywhere(partition));
    let whole = Open { id: BoxId::root(0), corridor: corridor.clone(), quarter: None, cuts: 0 };
    let quarters = whole.successors(&corridor);
    let VelocityBox { middle, reach } = corridor.velocities;
    for step in 0..11 * 11 * 11 {
        let fraction =
            [step % 11, step / 11 % 11, step / 121].map(|each| f64::from(each - 5) / 5.0);
        let holds = |part: VelocityBox| {
            (0..3).all(|i| {
                (middle[i] + fraction[i] * reach[i] - part.middle[i]).abs() <= part.reach[i]
            })
        };
        assert!(quarters.iter().any(|each| holds(each.quarter.unwrap())), "{fraction:?}");
    }
    let search = PartitionSearch { context, partition, budget: Budget::default(), stop };
    let verdict = |open| {
        let searched = with_centres(context, |centres, work| search.search(open, centres, work));
        searched.unwrap().0.0.verdict()
    };
    assert_eq!(quarters.iter().map(verdict).max(), Some(Verdict::Unsafe));
    let last = Open { cuts: MOST_CUTS, ..whole }.successors(&corridor);
    assert!(matches!(last[..], [Open { quarter: None, .. }]) && last[0].slice() > FIRST_SLICE);
}

use backreach_model::TauDot;

use super::*;
use crate::advisories::with_centres;
use crate::test_systems::{self, Collision, collisions};
use crate::velocity_box::VelocityBox;

/// The advisories of each path to initial states, last second first, and how the search ended.
fn paths(
    context: &Context,
    collision: &Collision,
    corridor: &Region,
    (most_sets, most_seconds): (u64, u32),
) -> (Vec<Vec<Advisory>>, Event) {
    let set = CollisionSet::new(collision.partition, VelocityBox::of(&collision.partition));
    let (mut search, mut paths) = (Search::new(context, &set, corridor, most_seconds), Vec::new());
    let run = |centres: &mut Centres<'_>, _: &mut Work| loop {
        match search.advance(centres, most_sets, &Stop::default())? {
            Event::Initial => paths.push(search.path().iter().filter_map(|set| set.prev).collect()),
            end => break Ok(end),
        }
    };
    let (end, _) = with_centres(context, run).unwrap();
    (paths, end)
}

#[test]
fn a_whole_search_meets_the_very_path_that_was_flown() {
    let (context, mut whole) = (test_systems::context(), 0);
    for tau_dot in [TauDot::InPlane, TauDot::OutOfPlane] {
        for collision in collisions(&context, tau_dot).take(12) {
            let (paths, end) = paths(&context, &collision, &Region::unknown(), (60_000, 100));
            if matches!(end, Event::Exhausted(_)) {
                let flown: Vec<_> = collision.path.iter().rev().map(|step| step.2).collect();
                assert!(paths.contains(&flown), "{}", collision.partition.key());
                whole += 1;
            }
        }
    }
    assert!(whole >= 8, "only {whole} searches ended");
}

#[test]
fn a_limit_is_never_exhaustion_and_an_empty_corridor_is() {
    let context = test_systems::context();
    let collision = collisions(&context, TauDot::InPlane).next().unwrap();
    let end = |corridor, limits| paths(&context, &collision, &corridor, limits);
    assert_eq!(end(Region::unknown(), (3, 100)), (vec![], Event::Limited(Limit::Sets)));
    assert_eq!(end(Region::unknown(), (100_000, 3)), (vec![], Event::Limited(Limit::Depth)));
    assert_eq!(end(Region::default(), (3, 100)), (vec![], Event::Exhausted(None)));
}

//! The hunt for a real collision in a partition whose first witness was not one.
//!
//! The unquantized system strays from the quantized path, so some witnesses collide and
//! their neighbours do not. The hunt tries other paths, in shuffled order, and several
//! points of each. It keeps at a box of velocities only while its flights come close.
//! It has no say in the verdict, and its random numbers are fixed.

use std::sync::Arc;

use backreach_common::flight::Step;
use backreach_common::plant::COLLISION_RADIUS_FT;
use backreach_common::{Counterexample, Encounter};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::decide::Question;
use super::origin::Origin;
use super::search::{Event, Search};
use super::sweep::Corridor;
use super::tiles::Tiles;
use super::tube::Tube;
use crate::{Stopped, Work};

/// Paths tried in each box of velocities.
const PATHS: u32 = 6;

/// Sets spent on finding one path.
const SETS_PER_PATH: u64 = 2_000;

/// After the first path, a box must have come this close; after `n` more, `1 + n / 2` times closer.
const PROMISING_FT: f64 = 3_000.0;

/// If a path's centre comes this close, [`CORNERS`] more of its points are flown.
const NEAR_MISS_FT: f64 = 1_200.0;
const CORNERS: usize = 4;

/// How long a flight in one plane is followed after its quantized twin collides.
const GRACE_SECONDS: usize = 20;

/// Replaces `best` by a real counterexample, or failing that by the nearest miss.
pub fn improve(
    question: &Question<'_>,
    corridors: &[Arc<Corridor>],
    best: &mut Counterexample,
    tiles: &mut Tiles,
    work: &mut Work,
) -> Result<(), Stopped> {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut nearest = vec![f64::INFINITY; corridors.len()];
    for path in 0..PATHS {
        for (corridor, nearest) in corridors.iter().zip(&mut nearest) {
            let untried = nearest.is_infinite() && path < 2;
            if !untried && *nearest > PROMISING_FT / (f64::from(path + 1) / 2.0) {
                continue;
            }
            let origin = Origin::new(*question.partition, corridor.speeds);
            let mut search =
                Search::new(question.context, &origin, &corridor.region, question.most_seconds());
            search.shuffle = path.into();
            let event = search.advance(tiles, SETS_PER_PATH, question.stop)?;
            *work += search.work;
            match event {
                Event::Initial => {
                    let tube = Tube::new(question.context, origin.clone(), search.path());
                    *nearest = nearest.min(try_points(question, &tube, best, &mut rng));
                }
                Event::Exhausted(_) => *nearest = f64::MAX,
                Event::Limited(_) => {}
            }
            if best.is_real {
                return Ok(());
            }
        }
    }
    Ok(())
}

/// Flies points of the tube's true part, and returns the least distance that any reached.
fn try_points(
    question: &Question<'_>,
    tube: &Tube<'_>,
    best: &mut Counterexample,
    rng: &mut ChaCha8Rng,
) -> f64 {
    let mut interior = tube.true_part();
    let Some((centre, radius)) = interior.centre() else { return f64::INFINITY };
    let mut nearest = f64::INFINITY;
    for attempt in 0..=CORNERS {
        let direction = tube.reach().map(|reach| rng.random_range(-1.0..1.0) / reach.max(1e-3));
        let point =
            if attempt == 0 { Some(centre) } else { interior.extreme(radius / 20.0, &direction) };
        let Some(point) = point else { continue };
        let distance = miss_distance(question, &tube.encounter(&point), tube.seconds());
        nearest = nearest.min(distance);
        if distance < best.closest_approach_ft.max(COLLISION_RADIUS_FT)
            && let Some(closer) = tube.examine(&point)
        {
            *best = closer;
        }
        if best.is_real || nearest > NEAR_MISS_FT {
            break;
        }
    }
    nearest
}

/// The unquantized flight's least distance with tau at 0, up to about the quantized collision.
fn miss_distance(question: &Question<'_>, encounter: &Encounter, seconds: usize) -> f64 {
    let policy = &question.context.policy;
    let states = 1 + seconds + if encounter.tau == 0 { GRACE_SECONDS } else { 0 };
    std::iter::successors(Some(Step::first(policy, encounter)), |step| Some(step.next(policy)))
        .take(states)
        .filter(|step| step.tau == 0)
        .fold(f64::INFINITY, |least, step| least.min(step.state.rho()))
}

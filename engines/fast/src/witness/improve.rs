//! Looking for a real collision in a partition whose first witness was not one.
//!
//! The unquantized system strays from the quantized path, so some witnesses collide and
//! their neighbours do not. This tries other paths, in shuffled order, and several
//! points of each. It keeps at a box of velocities only while its flights come close.
//! It has no say in the verdict, and its random numbers are fixed.

use std::sync::Arc;

use backreach_model::flight::Step;
use backreach_model::{Counterexample, Encounter, Partition, PolicyError, ProofError, Stop, Work};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::tube::Tube;
use crate::advisories::Centres;
use crate::context::Context;
use crate::exact::{CollisionSet, Event, Search};
use crate::sweep::Corridor;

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

/// The search for a better witness of one unsafe partition.
pub struct Improvement<'a> {
    pub context: &'a Context,
    pub partition: &'a Partition,
    pub most_seconds: u32,
    pub stop: &'a Stop,
}

impl Improvement<'_> {
    /// Replaces `best` by a real counterexample, or failing that by the nearest miss.
    pub fn run(
        &self,
        corridors: &[Arc<Corridor>],
        best: &mut Counterexample,
        centres: &mut Centres<'_>,
        work: &mut Work,
    ) -> Result<(), ProofError> {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let mut nearest = vec![f64::INFINITY; corridors.len()];
        for path in 0..PATHS {
            for (corridor, nearest) in corridors.iter().zip(&mut nearest) {
                let untried = nearest.is_infinite() && path < 2;
                if !untried && *nearest > PROMISING_FT / (f64::from(path + 1) / 2.0) {
                    continue;
                }
                let collisions = CollisionSet::new(*self.partition, corridor.velocities);
                let mut search =
                    Search::new(self.context, &collisions, &corridor.region, self.most_seconds);
                search.shuffle = path.into();
                let event = search.advance(centres, SETS_PER_PATH, self.stop)?;
                *work += search.work;
                match event {
                    Event::Initial => {
                        let tube = Tube::new(self.context, collisions.clone(), search.path());
                        *nearest = nearest.min(self.try_points(&tube, best, &mut rng)?);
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
        &self,
        tube: &Tube<'_>,
        best: &mut Counterexample,
        rng: &mut ChaCha8Rng,
    ) -> Result<f64, PolicyError> {
        let mut interior = tube.true_part();
        let Some((centre, radius)) = interior.centre() else { return Ok(f64::INFINITY) };
        let mut nearest = f64::INFINITY;
        for attempt in 0..=CORNERS {
            let direction = tube.reach().map(|reach| rng.random_range(-1.0..1.0) / reach.max(1e-3));
            let point = if attempt == 0 {
                Some(centre)
            } else {
                interior.extreme(radius / 20.0, &direction)
            };
            let Some(point) = point else { continue };
            let start = self.context.cells.nearest_inside(&tube.encounter(&point));
            let distance = self.miss_distance(&start, tube.seconds())?;
            nearest = nearest.min(distance);
            if distance < best.closest_approach_ft.max(self.context.model().collision().radius_ft())
                && let Some(closer) = tube.examine(&point)?
            {
                *best = closer;
            }
            if best.is_real || nearest > NEAR_MISS_FT {
                break;
            }
        }
        Ok(nearest)
    }

    /// The unquantized flight's least distance with tau at 0, up to about the quantized collision.
    fn miss_distance(&self, encounter: &Encounter, seconds: usize) -> Result<f64, PolicyError> {
        let policy = &*self.context.policy;
        let level = |step: &Step| if step.tau == 0 { step.state.rho() } else { f64::INFINITY };
        let mut step = Step::try_first(policy, encounter)?;
        let mut least = level(&step);
        for _ in 0..seconds + if encounter.tau == 0 { GRACE_SECONDS } else { 0 } {
            step = step.try_next(policy)?;
            least = least.min(level(&step));
        }
        Ok(least)
    }
}

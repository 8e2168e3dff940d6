//! The paper's Monte Carlo baseline: random encounters of the unquantized system.
//!
//! An encounter depends only on the seed and its number, and is flown by the same
//! arithmetic as a [`Flyer`]. Results are therefore the same for any thread count
//! and kernel, and every collision replays.

mod formation;
mod sample;
#[cfg(test)]
mod tests;

use std::ops::{Range, RangeInclusive};

use rayon::prelude::*;

use crate::flight::Step;
use crate::plant::SENSING_RANGE_FT;
use crate::track::Flyer;
use crate::{Controller, Encounter, Model, Policy, PolicyError, Scenario, TauDot};
use formation::{Draws, End};
pub use sample::Sample;

/// The encounters in one of the paper's batches.
pub const PAPER_ENCOUNTERS: u64 = 1_500_000;

/// The distances at which the paper's encounters start.
pub const RHO_RANGE: RangeInclusive<f64> = SENSING_RANGE_FT..=63_160.0;

/// The taus at which encounters out of plane start.
pub const TAU_RANGE: RangeInclusive<u32> = 25..=160;

/// The paper's program flies an encounter in plane for at most this many seconds.
const PAPER_SECONDS: usize = 150;

/// Encounters that one thread flies together: enough to fill most vectors.
const FORMATION: u64 = 16_384;

/// A sample of encounters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simulation {
    /// Selects the sample. A smaller sample is the start of a larger one.
    pub seed: u64,
    /// How many encounters to fly.
    pub encounters: u64,
    /// In plane or out of plane.
    pub tau_dot: TauDot,
}

/// An encounter that ended in a collision.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Collision {
    /// Its number in the sample, from 0.
    pub number: u64,
    /// Its initial state.
    pub encounter: Encounter,
    /// The states up to the one that ends the flight, that one included.
    pub steps: usize,
    /// The distance in that state.
    pub final_rho: f64,
    /// Whether the paper's program would have flown far enough to see it. That program
    /// stops once the distance grows while outside the radius, and in plane after 150 s.
    pub within_paper_cutoff: bool,
}

/// What became of a sample.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Results {
    /// The collisions, by number.
    pub collisions: Vec<Collision>,
    /// Flights that could still collide at [`MAX_STATES`](crate::flight::MAX_STATES), and so undecided.
    pub timed_out: u64,
}

impl Results {
    /// The count to compare with [`paper_collisions`].
    pub fn within_paper_cutoff(&self) -> u64 {
        self.collisions.iter().filter(|collision| collision.within_paper_cutoff).count() as u64
    }
}

/// The collisions that Bak and Tran saw for each [`PAPER_ENCOUNTERS`], over 100 batches.
pub const fn paper_collisions(tau_dot: TauDot) -> f64 {
    match tau_dot {
        TauDot::InPlane => 17.07,
        TauDot::OutOfPlane => 0.07,
    }
}

impl Simulation {
    /// The encounter with this number, uniform in every coordinate.
    pub fn encounter(&self, number: u64) -> Encounter {
        Sample::from(*self).start(&Model::default(), number).encounter
    }

    /// Flies the sample on the current rayon pool, telling `on_flown` of each count finished.
    pub fn try_run(
        &self,
        policy: &Policy,
        on_flown: impl Fn(u64) + Sync,
    ) -> Result<Results, PolicyError> {
        Sample::from(*self).try_run_while(policy, |count| {
            on_flown(count);
            Ok(())
        })
    }

    /// Version 1's [`Simulation::try_run`], which panics where that fails.
    #[doc(hidden)]
    pub fn run(&self, policy: &Policy, on_flown: impl Fn(u64) + Sync) -> Results {
        self.try_run(policy, on_flown).unwrap_or_else(|error| panic!("{error}"))
    }
}

impl Sample {
    /// Like [`Simulation::try_run`], but an error of `on_flown` ends it early.
    pub fn try_run_while<E: From<PolicyError> + Send>(
        &self,
        policy: &Policy,
        on_flown: impl Fn(u64) -> Result<(), E> + Sync,
    ) -> Result<Results, E> {
        let Simulation { encounters, tau_dot, .. } = self.simulation;
        policy.serves(tau_dot)?;
        let fly = |formation: usize| {
            let first = formation as u64 * FORMATION;
            let numbers = first..encounters.min(first + FORMATION);
            let results = self.fly(policy, numbers.clone())?;
            on_flown(numbers.end - numbers.start).map(|()| results)
        };
        let formations = (0..encounters.div_ceil(FORMATION) as usize).into_par_iter();
        formations.with_max_len(1).map(fly).try_reduce(Results::default, |mut earlier, later| {
            earlier.collisions.extend(later.collisions);
            earlier.timed_out += later.timed_out;
            Ok(earlier)
        })
    }

    fn fly(&self, policy: &Policy, numbers: Range<u64>) -> Result<Results, PolicyError> {
        let model = policy.model();
        let starts: Vec<_> = numbers.clone().map(|number| self.start(model, number)).collect();
        let draws = Draws { seed: self.simulation.seed, first: numbers.start };
        let mut results = Results::default();
        for (number, end) in numbers.zip(formation::fly(policy, &starts, draws)?) {
            match end {
                End::Collision { steps, final_rho } => {
                    let Scenario { encounter, deviations } = self.flight(policy, number)?;
                    let track = Flyer::start(policy, &encounter, &deviations)?.fly()?;
                    let within_paper_cutoff = within_paper_cutoff(model, &track.steps);
                    results.collisions.push(Collision {
                        number,
                        encounter,
                        steps,
                        final_rho,
                        within_paper_cutoff,
                    });
                }
                End::TimeLimit => results.timed_out += 1,
                End::Miss => {}
            }
        }
        Ok(results)
    }
}

fn within_paper_cutoff(model: &Model, steps: &[Step]) -> bool {
    let in_time = steps[0].tau > 0 || steps.len() <= PAPER_SECONDS + 1;
    let keeps_closing = steps.windows(2).all(|pair| {
        let [before, after] = [&pair[0], &pair[1]].map(|step| step.state.rho());
        after <= before || after <= model.collision().radius_ft()
    });
    in_time && keeps_closing
}

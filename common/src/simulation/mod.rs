//! The paper's Monte Carlo baseline: random encounters of the unquantized system.
//!
//! An encounter depends only on the seed and its number, and is flown by the same
//! arithmetic as [`Flight::try_fly`]. Results are therefore the same for any thread count
//! and kernel, and every collision replays.

mod formation;

use std::f64::consts::PI;
use std::ops::{Range, RangeInclusive};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::flight::Flight;
use crate::plant::{SENSING_RANGE_FT, V_INT_RANGE, V_OWN_RANGE};
use crate::{Controller, Encounter, Model, Policy, PolicyError, TauDot};
use formation::End;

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
    /// The states up to the first one within the radius, that one included.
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
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        rng.set_stream(number);
        // Made from raw bits, so that no change in a library's sampling can change a sample.
        let mut uniform = |range: RangeInclusive<f64>| {
            let unit = (rng.next_u64() >> 11) as f64 / (1u64 << 53) as f64;
            range.start() + unit * (range.end() - range.start())
        };
        let [rho, theta, psi, v_own, v_int] =
            [RHO_RANGE, -PI..=PI, -PI..=PI, V_OWN_RANGE, V_INT_RANGE].map(&mut uniform);
        let (first, last) = TAU_RANGE.into_inner();
        let tau = match self.tau_dot {
            TauDot::InPlane => 0,
            TauDot::OutOfPlane => last.min(uniform(f64::from(first)..=f64::from(last + 1)) as u32),
        };
        Encounter { rho, theta, psi, v_own, v_int, tau }
    }

    /// Flies the sample on the current rayon pool, telling `on_flown` of each count finished.
    pub fn try_run(
        &self,
        policy: &Policy,
        on_flown: impl Fn(u64) + Sync,
    ) -> Result<Results, PolicyError> {
        self.try_run_while(policy, |count| {
            on_flown(count);
            Ok(())
        })
    }

    /// The same, but an error of `on_flown` ends it early.
    pub fn try_run_while<E: From<PolicyError> + Send>(
        &self,
        policy: &Policy,
        on_flown: impl Fn(u64) -> Result<(), E> + Sync,
    ) -> Result<Results, E> {
        policy.serves(self.tau_dot)?;
        let fly = |formation: usize| {
            let first = formation as u64 * FORMATION;
            let numbers = first..self.encounters.min(first + FORMATION);
            let results = self.fly(policy, numbers.clone())?;
            on_flown(numbers.end - numbers.start).map(|()| results)
        };
        let formations = (0..self.encounters.div_ceil(FORMATION) as usize).into_par_iter();
        formations.with_max_len(1).map(fly).try_reduce(Results::default, |mut earlier, later| {
            earlier.collisions.extend(later.collisions);
            earlier.timed_out += later.timed_out;
            Ok(earlier)
        })
    }

    /// Version 1's [`Simulation::try_run`], which panics where that fails.
    #[doc(hidden)]
    pub fn run(&self, policy: &Policy, on_flown: impl Fn(u64) + Sync) -> Results {
        self.try_run(policy, on_flown).unwrap_or_else(|error| panic!("{error}"))
    }

    fn fly(&self, policy: &Policy, numbers: Range<u64>) -> Result<Results, PolicyError> {
        let encounters: Vec<_> = numbers.clone().map(|number| self.encounter(number)).collect();
        let mut results = Results::default();
        for ((number, encounter), end) in
            numbers.zip(&encounters).zip(formation::fly(policy, &encounters)?)
        {
            match end {
                End::Collision { steps, final_rho } => results.collisions.push(Collision {
                    number,
                    encounter: *encounter,
                    steps,
                    final_rho,
                    within_paper_cutoff: within_paper_cutoff(
                        policy.model(),
                        &Flight::try_fly(policy, encounter)?,
                    ),
                }),
                End::TimeLimit => results.timed_out += 1,
                End::Miss => {}
            }
        }
        Ok(results)
    }
}

fn within_paper_cutoff(model: &Model, flight: &Flight) -> bool {
    let in_time = flight.steps[0].tau > 0 || flight.steps.len() <= PAPER_SECONDS + 1;
    let keeps_closing = flight.steps.windows(2).all(|pair| {
        let [before, after] = [&pair[0], &pair[1]].map(|step| step.state.rho());
        after <= before || after <= model.collision().radius_ft()
    });
    in_time && keeps_closing
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spec::Preset;
    use crate::user_files::read_states;
    use crate::{Bundle, shared_material};

    fn collision(end: End) -> Option<End> {
        matches!(end, End::Collision { .. }).then_some(end)
    }

    fn collision_alone(flight: &Flight) -> Option<End> {
        flight.collides().then(|| End::Collision {
            steps: flight.steps.len(),
            final_rho: flight.last().state.rho(),
        })
    }

    #[test]
    fn encounters_fill_the_papers_ranges_evenly() {
        let simulation = Simulation { seed: 7, encounters: 0, tau_dot: TauDot::OutOfPlane };
        let ranges = [
            (60_760.0, 63_160.0),
            (-PI, PI),
            (-PI, PI),
            (100.0, 1200.0),
            (0.0, 1200.0),
            (25.0, 161.0),
        ];
        let mut quarters = [[0; 4]; 6];
        for number in 0..40_000 {
            let Encounter { rho, theta, psi, v_own, v_int, tau } = simulation.encounter(number);
            let values = [rho, theta, psi, v_own, v_int, tau.into()];
            for ((value, (lo, hi)), counts) in values.into_iter().zip(ranges).zip(&mut quarters) {
                assert!((lo..hi).contains(&value), "{value} is outside {lo}..{hi}");
                counts[(4.0 * (value - lo) / (hi - lo)) as usize] += 1;
            }
        }
        assert!(
            quarters.as_flattened().iter().all(|count| (9_650..10_350).contains(count)),
            "{quarters:?}"
        );
        assert_ne!(simulation.encounter(0), Simulation { seed: 8, ..simulation }.encounter(0));
    }

    #[test]
    fn a_formation_has_the_collisions_of_its_flights_flown_alone() {
        let policy = Bundle::demo().policy(&Preset::Full.spec()).unwrap();
        // Close starts collide often, and many are only just within the ownship's reach.
        let close = |number| {
            let far = Simulation { seed: 1, encounters: 0, tau_dot: TauDot::OutOfPlane }
                .encounter(number);
            Encounter { rho: far.rho - 60_300.0, tau: far.tau % 4, ..far }
        };
        let encounters: Vec<_> = (0..6000).map(close).collect();
        let mut collisions = [0; 4];
        for (encounter, end) in encounters.iter().zip(formation::fly(&policy, &encounters).unwrap())
        {
            let alone = Flight::try_fly(&policy, encounter).unwrap();
            assert_eq!(collision(end), collision_alone(&alone), "{encounter:?}");
            collisions[encounter.tau as usize] += usize::from(alone.collides());
        }
        assert!(collisions.iter().all(|&count| count >= 10), "{collisions:?}");
    }

    #[test]
    fn the_papers_simulated_collisions_collide_within_its_cutoff() {
        let Some(bundle) = shared_material::networks() else { return };
        let Some(path) = shared_material::path("reference/simulated_collisions.csv") else {
            return;
        };
        let (policy, encounters) =
            (bundle.policy(&Preset::Full.spec()).unwrap(), read_states(&path).unwrap());
        assert_eq!(encounters.len(), 857);
        for (encounter, end) in encounters.iter().zip(formation::fly(&policy, &encounters).unwrap())
        {
            let alone = Flight::try_fly(&policy, encounter).unwrap();
            assert!(
                alone.collides() && within_paper_cutoff(policy.model(), &alone),
                "{encounter:?}"
            );
            assert_eq!(collision(end), collision_alone(&alone), "{encounter:?}");
        }
    }
}

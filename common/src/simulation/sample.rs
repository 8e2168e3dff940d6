//! Which encounters are flown: each depends only on the seed, its number and the model.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{RHO_RANGE, Simulation, TAU_RANGE};
use crate::model::Collisions;
use crate::plant::{V_INT_RANGE, V_OWN_RANGE};
use crate::spec::SpeedRange;
use crate::{Controller, Deviations, Encounter, Model, PolicyError, Scenario, TauDot};

/// A [`Simulation`] over chosen speeds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// The seed, the count and the vertical motion.
    pub simulation: Simulation,
    /// The ownship's speeds.
    pub v_own: SpeedRange,
    /// The intruder's speeds.
    pub v_int: SpeedRange,
}

impl From<Simulation> for Sample {
    /// Over the whole operating range, as in the paper.
    fn from(simulation: Simulation) -> Self {
        let [v_own, v_int] = [V_OWN_RANGE, V_INT_RANGE]
            .map(|range| SpeedRange { lo: *range.start(), hi: *range.end() });
        Self { simulation, v_own, v_int }
    }
}

impl Sample {
    /// The flight with this number, with the errors that it is flown with.
    pub fn flight(&self, policy: &dyn Controller, number: u64) -> Result<Scenario, PolicyError> {
        self.start(policy.model(), number).with_drawn_errors(policy, self.simulation.seed, number)
    }

    /// Its start, uniform in every coordinate. The paper's ranges move with the sensing range, and
    /// its taus with the time that the fastest encounter takes to cross it.
    pub(super) fn start(&self, model: &Model, number: u64) -> Scenario {
        let mut rng = ChaCha8Rng::seed_from_u64(self.simulation.seed);
        rng.set_stream(number);
        // Made from raw bits, so that no change in a library's sampling can change a sample.
        let mut uniform = |range: RangeInclusive<f64>| {
            let unit = (rng.next_u64() >> 11) as f64 / (1u64 << 53) as f64;
            range.start() + unit * (range.end() - range.start())
        };
        let (range, Self { v_own, v_int, .. }) = (model.sensing_range_ft(), self);
        let beyond = range..=range + (RHO_RANGE.end() - RHO_RANGE.start());
        let first = (range / (v_own.hi + v_int.hi)).floor().max(1.0);
        let count = f64::from(TAU_RANGE.end() - TAU_RANGE.start() + 1);
        let [rho, theta, psi, v_own, v_int] =
            [beyond, -PI..=PI, -PI..=PI, v_own.lo..=v_own.hi, v_int.lo..=v_int.hi]
                .map(&mut uniform);
        let tau = match (self.simulation.tau_dot, model.collision().when()) {
            (TauDot::InPlane, _) => 0.0,
            (_, Collisions::Seconds) => {
                uniform(first..=first + count).floor().min(first + count - 1.0)
            }
            (_, Collisions::Continuous) => uniform(first..=first + count),
        };
        Scenario {
            encounter: Encounter { rho, theta, psi, v_own, v_int, tau: tau.ceil() as u32 },
            deviations: Deviations { errors: Vec::new(), early: tau.ceil() - tau },
        }
    }
}

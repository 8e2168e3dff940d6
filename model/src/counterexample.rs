//! A verified witness, and what becomes of it in the unquantized system.

use crate::model::{CollisionRule, SystemKind};
use crate::track::Flyer;
use crate::witness::{Rejection, WitnessError};
use crate::{Advisory, Controller, Deviations, Partition, PolicyError, Scenario, Witness};

/// A witness that has been flown in both systems. Only a flight into its partition makes
/// one, so holding one is proof that the partition is unsafe.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Counterexample {
    /// The path of the system under proof.
    pub witness: Witness,
    /// Its errors, and the instant of its collision.
    pub deviations: Deviations,
    /// It starts out of sensing range at speeds inside the partition's cells, and the
    /// unquantized system collides from it.
    pub is_real: bool,
    /// The advisory issued in each state of the unquantized flight, the last included.
    pub flown: Vec<Advisory>,
    /// The unquantized flight's least distance with tau at 0.
    pub closest_approach_ft: f64,
    /// The same distance had the ownship flown straight.
    pub straight_approach_ft: f64,
    collision: CollisionRule,
}

impl Counterexample {
    /// Verifies `witness` against `partition`, then flies it unquantized.
    pub fn examine<C: Controller>(
        policy: &C,
        partition: &Partition,
        witness: Witness,
    ) -> Result<Self, WitnessError> {
        Self::examine_with(policy, partition, witness, Deviations::default())
    }

    /// The same for a witness that has errors, or collides between two seconds. They must be
    /// within the bounds of the policy's model.
    pub fn examine_with<C: Controller>(
        policy: &C,
        partition: &Partition,
        witness: Witness,
        deviations: Deviations,
    ) -> Result<Self, WitnessError> {
        Ok(Self::fly(policy, partition, witness, deviations)?)
    }

    /// All that is needed to fly it again.
    pub fn scenario(&self) -> Scenario {
        Scenario { encounter: self.witness.encounter, deviations: self.deviations.clone() }
    }

    /// What an engine's point of a path comes to: `None` if it strays from the path.
    ///
    /// Engines search a polygon around the speed cell, so the point may be slightly too slow
    /// or too fast. It is first tried at the nearest speeds inside the cells.
    pub fn from_candidate<C: Controller>(
        policy: &C,
        partition: &Partition,
        candidate: Witness,
    ) -> Result<Option<Self>, PolicyError> {
        let encounter = partition.speed_cells().nearest_inside(&candidate.encounter);
        let moved = (encounter != candidate.encounter)
            .then(|| Witness { encounter, advisories: candidate.advisories.clone() });
        for witness in moved.into_iter().chain([candidate]) {
            match Self::fly(policy, partition, witness, Deviations::default()) {
                Ok(found) => return Ok(Some(found)),
                Err(Rejection::Policy(error)) => return Err(error),
                Err(Rejection::Witness(_)) => {}
            }
        }
        Ok(None)
    }

    fn fly(
        policy: &dyn Controller,
        partition: &Partition,
        witness: Witness,
        deviations: Deviations,
    ) -> Result<Self, Rejection> {
        witness.fly_into(policy, partition, &deviations)?;
        let (model, scenario) =
            (policy.model(), Scenario { encounter: witness.encounter, deviations });
        let start = &scenario.encounter;
        let mut flyer = Flyer::start(policy, start, &scenario.deviations)?;
        let flight = flyer.fly()?;
        Ok(Self {
            // An unquantized witness has had its speeds checked, with both ends of the cells.
            is_real: flight.collides()
                && start.is_initial(model)
                && (model.system() == SystemKind::Unquantized
                    || partition.speed_cells().contain(start)),
            flown: flight.steps.iter().map(|step| step.advisory).collect(),
            closest_approach_ft: flyer.least_distance_ft(&flight)?,
            straight_approach_ft: scenario.straight_approach_ft(model),
            collision: model.collision(),
            witness,
            deviations: scenario.deviations,
        })
    }

    /// Whether flying straight would have avoided a collision. With `is_real`, the
    /// advisories caused it.
    pub fn straight_would_miss(&self) -> bool {
        !self.collision.holds_at(self.straight_approach_ft)
    }
}

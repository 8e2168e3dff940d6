//! A verified witness, and what becomes of it in the unquantized system.

use crate::flight::Flight;
use crate::model::{CollisionRule, SystemKind};
use crate::witness::{Rejection, WitnessError};
use crate::{Advisory, Controller, Partition, PolicyError, Witness};

/// A witness that has been flown in both systems. Only a flight into its partition makes
/// one, so holding one is proof that the partition is unsafe.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Counterexample {
    /// The path of the system under proof.
    pub witness: Witness,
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
        Ok(Self::fly(policy, partition, witness)?)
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
            match Self::fly(policy, partition, witness) {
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
    ) -> Result<Self, Rejection> {
        witness.fly_into(policy, partition)?;
        let (model, start) = (policy.model(), &witness.encounter);
        let flight = Flight::try_fly(policy, start)?;
        Ok(Self {
            // An unquantized witness has had its speeds checked, with both ends of the cells.
            is_real: flight.collides()
                && start.is_initial(model)
                && (model.system() == SystemKind::Unquantized
                    || partition.speed_cells().contain(start)),
            flown: flight.steps.iter().map(|step| step.advisory).collect(),
            closest_approach_ft: flight.try_closest_approach_ft(policy)?,
            straight_approach_ft: start.straight_approach_ft(),
            collision: model.collision(),
            witness,
        })
    }

    /// Whether flying straight would have avoided a collision. With `is_real`, the
    /// advisories caused it.
    pub fn straight_would_miss(&self) -> bool {
        !self.collision.holds_at(self.straight_approach_ft)
    }
}

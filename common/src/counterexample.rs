//! A verified witness, and what becomes of it in the unquantized system.

use crate::flight::{Flight, straight_approach_ft};
use crate::plant::COLLISION_RADIUS_FT;
use crate::witness::WitnessError;
use crate::{Advisory, Partition, Policy, Witness};

/// A witness that has been flown in both systems. Only [`Counterexample::examine`]
/// makes one, so holding one is proof that its partition is unsafe.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Counterexample {
    /// The path of the quantized system.
    pub witness: Witness,
    /// It starts in the operating range, and the unquantized system collides from it.
    pub is_real: bool,
    /// The advisory issued in each state of the unquantized flight, the last included.
    pub flown: Vec<Advisory>,
    /// The unquantized flight's least distance with tau at 0.
    pub closest_approach_ft: f64,
    /// The same distance had the ownship flown straight.
    pub straight_approach_ft: f64,
}

impl Counterexample {
    /// Verifies `witness` against `partition`, then flies it unquantized.
    pub fn examine(
        policy: &Policy,
        partition: &Partition,
        witness: Witness,
    ) -> Result<Self, WitnessError> {
        witness.verify(policy, partition)?;
        let flight = Flight::fly(policy, &witness.encounter);
        Ok(Self {
            is_real: flight.collides() && witness.encounter.in_operating_range(),
            flown: flight.steps.iter().map(|step| step.advisory).collect(),
            closest_approach_ft: flight.closest_approach_ft(policy),
            straight_approach_ft: straight_approach_ft(&witness.encounter),
            witness,
        })
    }

    /// Whether flying straight would have kept 500 ft. With `is_real`, the
    /// advisories caused the collision.
    pub fn straight_would_miss(&self) -> bool {
        self.straight_approach_ft >= COLLISION_RADIUS_FT
    }
}

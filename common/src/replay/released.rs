//! The functions of version 1 that return no error. Where there is no advisory they panic.

use super::Replay;
use crate::{Encounter, Partition, Policy, Quanta, Witness};

#[doc(hidden)]
impl Replay {
    pub fn fly(policy: &Policy, quanta: Option<Quanta>, encounter: &Encounter) -> Self {
        Self::try_fly(policy, quanta, encounter).unwrap_or_else(|error| panic!("{error}"))
    }

    pub fn unquantized(policy: &Policy, encounter: &Encounter) -> Self {
        Self::fly(policy, None, encounter)
    }

    pub fn quantized(policy: &Policy, quanta: Quanta, encounter: &Encounter) -> Self {
        Self::fly(policy, Some(quanta), encounter)
    }

    pub fn of_witness(policy: &Policy, partition: &Partition, witness: &Witness) -> Self {
        Self::try_of_witness(policy, partition, witness).unwrap_or_else(|error| panic!("{error}"))
    }
}

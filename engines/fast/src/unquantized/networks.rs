//! A policy's networks with their layout for bounding.

use std::sync::Arc;

use backreach_model::model::SystemKind;
use backreach_model::{Controller, ProofError};
use backreach_networks::Policy;
use backreach_networks::network::Network;
use backreach_networks::network::bound::Bounded;

/// A policy all of whose networks can be bounded.
pub struct BoundedPolicy {
    pub(super) policy: Arc<Policy>,
    columns: Vec<Vec<Bounded>>,
}

impl BoundedPolicy {
    /// Fails with the name of the first network that is not a dense ReLU network. The policy
    /// must be one of the unquantized system.
    pub fn new(policy: Arc<Policy>) -> Result<Self, ProofError> {
        if policy.model().system() != SystemKind::Unquantized {
            return Err(ProofError::OtherModel);
        }
        let bounded = |network: &Network| {
            Bounded::new(network).ok_or_else(|| ProofError::Unboundable(network.name().to_owned()))
        };
        let column = |column| policy.column(column).iter().map(bounded).collect();
        let columns = (0..policy.taus().seconds().len()).map(column).collect::<Result<_, _>>()?;
        Ok(Self { policy, columns })
    }

    pub(super) fn get(&self, column: usize, prev: usize) -> (&Network, &Bounded) {
        (&self.policy.column(column)[prev], &self.columns[column][prev])
    }
}

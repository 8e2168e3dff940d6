//! Why an engine gave no verdict at all. None of these is ever `safe`.

use crate::model::ModelError;
use crate::{PartitionId, PolicyError, Stopped, TauList};

/// Why a search ended without an outcome.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum ProofError {
    #[error(transparent)]
    Stopped(#[from] Stopped),
    #[error(transparent)]
    Policy(#[from] PolicyError),
    #[error(
        "the campaign's tau list is {:?}, but the policy's is {:?}; make the policy from the \
         campaign's spec",
        grid.seconds(), policy.seconds()
    )]
    OtherTaus { grid: TauList, policy: TauList },
    #[error("the campaign and the policy have different models; make both from one")]
    OtherModel,
    #[error(
        "{0} is not a chain of dense ReLU layers, so it cannot be bounded for the unquantized \
         system; export it as one, or use the quantized system"
    )]
    Unboundable(String),
    #[error("{0} serves only the quantized system; leave it out, or use that system")]
    QuantizedOnly(&'static str),
    #[error("the checker cannot confirm proofs for {0}; go without --verify and --certificate")]
    Unverifiable(String),
    #[error("cannot write a certificate to {folder}: {problem}")]
    Certificate { folder: String, problem: String },
    #[error("proofs with {0} need --system unquantized")]
    UnquantizedOnly(&'static str),
    #[error("the trial at {0} has no result: {1}")]
    Trial(f64, String),
    #[error("the campaign has no partition {}", .0.0)]
    BeyondGrid(PartitionId),
    #[error("the partition's {field} is {value}; it must be from {least} to {most}")]
    Partition { field: &'static str, value: f64, least: f64, most: f64 },
}

impl From<ModelError> for ProofError {
    fn from(error: ModelError) -> Self {
        Self::Policy(error.into())
    }
}

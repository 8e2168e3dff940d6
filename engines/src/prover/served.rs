//! The one place that refuses the models which no engine serves.
//!
//! Invariant: every way into an engine passes [`require_served`] first, so an engine never meets a
//! setting that it would pass over.

use backreach_model::model::{Collisions, Encoding, SystemKind};
use backreach_model::{Model, ProofError};

/// Fails with the name of a setting in `model` that its system's engines cannot prove.
pub(crate) fn require_served(model: &Model) -> Result<(), ProofError> {
    if model.system() == SystemKind::Unquantized {
        return Ok(());
    }
    model.require_perfect()?;
    if model.collision().when() == Collisions::Continuous {
        return Err(ProofError::UnquantizedOnly("--collisions continuous"));
    }
    if model.encoding() != Encoding::Polar {
        return Err(ProofError::UnquantizedOnly("the cartesian encoding"));
    }
    Ok(())
}

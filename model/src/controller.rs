//! What closes the loop: anything that turns an observation into an advisory.

use std::fmt;
use std::ops::Deref;

use crate::deviations::DeviationError;
use crate::model::ModelError;
use crate::plant::Observation;
use crate::{Advisory, Model};

/// A policy, as flights see it.
pub trait Controller: Sync + fmt::Debug {
    /// The closed loop that it is part of.
    fn model(&self) -> &Model;

    /// The advisory for one observation. No advisory is ever made up: doubt is an error.
    fn advisory(
        &self,
        prev: Advisory,
        tau: u32,
        seen: &Observation,
    ) -> Result<Advisory, PolicyError>;
}

impl<T: Deref<Target: Controller> + Sync + fmt::Debug> Controller for T {
    fn model(&self) -> &Model {
        (**self).model()
    }

    fn advisory(
        &self,
        prev: Advisory,
        tau: u32,
        seen: &Observation,
    ) -> Result<Advisory, PolicyError> {
        (**self).advisory(prev, tau, seen)
    }
}

/// Why a policy gives no advisory.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PolicyError {
    /// A network has no usable scores for an input.
    #[error(transparent)]
    Scores(Box<ScoreError>),
    /// A network may overflow inside, where a ReLU would hide it.
    #[error("{network}: {problem}")]
    Overflow {
        /// The network's file.
        network: String,
        /// Where, and the fix.
        problem: String,
    },
    /// It was asked about a flight out of plane, and has no networks for one.
    #[error(
        "the policy has networks for tau 0 only, so it serves no flight out of plane; \
         load a column of networks for each tau"
    )]
    InPlaneOnly,
    /// Its model has no quantized system at the quanta that it was asked about.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// Its model does not allow the errors of the flight that it was asked about.
    #[error(transparent)]
    Deviations(#[from] DeviationError),
}

/// A network's failure on one input.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error(
    "{network}: {problem} at rho {}, theta {}, psi {}, v_own {}, v_int {}; repair the network, \
     or export it without the step that fails",
    seen.rho, seen.theta, seen.psi, seen.v_own, seen.v_int
)]
pub struct ScoreError {
    /// The network's file.
    pub network: String,
    /// The input, before scaling.
    pub seen: Observation,
    /// What it gave in place of five finite scores.
    pub problem: String,
}

impl From<ScoreError> for PolicyError {
    fn from(error: ScoreError) -> Self {
        Self::Scores(Box::new(error))
    }
}

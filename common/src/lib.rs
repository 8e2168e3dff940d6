//! The system under proof: the ACAS Xu closed loop, its quantization and the
//! campaigns that cover it.
//!
//! Data flows one way. A [`Spec`] fixes a [`Grid`] of [`Partition`]s; an engine
//! gives each an [`Outcome`]; an unsafe outcome carries a [`Counterexample`],
//! which anyone holding the [`Policy`] can replay.
//!
//! Lengths are in feet, speeds in ft/s, times in seconds and angles in radians,
//! unless a name says otherwise.

pub mod advisory;
pub mod bundle;
pub mod counterexample;
#[cfg(test)]
mod damage;
pub mod effort;
pub mod encounter;
pub mod flight;
pub mod grid;
pub mod lineage;
pub mod network;
pub mod paper;
pub mod partition;
pub mod plant;
pub mod policy;
pub mod quanta;
pub mod replay;
pub mod settings;
pub mod shared_material;
pub mod simulation;
pub mod spec;
pub mod tau;
pub mod user_files;
pub mod verdict;
pub mod wire;
pub mod witness;

pub use advisory::Advisory;
pub use bundle::Bundle;
pub use counterexample::Counterexample;
pub use effort::{Budget, EngineKind, RefineLimits};
pub use encounter::Encounter;
pub use grid::{Grid, PartitionId};
pub use partition::{Key, Partition};
pub use policy::Policy;
pub use quanta::Quanta;
pub use spec::Spec;
pub use tau::{TauDot, TauList};
pub use verdict::{Outcome, Tally, Verdict};
pub use witness::Witness;

/// Names the meaning of a verdict: plant, quantization, enumeration order and
/// network arithmetic. Results under different versions must never be mixed.
pub const SEMANTICS_VERSION: u32 = 1;

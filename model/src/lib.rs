//! What is under proof: the closed loop, its quantization and the campaigns that cover it.
//! Nothing here reads a file, starts a thread or knows what a network is made of.
//!
//! Data flows one way. A [`Model`] and a [`Spec`] fix a [`Grid`] of [`Partition`]s; an
//! engine gives each an [`Outcome`]; an unsafe outcome carries a [`Counterexample`], which
//! anyone holding the [`Controller`] can fly again.
//!
//! Lengths are in feet, speeds in ft/s, times in seconds and angles in radians,
//! unless a name says otherwise.

pub mod advisory;
pub mod aloft;
mod collision_rule;
pub mod controller;
pub mod counterexample;
mod description;
pub mod deviations;
pub mod effort;
pub mod encounter;
mod family;
pub mod flight;
pub mod forecast;
pub mod grid;
pub mod leg;
pub mod lineage;
pub mod margin;
pub mod model;
mod model_settings;
pub mod partition;
pub mod plant;
pub mod proof_error;
pub mod quanta;
mod released;
pub mod schedule;
pub mod setting;
pub mod spec;
pub mod speed_cells;
mod stop;
pub mod tau;
pub mod track;
pub mod turns;
pub mod verdict;
pub mod witness;
mod work;

pub use advisory::Advisory;
pub use controller::{Controller, PolicyError};
pub use counterexample::Counterexample;
pub use deviations::{Deviations, Errors, Scenario};
pub use effort::{Budget, EngineKind, RefineLimits};
pub use encounter::Encounter;
pub use family::Family;
pub use grid::{Grid, PartitionId};
pub use model::Model;
pub use model_settings::ModelSettings;
pub use partition::{Key, Partition};
pub use proof_error::ProofError;
pub use quanta::Quanta;
pub use setting::Setting;
pub use spec::Spec;
pub use speed_cells::SpeedCells;
pub use stop::{Stop, Stopped};
pub use tau::{TauDot, TauList};
pub use verdict::{Outcome, Tally, Verdict};
pub use witness::Witness;
pub use work::Work;

/// Names the meaning of a verdict: plant, quantization, enumeration order and
/// network arithmetic. Results under different versions must never be mixed.
/// This is the quantized system's; see [`Model::semantics_version`].
pub const SEMANTICS_VERSION: u32 = 1;

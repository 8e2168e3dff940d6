//! What the commands and the coordinator share: replays, simulations, the paper's traces and
//! the download. It also gathers the layers below under one name: the model, users' inputs,
//! the networks and the wire.
//!
//! Data flows one way. A [`Spec`] fixes a [`Grid`] of [`Partition`]s; an engine
//! gives each an [`Outcome`]; an unsafe outcome carries a [`Counterexample`],
//! which anyone holding the [`Policy`] can replay.
//!
//! Lengths are in feet, speeds in ft/s, times in seconds and angles in radians,
//! unless a name says otherwise.

pub mod bundle;
pub mod paper;
pub mod replay;
pub mod simulation;

pub use backreach_inputs::{config, settings, user_files};
pub use backreach_model::*;
#[doc(hidden)]
pub use backreach_networks::shared_material;
pub use backreach_networks::{Bundle, Policy, network, policy};
pub use backreach_wire as wire;

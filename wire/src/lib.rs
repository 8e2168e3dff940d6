//! The gRPC API, and the checks that turn its messages into the system's own types.
//!
//! Nothing that arrives is believed: specs are validated, networks are hashed, witnesses
//! are flown, and lineages are rebuilt from their root.

mod address;
mod build;
mod failure;
pub mod known_answer;
mod lineage;
mod model_settings;
mod results;
mod state;
mod system;

pub use address::{Address, AddressError, Connection, Secret};
pub use build::{build, built_into};
pub use failure::{describe, http_status};
pub use state::CampaignState;
pub use system::System;

use backreach_model::quanta::QuantaError;
use backreach_model::spec::SpecError;
use backreach_model::tau::TauError;
use backreach_model::witness::WitnessError;
use backreach_networks::bundle::BundleError;

/// The messages and services of `proto/backreach/v1`.
#[allow(missing_docs, clippy::all, reason = "generated")]
pub mod v1 {
    tonic::include_proto!("backreach.v1");
}

/// The API's encoded `FileDescriptorSet`, for gRPC reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// The most bytes in a campaign's network files together.
pub const MAX_NETWORK_BYTES: usize = 64 << 20;

/// The most bytes in a message that carries networks.
pub const MAX_SYSTEM_MESSAGE_BYTES: usize = MAX_NETWORK_BYTES + (1 << 20);

/// The most bytes in one part of a launch, and in one call's reports unless a single one has more.
/// nginx by default takes requests of twice this size.
pub const MAX_PART_BYTES: usize = 512 << 10;

/// The most bytes in a message from a worker.
pub const MAX_REPORT_BYTES: usize = 8 << 20;

/// The most findings in one report. With the longest witnesses they fit one message, unless those
/// have errors.
pub const MAX_FINDINGS: usize = 1_000;

/// A message that describes nothing valid.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum WireError {
    #[error("the message has no {0}")]
    Missing(&'static str),
    #[error("the message has an impossible {0}")]
    Impossible(&'static str),
    #[error(
        "the network files hold {0} bytes, over a campaign's limit of {MAX_NETWORK_BYTES}; \
         use smaller networks, or `backreach check`"
    )]
    NetworksTooLarge(usize),
    #[error("the networks arrived with SHA-256 {actual}, but the campaign is pinned to {pinned}")]
    Digest { pinned: String, actual: String },
    #[error(
        "the networks give other scores here than where the campaign was launched; \
         use the same build and kind of CPU"
    )]
    Fingerprint,
    #[error(
        "semantics version {0} does not match this build's, {ours:?}; use the same release \
         everywhere",
        ours = backreach_model::ModelSettings::SEMANTICS_VERSIONS
    )]
    Semantics(u32),
    #[error(transparent)]
    Quanta(#[from] QuantaError),
    #[error(transparent)]
    Tau(#[from] TauError),
    #[error(transparent)]
    Spec(#[from] SpecError),
    #[error(transparent)]
    Networks(#[from] BundleError),
    #[error(transparent)]
    Witness(#[from] WitnessError),
}

#[cfg(test)]
fn demo_system() -> System {
    let (spec, bundle) =
        (backreach_model::spec::Preset::Full.spec(), backreach_networks::bundle::Bundle::demo());
    let policy = bundle.policy(&spec).unwrap().into();
    System { grid: backreach_model::Grid::new(spec).unwrap(), bundle, policy }
}

//! Confirms that partitions are safe, from evidence that it does not trust.
//!
//! Invariant: a partition is reported as proved only if no flight of the [`Claim`]'s system leads
//! into it, whatever bytes were given as evidence. Each record only chooses among steps that are
//! always valid, so wrong evidence leaves something unproved.
//!
//! Nothing here comes from an engine, and nothing searches. `docs/certificate-format.md` specifies
//! the format and its rules; `proof` is the place to start reading.

#![forbid(unsafe_code)]

mod angles;
mod centres;
pub mod certificate;
pub mod claim;
mod ends;
mod exclusions;
mod grid;
mod group;
mod interval;
mod motion;
pub mod network;
mod piece;
mod pinch;
mod proof;
mod records;
mod reduced;
mod region;
mod search;
mod session;
mod sight;
mod sweep;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use claim::Claim;
use grid::Grid;
pub use group::Group;
use motion::Motion;
use network::{Network, Weights};
pub use proof::View;
pub use reduced::LEADS;
use reduced::Reduced;
pub use session::Session;

/// Why evidence was not accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// It is not in the format.
    #[error("{0}")]
    Unreadable(String),
    /// It is in the format, and does not prove the claim.
    #[error("{0}")]
    Unproved(String),
    /// Checking it would take more memory than is allowed.
    #[error("a proof goes beyond the checker's limit on {0}")]
    TooLarge(&'static str),
}

type Result<T> = std::result::Result<T, Fault>;

/// Fails as [`Fault::Unreadable`] unless `holds`.
fn require(holds: bool, problem: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Fault::Unreadable(problem.to_owned())) }
}

/// A valid claim, with the networks that it is about. A [`Session`] reads evidence for it.
pub struct Checker {
    claim: Claim,
    grid: Grid,
    motion: Motion,
    /// By column, then by previous advisory.
    networks: Vec<Network>,
    /// The same for bounding, in the unquantized system.
    wholes: Vec<Arc<Reduced>>,
}

impl Checker {
    /// `networks` are five for each of the claim's taus, by previous advisory. They must have
    /// the claim's digest, which is taken here from the very numbers that will be run.
    pub fn new(claim: Claim, networks: &[Weights]) -> Result<Self> {
        claim.validate()?;
        let digest = network::digest(networks);
        if digest != claim.weights_digest || networks.len() != 5 * claim.model.taus.len() {
            return Err(Fault::Unproved(format!(
                "the claim is about networks whose weights have the digest {}, but these have \
                 {digest}",
                claim.weights_digest
            )));
        }
        let bounded = networks.iter().filter(|_| !claim.is_quantized());
        let networks = networks.iter().map(Network::new).collect::<Result<_>>()?;
        let whole = |network| Reduced::new(network, claim.model.is_coupled()).map(Arc::new);
        let wholes = bounded.map(whole).collect::<Result<_>>()?;
        let (grid, motion) = (Grid::new(&claim)?, Motion::new(&claim)?);
        Ok(Self { claim, grid, motion, networks, wholes })
    }

    /// What it checks evidence against.
    pub const fn claim(&self) -> &Claim {
        &self.claim
    }
}

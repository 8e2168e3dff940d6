//! How hard to try. Limits count sets and steps, never seconds, so a verdict does
//! not depend on the machine.

use serde::{Deserialize, Serialize};

/// Which implementation of `check_state` to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EngineKind {
    /// The tuned search.
    #[default]
    Fast,
    /// Algorithm 1 as the paper prints it.
    Literal,
}

/// The limits of one partition's search.
///
/// A quantized search that ends within a number of sets ends the same way within any larger
/// number, so a cheap first pass and a retry give what a single larger run would. An unquantized
/// one plans by its budget, so a larger one may leave other partitions inconclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Budget {
    /// The most sets to visit.
    pub sets: u64,
    /// The most seconds to step back from the collision.
    pub depth: u32,
}

impl Budget {
    /// The deepest search that the engines' rounding bounds allow.
    pub const MAX_DEPTH: u32 = 5_000;

    /// The sets a partition gets while it shares a batch with others.
    pub const FIRST_PASS_SETS: u64 = 1_000_000;

    /// The default under the demo policy, which can hold two aircraft of like speed in
    /// formation for minutes. Those partitions are not worth a newcomer's wait.
    pub const DEMO_SETS: u64 = 200_000;

    /// The default for the unquantized system, where [`Budget::sets`] counts the network bounds
    /// of a whole [sector](crate::Grid::partitions_per_sector).
    pub const UNQUANTIZED_SETS: u64 = 100_000_000;
}

impl Default for Budget {
    fn default() -> Self {
        Self { sets: 100_000_000, depth: 2_000 }
    }
}

/// The limits of the falsification loop for one partition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RefineLimits {
    /// The most halvings below the campaign's quanta.
    pub depth: u32,
    /// The most finer partitions to check.
    pub partitions: u32,
}

impl RefineLimits {
    /// The most halvings that may be asked for.
    pub const MAX_DEPTH: u32 = 30;

    /// The most finer partitions that may be asked for, so that one lineage fits one message.
    pub const MAX_PARTITIONS: u32 = 20_000;
}

impl Default for RefineLimits {
    fn default() -> Self {
        Self { depth: 12, partitions: 200 }
    }
}

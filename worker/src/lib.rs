//! The loop that pulls work for the engines, and the measurements that are made with them.
//!
//! [`Prover`] decides partitions with no coordinator; `backreach-engines` has an example.

pub mod benchmark;
pub mod pull;
mod released;
pub mod reproduction;

pub use backreach_common::{Stop, Stopped, Work};
pub use backreach_engines as engines;
pub use backreach_engines::{AdvisoryCache, Options, Prover};
#[doc(hidden)]
pub use released::{Checker, Findings, Job, literal};

//! The backreachability engines and the loop that pulls work for them.

mod cache;
mod checker;
mod fast;
pub mod literal;
mod local;
pub mod pull;
mod refine;
pub mod reproduction;
mod stop;
mod work;

pub use cache::AdvisoryCache;
pub use checker::{Checker, Findings, Job};
pub use stop::{Stop, Stopped};
pub use work::Work;

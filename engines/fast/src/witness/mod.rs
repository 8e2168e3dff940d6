//! From a path of sets to a flight. Nothing here is trusted: a witness counts once it is flown.

mod improve;
mod interior;
mod tube;

pub use improve::Improvement;
pub use tube::Tube;

//! The engines, against flights, reference results and each other.

mod certificates;
mod fast;
mod formation;
mod literal;
mod random_flights;
#[path = "../../../tests/support/random_system.rs"]
mod random_system;
mod refusals;

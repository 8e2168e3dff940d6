//! The independent checker, from the command line and in a fleet.

mod certificates;
mod fleet;

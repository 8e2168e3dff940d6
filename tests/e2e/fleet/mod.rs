//! The coordinator, its workers and the commands that operate them.

mod faults;
mod leases;
mod operating;
mod refining;
mod running;
mod security;
mod trust;

/// Twelve speed pairs of the demo policy, with safe and unsafe partitions: work for many leases.
const SEVERAL_PAIRS: [&str; 4] = ["--v-own", "100:300", "--v-int", "900:1200"];

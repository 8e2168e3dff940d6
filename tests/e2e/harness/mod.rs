//! What the end-to-end tests share.

mod cluster;
mod daemon;
mod planted;
mod psql;
mod relay;
mod sandbox;
mod scripted_worker;

pub use cluster::{Campaigns, Cluster, Site};
pub use daemon::{Daemon, wait_for, wait_until};
pub use planted::plant;
pub use psql::Psql;
pub use relay::Relay;
pub use sandbox::{Finished, Run, Sandbox};
pub use scripted_worker::ScriptedWorker;

/// A campaign of one speed pair in plane, which is safe throughout under the demo policy.
pub const DEMO_SAFE: [&str; 6] = ["--v-own", "1100:1200", "--v-int", "100:200", "--tau-dot", "0"];

/// One that has safe partitions, unsafe ones and real collisions under the demo policy.
pub const DEMO_UNSAFE: [&str; 6] = ["--v-own", "100:200", "--v-int", "1100:1200", "--tau-dot", "0"];

/// The partitions in each of those.
pub const DEMO_PARTITIONS: u64 = 4800;

//! The coordinator, its workers and the commands that operate them.

mod containers;
mod faults;
mod leases;
mod operating;
mod own_postgres;
mod proxies;
mod refining;
mod running;
mod security;
mod servers;
mod trust;

/// Safe partitions, unsafe ones and real collisions of the demo policy. Exact speeds search fastest.
const ONE_PAIR: [&str; 4] = ["--q-vel=0", "--v-own=130:130", "--v-int=1200:1200", "--tau-dot=0"];

/// Eight speed pairs like it: work for many leases.
const SEVERAL_PAIRS: [&str; 3] = ["--q-vel=1", "--v-own=130:132", "--v-int=1198:1200"];

//! The exact search: Algorithm 1 on sets that keep each velocity with its positions.

mod block;
mod cell_masks;
mod collision_set;
mod pinch;
mod search;
pub mod simplex;
pub mod slab;
mod trace;

pub use collision_set::{CollisionSet, Track};
pub use pinch::Edge;
pub use search::{Branch, Event, Search};
pub use trace::Trace;

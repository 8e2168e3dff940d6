//! Flags that several commands share.

pub mod campaign;
pub mod compute;
pub mod duration;
pub mod expect;
pub mod flight;
pub mod log;
pub mod model;
pub mod networks;
pub mod output;
pub mod reserved;
pub mod serve;
pub mod source;
pub mod spec;
pub mod stored;

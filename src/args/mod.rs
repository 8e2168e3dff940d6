//! Flags that several commands share.

pub mod compute;
pub mod expect;
pub mod networks;
pub mod spec;

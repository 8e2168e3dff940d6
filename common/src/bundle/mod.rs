//! A campaign's network files, and the download of the published ones.

pub mod download;

pub use backreach_networks::bundle::*;

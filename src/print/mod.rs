//! What commands print: results to stdout, progress and notes to stderr.

pub mod progress;
pub mod streams;
pub mod summary;
pub mod table;

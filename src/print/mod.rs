//! What commands print: results to stdout, progress and notes to stderr.

pub mod campaign;
pub mod envelope;
pub mod margin;
pub mod progress;
pub mod reasons;
pub mod rows;
pub mod shell;
pub mod streams;
pub mod summary;
pub mod table;

//! CSV and TOML as people save them.
//!
//! A file gives the same values as its clean form, or an error with the line and the
//! cause. Where a value can be read in two ways, it is refused.

#[doc(hidden)]
pub mod entries;
mod header;
mod keys;
mod limit;
mod number;
mod scenarios;
mod sheet;
mod states;
#[cfg(test)]
mod tests;
#[doc(hidden)]
pub mod text;

use std::fmt;
use std::path::Path;

pub use keys::read_keys;
pub use limit::Limit;
pub use scenarios::{DEVIATION_COLUMNS, Start, checked_scenario, read_scenarios};
pub use states::{STATE_COLUMNS, StateError, checked_encounter, read_states};

/// What is wrong with a user's file, and where.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub struct UserFileError {
    /// The file, as the user named it.
    pub file: String,
    /// The line, from 1, if the fault lies on one.
    pub line: Option<usize>,
    /// The cause and the fix.
    pub problem: String,
}

impl UserFileError {
    /// The fault `problem` in `file`.
    pub fn new(file: &str, line: impl Into<Option<usize>>, problem: impl ToString) -> Self {
        Self { file: file.to_owned(), line: line.into(), problem: problem.to_string() }
    }
}

impl fmt::Display for UserFileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}, line {line}: {}", self.file, self.problem),
            None => write!(f, "{}: {}", self.file, self.problem),
        }
    }
}

/// A file's name for messages, and its bytes.
pub(crate) fn load(path: &Path, limit: Limit) -> Result<(String, Vec<u8>), UserFileError> {
    let file = path.display().to_string();
    match limit.read_file(path) {
        Ok(bytes) if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") => {
            Err(UserFileError::new(
                &file,
                None,
                "this is a workbook or an archive; save it as plain text",
            ))
        }
        Ok(bytes) => Ok((file, bytes)),
        Err(cause) => {
            Err(UserFileError::new(&file, None, format!("cannot read the file: {cause}")))
        }
    }
}

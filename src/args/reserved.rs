//! A file that a command writes after long work.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::Path;

use anyhow::Context;
use serde_json::Value;

use crate::failure::{Failure, OrBadInput};
use crate::print::table::{self, Format};

/// A path that was found writable before the work began. What it held stays until the work
/// is done, so an interrupted command loses nothing, and leaves nothing to take for a result.
pub struct Reserved<'a> {
    path: &'a Path,
    /// Kept open if it was there already, since the reader of a pipe ends when it is closed.
    existing: Option<File>,
}

impl<'a> Reserved<'a> {
    /// Fails if `path` cannot be written.
    pub fn new(path: &'a Path) -> Result<Self, Failure> {
        let existing = match File::create_new(path) {
            Ok(_) => fs::remove_file(path).map(|()| None),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                OpenOptions::new().append(true).create(true).open(path).map(Some)
            }
            Err(error) => Err(error),
        };
        Ok(Self { path, existing: existing.with_context(|| cannot_write(path)).or_bad_input()? })
    }

    /// Replaces the content by `text`.
    pub fn write(self, text: &str) -> Result<(), Failure> {
        Ok(fs::write(self.path, text).with_context(|| cannot_write(self.path))?)
    }

    /// Replaces the content by these rows.
    pub fn write_csv(
        self,
        columns: &[&str],
        rows: impl IntoIterator<Item = Vec<Value>>,
    ) -> Result<(), Failure> {
        let file = File::create(self.path);
        drop(self.existing);
        let written = file.and_then(|file| table::write(file, Format::Csv, columns, rows));
        Ok(written.with_context(|| cannot_write(self.path))?)
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

//! Where a document goes: standard output, or a file.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, anyhow};

use crate::failure::{Failure, OrBadInput};
use crate::print::streams::{note, say};

/// The value of `--output`.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct OutputArgs {
    /// Write to this file, not to standard output
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

impl OutputArgs {
    /// The `chosen` format, else the one for the file's extension, else the first of `known`.
    pub fn format<F: Copy>(&self, chosen: Option<F>, known: &[(&str, F)]) -> Result<F, Failure> {
        let extension = self.output.as_ref().and_then(|path| path.extension());
        let Some(extension) = extension.filter(|_| chosen.is_none()) else {
            return Ok(chosen.unwrap_or(known[0].1));
        };
        let found = known.iter().find(|(name, _)| extension.eq_ignore_ascii_case(name));
        let unknown = || {
            let names: Vec<_> = known.iter().map(|(name, _)| format!(".{name}")).collect();
            anyhow!("cannot write a .{} file; use {}", extension.display(), names.join(", "))
        };
        found.map(|&(_, format)| format).ok_or_else(unknown).or_bad_input()
    }

    /// Writes the whole document.
    pub fn write(&self, document: &str) -> Result<(), Failure> {
        let Some(path) = &self.output else { return say(document) };
        let written = fs::write(path, document);
        written.with_context(|| format!("cannot write {}", path.display())).or_bad_input()?;
        note(format_args!("Wrote {}.", path.display()));
        Ok(())
    }
}

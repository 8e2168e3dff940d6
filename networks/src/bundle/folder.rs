//! Choosing and reading the network files of a folder.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use super::manifest::{self, Manifest};
use super::{Bundle, BundleError};
use crate::network::file::{Format, MAX_BYTES};

impl Bundle {
    /// Reads the files that the folder's manifest lists, or else all of its .onnx and
    /// .nnet files. Hidden files and subfolders are passed over.
    pub fn from_folder(folder: &Path) -> Result<Self, BundleError> {
        let mut names = visible_files(folder).map_err(|cause| match cause.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => {
                BundleError::NoFolder(folder.to_owned())
            }
            _ => BundleError::Unreadable { path: folder.to_owned(), cause },
        })?;
        let read = |name: String| {
            let path = folder.join(&name);
            read_bounded(&path)
                .map(|bytes| (name, bytes))
                .map_err(|cause| BundleError::Unreadable { path, cause })
        };
        names.sort();
        let mut files = Vec::new();
        let mut manifest = Manifest::default();
        if let Some(name) = names.iter().find(|name| manifest::is_named(name)) {
            let (name, bytes) = read(name.clone())?;
            manifest = Manifest::parse(&name, &bytes)?;
            files.push((name, bytes));
        }
        if manifest.lists_files() {
            names.retain(|name| !manifest.slots_of(name).is_empty());
        } else {
            names.retain(|name| Format::of(name).is_some());
        }
        for name in names {
            files.push(read(name)?);
        }
        Self::from_files(files)
    }
}

fn visible_files(folder: &Path) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if !name.starts_with('.') && !entry.path().is_dir() {
            names.push(name);
        }
    }
    Ok(names)
}

/// At most one byte over the limit, which is enough for the reader to refuse it.
pub fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let mut bytes = Vec::with_capacity(file.metadata()?.len().min(MAX_BYTES) as usize + 1);
    file.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

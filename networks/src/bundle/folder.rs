//! Choosing and reading the network files of a folder.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use backreach_inputs::user_files::Limit;

use super::manifest::{self, Manifest};
use super::{Bundle, BundleError};
use crate::network::file::{Format, MAX_BYTES};

/// The most that is read from one folder.
const MAX_FOLDER_MIB: u64 = 1024;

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
            let bytes = match manifest::is_named(&name) {
                true => size(&path).and_then(|_| Limit::TOML.read_file(&path)),
                false => read_bounded(&path),
            };
            bytes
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
        let sizes = names.iter().filter_map(|name| size(&folder.join(name)).ok());
        if sizes.map(|size| size.min(MAX_BYTES)).sum::<u64>() > MAX_FOLDER_MIB << 20 {
            let cause = io::Error::other(format!(
                "its networks are over the limit of {MAX_FOLDER_MIB} MiB for one folder; \
                 keep only those of one policy in it"
            ));
            return Err(BundleError::Unreadable { path: folder.to_owned(), cause });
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
    let mut bytes = Vec::with_capacity(size(path)?.min(MAX_BYTES) as usize + 1);
    File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The size of an ordinary file. Merely opening a pipe waits for a writer, perhaps for ever.
fn size(path: &Path) -> io::Result<u64> {
    match fs::metadata(path)? {
        file if file.is_file() => Ok(file.len()),
        _ => Err(io::Error::other("it is a pipe or a device; put the file itself in its place")),
    }
}

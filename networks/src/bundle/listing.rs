//! What one folder offers, before any network is read.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use backreach_inputs::settings::DEMO_NETWORKS;
use backreach_inputs::user_files::Limit;

use super::{BundleError, Slot, demo, manifest};
use crate::network::file::{Format, MAX_BYTES, foreign};

/// Folders that a program holds in memory: by the name of each, its files by theirs.
pub type Held = BTreeMap<PathBuf, BTreeMap<String, Vec<u8>>>;

/// The visible files of a folder, or the one file that was named in its place.
#[derive(Default)]
pub(super) struct Listing {
    /// `None` for the demo policy.
    folder: Option<PathBuf>,
    /// In order.
    pub(super) names: Vec<String>,
    pub(super) manifest: Option<PathBuf>,
    /// The user named a file, not its folder.
    pub(super) is_one_file: bool,
    /// The files themselves, if the folder is in memory.
    held: Option<BTreeMap<String, Vec<u8>>>,
}

impl Listing {
    /// Of a folder, a file or [`DEMO_NETWORKS`].
    pub(super) fn of(path: &Path) -> Result<Self, BundleError> {
        if path.as_os_str() == DEMO_NETWORKS {
            let names = Slot::all(9).map(demo::name).collect();
            return Ok(Self { names, ..Self::default() });
        }
        match path.parent().zip(path.file_name()).filter(|_| path.is_file()) {
            Some((_, name)) if manifest::is_named(&name.to_string_lossy()) => {
                Err(BundleError::NoFolder(path.to_owned()))
            }
            Some((folder, name)) => {
                let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
                let names = vec![name.to_string_lossy().into_owned()];
                Ok(Self { names, is_one_file: true, ..Self::flat(folder)?.0 })
            }
            None => Self::of_folder(path),
        }
    }

    /// Of a folder that is in memory.
    pub(super) fn held(folder: &Path, files: &BTreeMap<String, Vec<u8>>) -> Self {
        let names = files.keys().filter(|name| !manifest::is_named(name)).cloned().collect();
        Self {
            folder: Some(folder.to_owned()),
            names,
            held: Some(files.clone()),
            ..Self::default()
        }
    }

    /// Of a folder, or of its one subfolder with networks if it has none itself.
    pub(super) fn of_folder(folder: &Path) -> Result<Self, BundleError> {
        let (top, subfolders) = Self::flat(folder)?;
        if top.names.iter().any(|name| Format::of(name).is_some()) {
            return Ok(top);
        }
        let below = subfolders.iter().filter_map(|each| Self::flat(each).ok());
        let mut below: Vec<_> = below.map(|(listing, _)| listing).collect();
        let holds = |listing: &Self, kind: fn(&String) -> bool| listing.names.iter().any(kind);
        let readable = |listing: &Self| {
            listing.manifest.is_some() || holds(listing, |name| Format::of(name).is_some())
        };
        // A manifest may list files of any name. Other formats count only so as to be named.
        if top.lists_a_file() {
            below.clear();
        } else if below.iter().any(readable) {
            below.retain(readable);
        } else {
            let foreign = |each: &Self| holds(each, |name| foreign::by_name(name).is_some());
            below.retain(|each| foreign(each) && !foreign(&top));
        }
        let refusal = |problem: String| BundleError::Unreadable {
            path: folder.to_owned(),
            cause: io::Error::other(problem),
        };
        match (below.pop(), &below[..]) {
            (None, _) => Ok(top),
            (Some(only), []) if only.manifest.is_some() && top.manifest.is_some() => {
                let (path, name) = (only.path().display(), manifest::FILE_NAME);
                Err(refusal(format!("both it and {path} have a {name}; keep one")))
            }
            (Some(only), []) => Ok(Self { manifest: only.manifest.or(top.manifest), ..only }),
            (Some(last), others) => {
                let paths: Vec<_> =
                    others.iter().map(|each| each.path().to_string_lossy()).collect();
                let (paths, last) = (paths.join(", "), last.path().display());
                Err(refusal(format!("there are networks in {paths} and {last}; give one of those")))
            }
        }
    }

    /// With the folder's subfolders.
    fn flat(folder: &Path) -> Result<(Self, Vec<PathBuf>), BundleError> {
        let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let mut entries = entries.map_err(|cause| match cause.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => {
                BundleError::NoFolder(folder.to_owned())
            }
            _ => BundleError::Unreadable { path: folder.to_owned(), cause },
        })?;
        entries.sort_by_key(fs::DirEntry::file_name);
        let (mut names, mut subfolders, mut manifest) = (Vec::new(), Vec::new(), None);
        for entry in entries {
            let name = entry.file_name().to_string_lossy().into_owned();
            match entry.path() {
                _ if name.starts_with('.') => {}
                path if path.is_dir() => subfolders.push(path),
                path if manifest::is_named(&name) => manifest = manifest.or(Some(path)),
                _ => names.push(name),
            }
        }
        let folder = Some(folder.to_owned());
        Ok((Self { folder, names, manifest, ..Self::default() }, subfolders))
    }

    /// Whether its manifest lists one of its files. A faulty one is reported when it is read.
    fn lists_a_file(&self) -> bool {
        let bytes = self.read_manifest().ok().flatten().map(|(_, bytes)| bytes);
        let parsed = bytes
            .and_then(|bytes| manifest::Manifest::parse("", &bytes, None, Default::default()).ok());
        parsed.is_some_and(|each| self.names.iter().any(|name| !each.slots_of(name).is_empty()))
    }

    /// The folder that holds the files.
    pub(super) fn path(&self) -> &Path {
        self.folder.as_deref().unwrap_or(Path::new(DEMO_NETWORKS))
    }

    /// The manifest's name and bytes.
    pub(super) fn read_manifest(&self) -> Result<Option<(String, Vec<u8>)>, BundleError> {
        if let Some(files) = &self.held {
            let found = files.iter().find(|(name, _)| manifest::is_named(name));
            return Ok(found.map(|(name, bytes)| (name.clone(), bytes.clone())));
        }
        let read = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let bytes = size(path).and_then(|_| Limit::TOML.read_file(path));
            Ok((
                name,
                bytes.map_err(|cause| BundleError::Unreadable { path: path.clone(), cause })?,
            ))
        };
        self.manifest.as_ref().map(read).transpose()
    }

    /// How much [`Listing::read`] will hold, or 0 if it will fail.
    pub(super) fn size(&self, name: &str) -> u64 {
        let size = self.folder.as_ref().and_then(|folder| size(&folder.join(name)).ok());
        size.unwrap_or(0).min(MAX_BYTES)
    }

    /// One of [`Listing::names`].
    pub(super) fn read(&self, name: &str) -> Result<Vec<u8>, BundleError> {
        if let Some(files) = &self.held {
            return Ok(files.get(name).cloned().unwrap_or_default());
        }
        let Some(folder) = &self.folder else {
            return Ok(Slot::from_usual_name(name).map(demo::onnx).unwrap_or_default());
        };
        let path = folder.join(name);
        read_bounded(&path).map_err(|cause| BundleError::Unreadable { path, cause })
    }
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

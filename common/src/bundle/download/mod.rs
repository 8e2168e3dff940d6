//! The user's cache of the published networks, and the download that fills it.
//!
//! A file enters the cache whole and only with its pinned SHA-256, and is checked
//! again at every use. An interrupted or concurrent download therefore does no harm.

mod client;
mod forward;
mod proxy;
mod retry;
#[cfg(test)]
mod tests;
mod trust;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs, thread};

use super::{Bundle, BundleError, horizontal_cas_files, published_files, read_bounded, sha256};
use crate::settings::HORIZONTAL_CAS;
use client::{Client, Received};
use retry::Fault;

/// The folder, at a fixed commit, from which the networks are downloaded.
pub const PINNED_URL: &str = "https://raw.githubusercontent.com/NeuralNetworkVerification/Marabou/\
                              d6f36e15dee12b037aa9d005e5329da2abae526d/resources/onnx/acasxu";

/// Whom the licence asks users to credit.
pub const CREDIT: &str =
    "The ACAS Xu networks are by Kyle Julian and co-authors, Stanford University (CC BY 4.0).";

/// [`PINNED_URL`] for HorizontalCAS.
pub const HORIZONTAL_CAS_URL: &str = "https://raw.githubusercontent.com/sisl/HorizontalCAS/\
                                      bc56a28cfe70b0486b6875deacfda947500bddcb/networks";

/// [`CREDIT`] for HorizontalCAS.
pub const HORIZONTAL_CAS_CREDIT: &str = "The HorizontalCAS networks are by Kyle Julian and Mykel Kochenderfer, Stanford University (MIT).";

/// A set of files with known digests, kept in a folder.
#[derive(Debug)]
pub struct Cache {
    folder: PathBuf,
    /// Each file's name and SHA-256.
    pinned: Vec<(String, String)>,
}

/// Why the networks could not be fetched.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum DownloadError {
    #[error("there is no cache folder, as neither XDG_CACHE_HOME nor HOME is set")]
    NoHome,
    #[error("cannot download {url}: {}", retry::describe(cause))]
    Transfer { url: String, cause: ureq::Error },
    #[error("{url} has SHA-256 {found}, not the published {pinned}, and was not kept")]
    Digest { url: String, found: String, pinned: String },
    #[error("cannot write {}: {cause}", path.display())]
    Write { path: PathBuf, cause: io::Error },
    #[error(transparent)]
    Bundle(#[from] BundleError),
}

impl Cache {
    /// The published networks in `backreach/networks` under the user's cache folder.
    pub fn of_user() -> Result<Self, DownloadError> {
        let xdg =
            env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
        let root =
            xdg.or_else(|| Some(env::home_dir()?.join(".cache"))).ok_or(DownloadError::NoHome)?;
        Ok(Self::at(root.join("backreach").join("networks")))
    }

    /// The published networks in `folder`.
    pub fn at(folder: PathBuf) -> Self {
        Self { folder, pinned: published_files() }
    }

    /// The published HorizontalCAS networks in `folder`, or else beside [`Cache::of_user`].
    pub fn horizontal_cas(folder: Option<PathBuf>) -> Result<Self, DownloadError> {
        let beside = || Self::of_user().map(|cache| cache.folder.with_file_name(HORIZONTAL_CAS));
        Ok(Self { folder: folder.map_or_else(beside, Ok)?, pinned: horizontal_cas_files() })
    }

    /// Where the files are kept.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Reads the networks, first downloading from the folder at `base_url` each that is
    /// absent or damaged. `on_download` is called before each file is asked for.
    pub fn fetch(
        &self,
        base_url: &str,
        on_download: impl FnMut(),
    ) -> Result<Bundle, DownloadError> {
        self.fetch_telling(base_url, on_download, |_, _| ())
    }

    /// The same, and `on_retry` is given each failure that may pass, and the wait that follows.
    pub fn fetch_telling(
        &self,
        base_url: &str,
        on_download: impl FnMut(),
        mut on_retry: impl FnMut(&DownloadError, Duration),
    ) -> Result<Bundle, DownloadError> {
        self.fill(base_url, &mut None, on_download, |failure, wait| {
            on_retry(failure, wait);
            thread::sleep(wait);
        })
    }

    /// A client is made only if a file is missing, as it reads every certificate of the system.
    fn fill(
        &self,
        base_url: &str,
        client: &mut Option<Client>,
        mut on_download: impl FnMut(),
        mut wait: impl FnMut(&DownloadError, Duration),
    ) -> Result<Bundle, DownloadError> {
        let mut files = Vec::new();
        for (name, pinned) in &self.pinned {
            let path = self.folder.join(name);
            let bytes = match read_bounded(&path) {
                Ok(bytes) if sha256(&bytes) == *pinned => bytes,
                _ => {
                    let url = format!("{}/{name}", base_url.trim_end_matches('/'));
                    on_download();
                    let client =
                        client.get_or_insert_with(|| Client::new(|name| env::var(name).ok()));
                    let bytes = download(client, &url, pinned, &mut wait)?;
                    self.keep(&path, &bytes)
                        .map_err(|cause| DownloadError::Write { path, cause })?;
                    bytes
                }
            };
            files.push((name.clone(), bytes));
        }
        Ok(Bundle::from_files(files)?)
    }

    fn keep(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        // Made like any other file, so that other users can read a shared folder.
        let create = |path: &Path| fs::File::create_new(path);
        let mut partial = tempfile::Builder::new().make_in(&self.folder, create)?;
        partial.write_all(bytes)?;
        partial.persist(path)?;
        Ok(())
    }
}

fn download(
    client: &mut Client,
    address: &str,
    pinned: &str,
    wait: &mut impl FnMut(&DownloadError, Duration),
) -> Result<Vec<u8>, DownloadError> {
    // A mirror's address may hold a password, which messages must not repeat.
    let url = || match (address.split_once("://"), address.rsplit_once('@')) {
        (Some((scheme, _)), Some((_, rest))) => format!("{scheme}://{rest}"),
        (None, Some((_, rest))) => rest.to_owned(),
        (_, None) => address.to_owned(),
    };
    // Wrong content says more than a later failure to get any.
    let mut mismatch = None;
    let mut attempt = 0;
    loop {
        attempt += 1;
        let (failure, attempts, asked) = match client.get(address) {
            Ok(Received { bytes, is_whole }) => {
                let found = sha256(&bytes);
                if found == pinned {
                    return Ok(bytes);
                }
                let failure =
                    DownloadError::Digest { url: url(), found, pinned: pinned.to_owned() };
                mismatch = None;
                (failure, if is_whole { 1 } else { retry::PATIENT }, Duration::ZERO)
            }
            Err(Fault { cause, attempts, asked }) => {
                (DownloadError::Transfer { url: url(), cause }, attempts, asked)
            }
        };
        if attempt >= attempts {
            return Err(mismatch.unwrap_or(failure));
        }
        wait(&failure, retry::wait(attempt, asked));
        if matches!(failure, DownloadError::Digest { .. }) {
            mismatch = Some(failure);
        }
    }
}

//! Writing a certificate, from many threads.
//!
//! Invariant: the claim is written last, and lists only partitions whose proofs are in their
//! files. So a folder that was left unfinished claims nothing.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use backreach_checker::Claim;
use backreach_checker::certificate::{CLAIM, MOST_CLAIM_BYTES, merged, proofs_of};
use backreach_model::ProofError;
use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::SpooledTempFile;

/// A longer proof waits on disk for its turn at its pair's file.
const BYTES_IN_MEMORY: usize = 8 << 20;

pub struct Certificate {
    folder: PathBuf,
    /// Its lock also guards the files.
    safe: Mutex<Vec<[u64; 2]>>,
}

/// One proof, being compressed.
pub struct Draft(io::Result<GzEncoder<SpooledTempFile>>);

impl Draft {
    pub fn write(&mut self, frame: &[u8]) {
        if let Ok(stream) = &mut self.0 {
            let length = stream.write_all(&(frame.len() as u32).to_le_bytes());
            if let Err(error) = length.and_then(|()| stream.write_all(frame)) {
                self.0 = Err(error);
            }
        }
    }
}

impl Certificate {
    /// Takes a folder that is new or empty, so that nothing of the user's is overwritten.
    pub fn create(folder: &Path) -> Result<Self, ProofError> {
        let certificate = Self { folder: folder.to_owned(), safe: Mutex::default() };
        let prepare = || {
            fs::create_dir_all(folder)?;
            if fs::read_dir(folder)?.next().is_some() {
                return Err(io::Error::other("it is not empty; give a new folder, or empty it"));
            }
            tempfile::tempfile_in(folder).map(drop)
        };
        prepare().map_err(|error| certificate.failure(&error))?;
        Ok(certificate)
    }

    pub fn draft(&self) -> Draft {
        let spool = tempfile::spooled_tempfile_in(BYTES_IN_MEMORY, &self.folder);
        Draft(Ok(GzEncoder::new(spool, Compression::default())))
    }

    /// Adds the proof of the ascending `ids` to the file of their pair.
    pub fn add(&self, pair: u64, ids: &[u64], draft: Draft) -> Result<(), ProofError> {
        let append = || {
            let mut spool = draft.0?.finish()?;
            spool.rewind()?;
            let mut safe = self.safe.lock().unwrap_or_else(PoisonError::into_inner);
            let mut file =
                File::options().create(true).append(true).open(proofs_of(&self.folder, pair))?;
            io::copy(&mut spool, &mut file)?;
            if safe.len() == safe.capacity() {
                *safe = merged(std::mem::take(&mut safe));
            }
            safe.extend(
                ids.chunk_by(|a, b| a + 1 == *b).map(|run| [run[0], run[0] + run.len() as u64]),
            );
            Ok(())
        };
        append().map_err(|error| self.failure(&error))
    }

    /// Writes `claim` with the partitions that have proofs, and returns their number.
    pub fn finish(&self, claim: &Claim) -> Result<u64, ProofError> {
        let safe = merged(self.safe.lock().unwrap_or_else(PoisonError::into_inner).clone());
        let claim = Claim { safe, ..claim.clone() };
        let write = || {
            let text = serde_json::to_string(&claim)? + "\n";
            if text.len() > MOST_CLAIM_BYTES {
                return Err(io::Error::other(
                    "its claim is too long; certify fewer speeds at once",
                ));
            }
            fs::write(self.folder.join(CLAIM), text)
        };
        write().map(|()| claim.count()).map_err(|error| self.failure(&error))
    }

    fn failure(&self, error: &io::Error) -> ProofError {
        ProofError::Certificate {
            folder: self.folder.display().to_string(),
            problem: error.to_string(),
        }
    }
}

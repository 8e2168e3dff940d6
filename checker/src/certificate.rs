//! A certificate on disk: a claim, and a file of proofs for each speed pair.
//!
//! Invariant: [`verify`] succeeds only if each partition that the claim calls safe is proved.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, RwLock};

use flate2::read::MultiGzDecoder;
use rayon::prelude::*;
use serde::Deserialize;

use crate::claim::FORMAT;
pub use crate::session::merged;
use crate::{Checker, Claim, Fault, Result, Session, require};

/// The claim's file.
pub const CLAIM: &str = "claim.json";
/// The most bytes in it.
pub const MOST_CLAIM_BYTES: usize = 32 << 20;
/// The most bytes in a frame.
pub const MOST_FRAME_BYTES: usize = 1 << 20;

/// The file of a speed pair's proofs.
pub fn proofs_of(folder: &Path, pair: u64) -> PathBuf {
    folder.join(format!("pair-{pair}.gz"))
}

fn unreadable(path: &Path, problem: impl std::fmt::Display) -> Fault {
    Fault::Unreadable(format!("cannot read {}: {problem}", path.display()))
}

/// Reads what the certificate in `folder` claims.
pub fn read_claim(folder: &Path) -> Result<Claim> {
    #[derive(Deserialize)]
    struct Version {
        format: u32,
    }
    let (path, mut text) = (folder.join(CLAIM), Vec::new());
    let read = File::open(&path)
        .and_then(|file| file.take(MOST_CLAIM_BYTES as u64 + 1).read_to_end(&mut text));
    if read.map_err(|error| unreadable(&path, error))? > MOST_CLAIM_BYTES {
        return Err(unreadable(&path, format_args!("it is over {} MiB", MOST_CLAIM_BYTES >> 20)));
    }
    let Version { format } = serde_json::from_slice(&text).map_err(|e| unreadable(&path, e))?;
    if format != FORMAT {
        return Err(unreadable(&path, format!("it has format {format}, and not {FORMAT}")));
    }
    let claim: Claim = serde_json::from_slice(&text).map_err(|e| unreadable(&path, e))?;
    claim.validate().map(|()| claim)
}

/// Checks the proofs in `folder` against the claim, on the current thread pool. `on_proved` is
/// told of progress, in partitions.
pub fn verify(checker: &Arc<Checker>, folder: &Path, on_proved: impl Fn(u64) + Sync) -> Result<()> {
    let (safe, per_pair) = (&checker.claim.safe, checker.grid.per_pair);
    if safe.is_empty() {
        return Err(Fault::Unproved("the claim calls no partition safe".into()));
    }
    let mut last = None;
    let pairs = safe.iter().flat_map(|[lo, hi]| lo / per_pair..=(hi - 1) / per_pair);
    let pairs = pairs.filter(move |&pair| last.replace(pair) != Some(pair));
    // A pair that needs more than a thread's share of the memory is checked again, alone.
    let (shares, memory) = (rayon::current_num_threads(), RwLock::new(()));
    pairs.par_bridge().try_for_each(|pair| {
        let shared = memory.read().map(|_held| verify_pair(checker, folder, pair, shares));
        let checked = match shared.expect("no check panics") {
            Err(Fault::TooLarge(_)) if shares > 1 => {
                let _alone = memory.write().expect("no check panics");
                verify_pair(checker, folder, pair, 1)
            }
            checked => checked,
        };
        checked.map(&on_proved)
    })
}

/// Returns how many partitions the claim has in this pair, all of them proved.
fn verify_pair(checker: &Arc<Checker>, folder: &Path, pair: u64, shares: usize) -> Result<u64> {
    let (path, mut session) = (proofs_of(folder, pair), Session::new(checker.clone(), shares));
    let read = match File::open(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        opened => opened.and_then(|file| read_frames(file, &mut session)),
    };
    read.map_err(|error| unreadable(&path, error))?;
    let proved = session.finish().map_err(|fault| match fault {
        Fault::Unreadable(problem) => unreadable(&path, problem),
        other => other,
    })?;
    let (safe, per_pair, mut count) = (&checker.claim.safe, checker.grid.per_pair, 0);
    let (start, end) = (pair * per_pair, (pair + 1) * per_pair);
    let claimed = safe[safe.partition_point(|run| run[1] <= start)..].iter();
    for [lo, hi] in claimed.take_while(|run| run[0] < end) {
        let (lo, hi) = (start.max(*lo), end.min(*hi));
        let next = proved.get(proved.partition_point(|run| run[1] <= lo));
        let missing = next.filter(|run| run[0] <= lo).map_or(lo, |run| run[1]);
        if missing < hi {
            let path = path.display();
            return Err(Fault::Unproved(format!("partition {missing} has no proof in {path}")));
        }
        count += hi - lo;
    }
    Ok(count)
}

fn read_frames(file: File, session: &mut Session) -> io::Result<()> {
    let (mut stream, mut frame) = (BufReader::new(MultiGzDecoder::new(file)), Vec::new());
    while session.read(&frame) && !stream.fill_buf()?.is_empty() {
        let mut length = [0; 4];
        stream.read_exact(&mut length)?;
        let length = u32::from_le_bytes(length) as usize;
        require(length <= MOST_FRAME_BYTES, "a frame is too long").map_err(io::Error::other)?;
        frame.resize(length, 0);
        stream.read_exact(&mut frame)?;
    }
    Ok(())
}

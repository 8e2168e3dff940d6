//! The private Postgres: a cluster in a data folder, run from the installed binaries on a
//! socket that only its owner can open.
//!
//! Any number of processes may use it at once. Each holds a shared lock on `users.lock`,
//! and the last to leave stops the server. Starting and stopping happen under `start.lock`.
//! The kernel drops the locks of a process that is killed, so the next one to come along
//! adopts the server and stops it in its turn.

mod installation;
mod postmaster;

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use postmaster::Postmaster;

/// While this file is in the data folder, the server outlives its users.
const KEEP_RUNNING: &str = "keep-running";

/// Why the private Postgres is not running.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum PostgresError {
    #[error(
        "cannot find Postgres's `initdb` and `postgres`; install them (on Debian or Ubuntu: \
         apt install postgresql), or set DATABASE_URL"
    )]
    NotInstalled,
    #[error(
        "{} was made by Postgres {version}, which is not installed; install that version, or \
         choose another --data-dir", cluster.display()
    )]
    OtherVersion { cluster: PathBuf, version: String },
    #[error(
        "Postgres does not run as root, and there is no user `postgres` or `nobody` to run it as"
    )]
    NoAccount,
    #[error("cannot use {}: {cause}; check that folder, or choose another --data-dir", path.display())]
    File { path: PathBuf, cause: io::Error },
    #[error(
        "cannot keep the Postgres socket in {}: {cause}; set BACKREACH_SOCKET_DIR to a short \
         path that every user can enter", path.display()
    )]
    Socket { path: PathBuf, cause: io::Error },
    #[error("the private Postgres did not start: {last_words} (from {})", log.display())]
    Start { log: PathBuf, last_words: String },
}

trait AtPath<T> {
    fn at(self, path: &Path) -> Result<T, PostgresError>;
}

impl<T> AtPath<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T, PostgresError> {
        self.map_err(|cause| PostgresError::File { path: path.to_owned(), cause })
    }
}

/// One process's use of the private Postgres. Every method blocks.
pub struct PrivatePostgres {
    folder: PathBuf,
    postmaster: Postmaster,
    /// `None` once this process has left.
    user_lock: Mutex<Option<File>>,
}

impl PrivatePostgres {
    /// Joins the server in `folder`, creating and starting it as needed.
    pub fn start(folder: &Path) -> Result<Self, PostgresError> {
        fs::create_dir_all(folder).at(folder)?;
        let folder = std::path::absolute(folder).at(folder)?;
        let _turn = take_turn(&folder)?;
        let postmaster = Postmaster::prepare(&folder)?;
        let user_lock = open_lock(&folder, "users.lock")?;
        user_lock.lock_shared().at(&folder)?;
        postmaster.ensure_running()?;
        Ok(Self { folder, postmaster, user_lock: Mutex::new(Some(user_lock)) })
    }

    /// The URL of the owner's login.
    pub fn url(&self) -> String {
        self.postmaster.url()
    }

    /// Keeps the server up after its last user leaves, until [`PrivatePostgres::release`].
    pub fn keep_running(&self) -> Result<(), PostgresError> {
        let marker = self.folder.join(KEEP_RUNNING);
        fs::write(&marker, "").at(&marker)
    }

    /// Lets the server in `folder` stop with its last user, or now if it has none.
    pub fn release(folder: &Path) -> Result<(), PostgresError> {
        let marker = folder.join(KEEP_RUNNING);
        if marker.exists() {
            fs::remove_file(&marker).at(&marker)?;
        }
        if folder.join("postgres/postmaster.pid").exists() {
            Self::start(folder)?.leave();
        }
        Ok(())
    }

    /// Starts the server again if it has died.
    pub fn revive(&self) -> Result<(), PostgresError> {
        let user_lock = self.user_lock.lock().unwrap_or_else(PoisonError::into_inner);
        let _turn = take_turn(&self.folder)?;
        user_lock.as_ref().map_or(Ok(()), |_| self.postmaster.ensure_running())
    }

    /// Ends this process's use, and stops the server if it was the last.
    pub fn leave(&self) {
        let user_lock = self.user_lock.lock().unwrap_or_else(PoisonError::into_inner).take();
        let Some(user_lock) = user_lock else { return };
        let turn = take_turn(&self.folder);
        let last = user_lock.unlock().is_ok() && user_lock.try_lock().is_ok();
        if last && !self.folder.join(KEEP_RUNNING).exists() {
            self.postmaster.stop();
        }
        drop((user_lock, turn));
    }
}

impl Drop for PrivatePostgres {
    fn drop(&mut self) {
        self.leave();
    }
}

fn take_turn(folder: &Path) -> Result<File, PostgresError> {
    let lock = open_lock(folder, "start.lock")?;
    lock.lock().at(folder)?;
    Ok(lock)
}

fn open_lock(folder: &Path, name: &str) -> Result<File, PostgresError> {
    let path = folder.join(name);
    OpenOptions::new().create(true).truncate(false).read(true).write(true).open(&path).at(&path)
}

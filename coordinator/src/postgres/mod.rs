//! The private Postgres: a cluster in a data folder, run from the installed binaries on a
//! socket that only its owner can open.
//!
//! Any number of processes may use it at once. Each holds a shared lock on `users.lock`,
//! and the last to leave stops the server. Starting and stopping happen under `start.lock`.
//! The kernel drops the locks of a process that is killed, so the next one to come along
//! adopts the server and stops it in its turn.
//!
//! Two servers on one cluster destroy it, and Postgres's own guard, a process id, means nothing
//! in another container. So a server starts only with `server.lock`, which all its processes
//! inherit, and only on the machine that has signed `server.host`. A process that cannot reach
//! the socket of a live server is refused.

mod host;
mod installation;
mod locks;
mod postmaster;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use locks::take_turn;
use postmaster::Postmaster;

/// While this file is in the data folder, the server outlives its users.
const KEEP_RUNNING: &str = "keep-running";
/// Postgres's record of its server, which it removes on a clean stop.
const PID_FILE: &str = "postgres/postmaster.pid";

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
    #[error("cannot use {}: {cause}{}", path.display(), advice(cause))]
    File { path: PathBuf, cause: io::Error },
    #[error(
        "cannot keep the Postgres socket in {}: {cause}; set BACKREACH_SOCKET_DIR to a short \
         path that every user can enter", path.display()
    )]
    Socket { path: PathBuf, cause: io::Error },
    #[error("the private Postgres did not start: {last_words} (from {})", log.display())]
    Start { log: PathBuf, last_words: String },
}

impl PostgresError {
    /// Someone else has the folder. `cause` names the fix.
    fn busy(folder: &Path, cause: impl Into<String>) -> Self {
        let cause = io::Error::new(io::ErrorKind::ResourceBusy, cause.into());
        Self::File { path: folder.to_owned(), cause }
    }
}

fn advice(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::ResourceBusy => "",
        _ => "; check that folder, or choose another --data-dir",
    }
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
    seat: Mutex<Option<Seat>>,
}

/// A user's shared locks.
struct Seat {
    among_users: File,
    /// On the socket's folder, so only users who can reach each other's server share it.
    _among_neighbours: File,
}

impl PrivatePostgres {
    /// Joins the server in `folder`, creating and starting it as needed.
    pub fn start(folder: &Path) -> Result<Self, PostgresError> {
        fs::create_dir_all(folder).at(folder)?;
        let folder = std::path::absolute(folder).at(folder)?;
        let _turn = take_turn(&folder)?;
        let postmaster = Postmaster::prepare(&folder)?;
        let among_users = locks::open(&folder, locks::USERS)?;
        let among_neighbours = postmaster.open_socket_folder()?;
        let has_users = locks::share(&among_users, &folder)?;
        let has_neighbours = locks::share(&among_neighbours, &folder)?;
        // Users elsewhere have a server, or are about to restart one that died.
        if has_users && !has_neighbours && !postmaster.is_listening() {
            return Err(host::in_use(&folder));
        }
        postmaster.ensure_running().inspect_err(|_| postmaster.withdraw())?;
        let seat = Seat { among_users, _among_neighbours: among_neighbours };
        Ok(Self { folder, postmaster, seat: Mutex::new(Some(seat)) })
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
        if folder.join(PID_FILE).exists() || folder.join(host::FILE).exists() {
            Self::start(folder)?.try_leave()?;
        }
        Ok(())
    }

    /// Starts the server again if it has died.
    pub fn revive(&self) -> Result<(), PostgresError> {
        let seat = self.seat.lock().unwrap_or_else(PoisonError::into_inner);
        let _turn = take_turn(&self.folder)?;
        seat.as_ref().map_or(Ok(()), |_| self.postmaster.ensure_running())
    }

    /// Ends this process's use, and stops the server if it was the last.
    pub fn leave(&self) {
        if let Err(error) = self.try_leave() {
            tracing::warn!(%error, "the private Postgres stays up");
        }
    }

    fn try_leave(&self) -> Result<(), PostgresError> {
        let seat = self.seat.lock().unwrap_or_else(PoisonError::into_inner).take();
        let Some(seat) = seat else { return Ok(()) };
        let turn = take_turn(&self.folder);
        let last = seat.among_users.unlock().is_ok() && seat.among_users.try_lock().is_ok();
        let wanted = !last || self.folder.join(KEEP_RUNNING).exists();
        let outcome = if wanted { Ok(()) } else { self.postmaster.stop() };
        drop((seat, turn));
        outcome
    }
}

impl Drop for PrivatePostgres {
    fn drop(&mut self) {
        self.leave();
    }
}

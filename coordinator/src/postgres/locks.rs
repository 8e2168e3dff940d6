//! The lock files of a data folder. They are `flock` locks, which hold across containers, and
//! which the kernel drops when the last process that has the file open ends.

use std::fs::{File, OpenOptions, TryLockError};
use std::path::Path;

use super::{AtPath, PostgresError};

/// Held, exclusively, while starting or stopping the server and while taking any other lock.
const START: &str = "start.lock";
/// Shared by the processes that use the server.
pub const USERS: &str = "users.lock";
/// Held by the server's own processes, down to the last backend of a killed one.
const SERVER: &str = "server.lock";

/// Waits until no other process is starting or stopping the server.
pub fn take_turn(folder: &Path) -> Result<File, PostgresError> {
    let lock = open(folder, START)?;
    lock.lock().at(folder)?;
    Ok(lock)
}

/// The lock for a new server to inherit, unless a process of an earlier one is alive.
pub fn for_server(folder: &Path) -> Result<Option<File>, PostgresError> {
    let lock = open(folder, SERVER)?;
    Ok(take_alone(&lock, folder)?.then_some(lock))
}

/// Takes a share of `lock`, which is in `folder`, and tells whether others have one.
pub fn share(lock: &File, folder: &Path) -> Result<bool, PostgresError> {
    let alone = take_alone(lock, folder)?;
    lock.unlock().and_then(|()| lock.lock_shared()).at(folder)?;
    Ok(!alone)
}

pub fn open(folder: &Path, name: &str) -> Result<File, PostgresError> {
    let path = folder.join(name);
    OpenOptions::new().create(true).truncate(false).read(true).write(true).open(&path).at(&path)
}

fn take_alone(lock: &File, folder: &Path) -> Result<bool, PostgresError> {
    match lock.try_lock() {
        Ok(()) => Ok(true),
        Err(TryLockError::WouldBlock) => Ok(false),
        Err(TryLockError::Error(error)) => Err(error).at(folder),
    }
}

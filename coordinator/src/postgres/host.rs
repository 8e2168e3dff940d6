//! Which machine runs the server of a data folder.
//!
//! A lock proves nothing about another machine: network file systems may keep locks local, and
//! drop those of a host that is merely cut off. So the machine that starts a server first signs
//! `server.host`, which it creates atomically, and removes that file after a clean stop. Another
//! machine starts no server while the file is there, unless the signer cannot be running.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::thread;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{AtPath, PID_FILE, PostgresError};

pub const FILE: &str = "server.host";

/// A machine, and how it reaches the data folder.
#[derive(Serialize, Deserialize)]
struct Host {
    name: String,
    /// Lasts through a reboot. Most containers have none.
    machine_id: String,
    /// The same in every container of one running kernel.
    boot_id: String,
    /// The folder is on a file system that only one kernel can mount at a time.
    local_disk: bool,
}

impl Host {
    fn this(folder: &Path) -> Self {
        let read = |path| fs::read_to_string(path).unwrap_or_default().trim().to_owned();
        Self {
            name: nix::unistd::gethostname().unwrap_or_default().to_string_lossy().into_owned(),
            machine_id: read("/etc/machine-id"),
            boot_id: read("/proc/sys/kernel/random/boot_id"),
            local_disk: is_on_local_disk(folder),
        }
    }

    fn signer(folder: &Path) -> Option<Self> {
        serde_json::from_slice(&fs::read(folder.join(FILE)).ok()?).ok()
    }

    /// Whether a server that `signer` started would, if it were alive, hold a lock that shows here.
    fn sees_locks_of(&self, signer: &Self) -> bool {
        let same = |ours: &str, theirs: &str| !ours.is_empty() && ours == theirs;
        // Nodes that boot from one image share its machine id.
        let same_machine = same(&self.machine_id, &signer.machine_id) && self.name == signer.name;
        // Both must be local: a file server has on its own disk what its clients mount.
        let same_disk = self.local_disk && signer.local_disk;
        same(&self.boot_id, &signer.boot_id) || same_machine || same_disk
    }
}

/// Signs for this machine, unless another may be running the server. The caller has seen that
/// no server holds its lock.
pub fn claim(folder: &Path) -> Result<(), PostgresError> {
    let (this, path) = (Host::this(folder), folder.join(FILE));
    // Release 0.1.0 signed nothing, and left only Postgres's own file.
    if !this.local_disk && !path.exists() && folder.join(PID_FILE).exists() {
        return Err(on_another_machine(folder));
    }
    let file = match File::create_new(&path) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
            // An empty file is being signed at this moment, or was cut short by a crash.
            let signer = Host::signer(folder).or_else(|| {
                thread::sleep(Duration::from_secs(1));
                Host::signer(folder)
            });
            if !signer.map_or(this.local_disk, |signer| this.sees_locks_of(&signer)) {
                return Err(on_another_machine(folder));
            }
            File::create(&path)
        }
        created => created,
    };
    let signature = serde_json::to_vec(&this).expect("text and a flag are valid JSON");
    file.and_then(|mut file| file.write_all(&signature).and_then(|()| file.sync_all())).at(&path)
}

/// Frees the folder for other machines, if this one signed and its server stopped cleanly. The
/// caller has seen that no server holds its lock.
pub fn withdraw(folder: &Path) {
    let ours = Host::signer(folder).is_some_and(|signer| Host::this(folder).sees_locks_of(&signer));
    if ours && !folder.join(PID_FILE).exists() {
        let _ = fs::remove_file(folder.join(FILE));
    }
}

/// The refusal of a folder whose server, or whose users, are alive but out of reach.
pub fn in_use(folder: &Path) -> PostgresError {
    let cause = format!(
        "its Postgres is in use where this command cannot reach it{}: in another container, on \
         another machine, or under another BACKREACH_SOCKET_DIR; run the command there, use \
         --coordinator, or first end what runs there, with `backreach database stop` last",
        started_on(folder)
    );
    PostgresError::busy(folder, cause)
}

fn on_another_machine(folder: &Path) -> PostgresError {
    let cause = format!(
        "its Postgres may be running on another machine{}; use --coordinator, or first end what \
         runs there, with `backreach database stop` last. Only if it has ended for good, delete \
         {FILE} and {PID_FILE} from this folder",
        started_on(folder)
    );
    PostgresError::busy(folder, cause)
}

fn started_on(folder: &Path) -> String {
    let signer = Host::signer(folder);
    signer.map(|signer| format!(" (it was started on {:?})", signer.name)).unwrap_or_default()
}

/// A file system that is not listed counts as shared, which at worst asks for a manual step.
#[cfg(target_os = "linux")]
fn is_on_local_disk(folder: &Path) -> bool {
    use nix::sys::statfs::{
        BTRFS_SUPER_MAGIC, EXT4_SUPER_MAGIC, F2FS_SUPER_MAGIC, FsType, OVERLAYFS_SUPER_MAGIC,
        TMPFS_MAGIC, statfs,
    };
    let (xfs, zfs) = (FsType(0x5846_5342), FsType(0x2fc1_2fc1));
    let local = [
        EXT4_SUPER_MAGIC,
        BTRFS_SUPER_MAGIC,
        F2FS_SUPER_MAGIC,
        OVERLAYFS_SUPER_MAGIC,
        TMPFS_MAGIC,
        xfs,
        zfs,
    ];
    statfs(folder).is_ok_and(|found| local.contains(&found.filesystem_type()))
}

#[cfg(not(target_os = "linux"))]
fn is_on_local_disk(folder: &Path) -> bool {
    let found = nix::sys::statfs::statfs(folder);
    found.is_ok_and(|found| ["apfs", "hfs", "ufs", "zfs"].contains(&found.filesystem_type_name()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_free_lock_is_believed_only_where_no_other_kernel_can_be_running_the_server() {
        let host = |[name, machine_id, boot_id, disk]: [&str; 4]| Host {
            name: name.into(),
            machine_id: machine_id.into(),
            boot_id: boot_id.into(),
            local_disk: disk == "local",
        };
        for (case, this, signer, believed) in [
            ("two containers", ["a", "", "1", "nfs"], ["b", "", "1", "nfs"], true),
            ("a reboot", ["a", "m", "2", "nfs"], ["a", "m", "1", "nfs"], true),
            ("a disk that moved", ["b", "", "2", "local"], ["a", "", "1", "local"], true),
            ("nodes of one image", ["b", "m", "2", "nfs"], ["a", "m", "1", "nfs"], false),
            ("pods of one name", ["a", "", "2", "nfs"], ["a", "", "1", "nfs"], false),
            ("nothing known", ["a", "", "", "nfs"], ["a", "", "", "nfs"], false),
            ("the file server", ["b", "n", "2", "local"], ["a", "m", "1", "nfs"], false),
            ("its client", ["a", "m", "1", "nfs"], ["b", "n", "2", "local"], false),
        ] {
            assert_eq!(host(this).sees_locks_of(&host(signer)), believed, "{case}");
        }
    }
}

//! Finding the installed Postgres programs, and running them as someone other than root.

use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::{env, iter};

use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::unistd::{User, geteuid};

use super::PostgresError;

/// The programs of one Postgres version, and who runs them.
pub struct Installation {
    bin: PathBuf,
    /// The user and group to change to, when this process is root.
    account: Option<(u32, u32)>,
}

impl Installation {
    /// The installation that can run `cluster`, or any if the cluster does not exist yet.
    pub fn find(cluster: &Path) -> Result<Self, PostgresError> {
        let complete =
            |bin: &PathBuf| bin.join("initdb").is_file() && bin.join("postgres").is_file();
        let mut candidates = candidates().filter(complete).peekable();
        let any = candidates.peek().cloned().ok_or(PostgresError::NotInstalled)?;
        let bin = match fs::read_to_string(cluster.join("PG_VERSION")) {
            Err(_) => any,
            Ok(version) => {
                let version = version.trim().to_owned();
                let found = candidates.find(|bin| major_version(bin).as_ref() == Some(&version));
                found.ok_or(PostgresError::OtherVersion { cluster: cluster.to_owned(), version })?
            }
        };
        Ok(Self { bin, account: geteuid().is_root().then(|| account(cluster)).transpose()? })
    }

    /// The user id that the server runs as.
    pub fn uid(&self) -> u32 {
        self.account.map_or(geteuid().as_raw(), |(uid, _)| uid)
    }

    /// Makes the server's user the owner of `path`.
    pub fn hand_over(&self, path: &Path) -> io::Result<()> {
        self.account
            .map_or(Ok(()), |(uid, gid)| std::os::unix::fs::lchown(path, Some(uid), Some(gid)))
    }

    /// Starts `program` on `cluster`, in a process group that the terminal's Ctrl-C does not reach.
    /// Its children inherit `stdin` too, and with it any lock on that file.
    pub fn spawn(
        &self,
        program: &str,
        cluster: &Path,
        args: &[String],
        stdin: Stdio,
        log: &File,
    ) -> io::Result<Child> {
        let mut command = Command::new(self.bin.join(program));
        command.env_clear().env("LC_ALL", "C").current_dir("/").process_group(0);
        command
            .envs(env::vars_os().filter(|(name, _)| name == "PATH" || name == "LD_LIBRARY_PATH"));
        command.stdin(stdin).stdout(log.try_clone()?).stderr(log.try_clone()?);
        let (handle, mut path) = (File::open(cluster)?, cluster.to_owned());
        if let Some((uid, gid)) = self.account {
            command.uid(uid).gid(gid);
            // That user may be unable to walk down to the cluster, say through /root. An
            // inherited handle leads straight there, and no folder's permissions need change.
            let shortcut = PathBuf::from(format!("/proc/self/fd/{}", handle.as_raw_fd()));
            if shortcut.exists() {
                fcntl(&handle, FcntlArg::F_SETFD(FdFlag::empty()))?;
                path = shortcut;
            }
        }
        command.arg("-D").arg(path).args(args).spawn()
    }
}

/// Folders that may hold the programs: PATH, the distributions' own, then what `pg_config` says.
fn candidates() -> impl Iterator<Item = PathBuf> {
    let on_path: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    let versions = |parent: &str, prefix: &'static str| {
        let entries = fs::read_dir(parent).into_iter().flatten().flatten();
        entries.filter_map(move |entry| {
            let version: u32 = entry.file_name().to_str()?.strip_prefix(prefix)?.parse().ok()?;
            Some((version, entry.path().join("bin")))
        })
    };
    let mut packaged: Vec<_> =
        versions("/usr/lib/postgresql", "").chain(versions("/usr", "pgsql-")).collect();
    packaged.sort_by(|a, b| b.cmp(a));
    let configured = iter::once_with(|| output(Path::new("pg_config"), "--bindir"));
    (on_path.into_iter().filter(|folder| folder.is_absolute()))
        .chain(packaged.into_iter().map(|(_, bin)| bin))
        .chain(configured.flatten().map(PathBuf::from))
}

/// `15`, from "postgres (PostgreSQL) 15.18".
fn major_version(bin: &Path) -> Option<String> {
    let banner = output(&bin.join("postgres"), "--version")?;
    banner
        .split(|letter: char| !letter.is_ascii_digit())
        .find(|part| !part.is_empty())
        .map(Into::into)
}

fn output(program: &Path, flag: &str) -> Option<String> {
    let output = Command::new(program).arg(flag).stdin(Stdio::null()).output().ok()?;
    Some(String::from_utf8(output.stdout).ok()?.trim().to_owned()).filter(|text| !text.is_empty())
}

fn account(cluster: &Path) -> Result<(u32, u32), PostgresError> {
    let owner = fs::metadata(cluster).ok().map(|folder| (folder.uid(), folder.gid()));
    let named =
        |name| User::from_name(name).ok()?.map(|user| (user.uid.as_raw(), user.gid.as_raw()));
    (owner.filter(|&(uid, _)| uid != 0))
        .or_else(|| ["postgres", "nobody"].into_iter().find_map(named))
        .ok_or(PostgresError::NoAccount)
}

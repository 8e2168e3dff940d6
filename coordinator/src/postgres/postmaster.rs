//! Creating, starting and stopping the server. The caller holds the start lock.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::installation::Installation;
use super::{AtPath, PostgresError};

const SOCKET: &str = ".s.PGSQL.5432";
const POLL: Duration = Duration::from_millis(10);
/// Recovery after a crash can take this long.
const START_TIMEOUT: Duration = Duration::from_secs(300);
/// The backends of a killed server take a moment to notice, and block a new one until they do.
const RETRY_FOR: Duration = Duration::from_secs(5);

/// The server of one cluster.
pub struct Postmaster {
    installation: Installation,
    cluster: PathBuf,
    sockets: PathBuf,
    log: PathBuf,
}

impl Postmaster {
    /// Creates the cluster in `folder` if there is none.
    pub fn prepare(folder: &Path) -> Result<Self, PostgresError> {
        let (cluster, log) = (folder.join("postgres"), folder.join("postgres.log"));
        let installation = Installation::find(&cluster)?;
        let mut postmaster = Self { installation, cluster, sockets: PathBuf::new(), log };
        if !postmaster.cluster.exists() {
            postmaster.create(folder)?;
        }
        // A socket's path must be short, so it cannot be in the data folder. Naming it for the
        // inode gives every process the same one, and a copy of the folder another.
        let identity = fs::metadata(&postmaster.cluster).at(&postmaster.cluster)?;
        let name =
            format!("backreach-{}-{:x}-{:x}", identity.uid(), identity.dev(), identity.ino());
        let base = std::env::var_os("BACKREACH_SOCKET_DIR").filter(|base| !base.is_empty());
        postmaster.sockets = PathBuf::from(base.unwrap_or_else(|| "/tmp".into())).join(name);
        Ok(postmaster)
    }

    pub fn url(&self) -> String {
        let folder = self.sockets.to_string_lossy();
        let host: String = url::form_urlencoded::byte_serialize(folder.as_bytes()).collect();
        let host = host.replace("%2F", "/").replace('+', "%20");
        format!("postgresql://backreach@localhost:5432/postgres?host={host}&sslmode=disable")
    }

    /// Builds the cluster under another name, so that one cut short is never taken for whole.
    fn create(&self, folder: &Path) -> Result<(), PostgresError> {
        for entry in fs::read_dir(folder).at(folder)?.flatten() {
            if entry.file_name().to_string_lossy().starts_with("postgres.unfinished-") {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
        let draft = folder.join(format!("postgres.unfinished-{:08x}", rand::random::<u32>()));
        DirBuilder::new().mode(0o700).create(&draft).at(folder)?;
        self.installation.hand_over(&draft).at(&draft)?;
        let args = ["-Ubackreach", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"];
        let initdb =
            self.installation.spawn("initdb", &draft, &args.map(Into::into), &self.open_log()?);
        if !initdb.and_then(|mut child| child.wait()).at(&draft)?.success() {
            let _ = fs::remove_dir_all(&draft);
            return Err(self.failure());
        }
        fs::rename(&draft, &self.cluster).at(&self.cluster)?;
        // A thousand small syncs would hold up the start by seconds.
        let cluster = self.cluster.clone();
        thread::spawn(move || sync_tree(&cluster));
        Ok(())
    }

    /// Returns once the server accepts connections, whoever started it.
    pub fn ensure_running(&self) -> Result<(), PostgresError> {
        self.claim_socket_folder()
            .map_err(|cause| PostgresError::Socket { path: self.sockets.clone(), cause })?;
        let started = Instant::now();
        let mut child: Option<thread::JoinHandle<_>> = None;
        while started.elapsed() < START_TIMEOUT {
            let listening = self.is_listening();
            if listening && self.pid_file_line(7).is_some_and(|status| status == "ready") {
                return Ok(());
            }
            if !listening && child.as_ref().is_none_or(thread::JoinHandle::is_finished) {
                if child.is_some() {
                    if started.elapsed() > RETRY_FOR {
                        break;
                    }
                    thread::sleep(20 * POLL);
                }
                let mut server = self.spawn()?;
                child = Some(thread::spawn(move || server.wait()));
            }
            thread::sleep(POLL);
        }
        Err(self.failure())
    }

    fn spawn(&self) -> Result<std::process::Child, PostgresError> {
        self.claim_socket_folder().at(&self.sockets)?;
        if self.pid().is_some_and(Self::is_not_the_server) {
            let _ = fs::remove_file(self.cluster.join("postmaster.pid"));
            let _ = fs::remove_file(self.sockets.join(format!("{SOCKET}.lock")));
        }
        let settings = [
            &format!("unix_socket_directories=\"{}\"", self.sockets.display()),
            "listen_addresses=",
            "port=5432",
            "shared_buffers=64MB",
            "jit=off",
            "wal_level=minimal",
            "max_wal_senders=0",
            "log_checkpoints=off",
            "log_min_error_statement=panic",
        ];
        let args = settings.map(|setting| format!("--{setting}"));
        self.installation
            .spawn("postgres", &self.cluster, &args, &self.open_log()?)
            .at(&self.cluster)
    }

    /// Asks for a fast shutdown, and waits for it.
    pub fn stop(&self) {
        let Some(pid) = self.pid().filter(|_| self.is_listening()) else { return };
        let deadline = Instant::now() + Duration::from_secs(60);
        if kill(pid, Signal::SIGINT).is_ok() {
            while self.pid().is_some() && kill(pid, None).is_ok() && Instant::now() < deadline {
                thread::sleep(POLL);
            }
        }
        let _ = fs::remove_dir(&self.sockets);
    }

    /// The server trusts whoever reaches its socket, so the folder must be ours alone.
    fn claim_socket_folder(&self) -> io::Result<()> {
        if self.sockets.join(SOCKET).as_os_str().len() > 100 {
            return Err(io::Error::other("the path is too long for a socket"));
        }
        match DirBuilder::new().mode(0o700).create(&self.sockets) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => return Err(error),
            _ => {}
        }
        let found = fs::symlink_metadata(&self.sockets)?;
        let ours =
            [self.installation.uid(), nix::unistd::geteuid().as_raw()].contains(&found.uid());
        if !(found.is_dir() && ours && found.mode() & 0o077 == 0) {
            return Err(io::Error::other("someone else can use that folder"));
        }
        self.installation.hand_over(&self.sockets)
    }

    fn is_listening(&self) -> bool {
        UnixStream::connect(self.sockets.join(SOCKET)).is_ok()
    }

    /// Postgres takes any process with the recorded id for a live server, even the zombie that
    /// a killed one leaves in a container without an init, or a stranger after a reboot.
    fn is_not_the_server(pid: Pid) -> bool {
        let stat = fs::read_to_string(format!("/proc/{pid}/stat")).unwrap_or_default();
        stat.rsplit_once(") ")
            .is_some_and(|(name, rest)| rest.starts_with('Z') || !name.ends_with("(postgres"))
    }

    fn pid(&self) -> Option<Pid> {
        self.pid_file_line(0)?.parse().ok().filter(|&pid| pid > 0).map(Pid::from_raw)
    }

    fn pid_file_line(&self, index: usize) -> Option<String> {
        let text = fs::read_to_string(self.cluster.join("postmaster.pid")).ok()?;
        text.lines().nth(index).map(|line| line.trim().to_owned())
    }

    fn open_log(&self) -> Result<File, PostgresError> {
        OpenOptions::new().create(true).append(true).mode(0o600).open(&self.log).at(&self.log)
    }

    fn failure(&self) -> PostgresError {
        let mut tail = Vec::new();
        if let Ok(mut log) = File::open(&self.log) {
            let _ = log.seek(SeekFrom::End(-4096));
            let _ = log.read_to_end(&mut tail);
        }
        let tail = String::from_utf8_lossy(&tail);
        let complaint =
            |line: &&str| ["FATAL", "PANIC", "error"].iter().any(|word| line.contains(word));
        let last_words = tail.lines().rfind(complaint).or(tail.lines().next_back());
        let last_words =
            last_words.unwrap_or("it could not write its log; is the disk full?").to_owned();
        PostgresError::Start { log: self.log.clone(), last_words }
    }
}

fn sync_tree(path: &Path) {
    fs::read_dir(path).into_iter().flatten().flatten().for_each(|entry| sync_tree(&entry.path()));
    let _ = File::open(path).and_then(|file| file.sync_all());
}

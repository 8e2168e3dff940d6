//! Creating, starting and stopping the server. The caller holds the start lock.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::installation::Installation;
use super::{AtPath, PostgresError, host, locks};

const SOCKET: &str = ".s.PGSQL.5432";
const POLL: Duration = Duration::from_millis(10);
/// Recovery after a crash can take this long.
const START_TIMEOUT: Duration = Duration::from_secs(300);
/// The backends of a killed server take a moment to notice, and block a new one until they do.
const RETRY_FOR: Duration = Duration::from_secs(5);

/// The server of one cluster.
pub struct Postmaster {
    installation: Installation,
    folder: PathBuf,
    cluster: PathBuf,
    sockets: PathBuf,
    log: PathBuf,
}

impl Postmaster {
    /// Creates the cluster in `folder` if there is none.
    pub fn prepare(folder: &Path) -> Result<Self, PostgresError> {
        let (cluster, log) = (folder.join("postgres"), folder.join("postgres.log"));
        let installation = Installation::find(&cluster)?;
        let mut postmaster =
            Self { installation, folder: folder.to_owned(), cluster, sockets: PathBuf::new(), log };
        if !postmaster.cluster.exists() {
            host::claim(folder)?;
            postmaster.create(folder).inspect_err(|_| postmaster.withdraw())?;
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
        let (args, log) = (args.map(Into::into), self.open_log()?);
        let initdb = self.installation.spawn("initdb", &draft, &args, Stdio::null(), &log);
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
        self.open_socket_folder()?;
        let started = Instant::now();
        let mut last_heard = started;
        let mut child: Option<thread::JoinHandle<_>> = None;
        while started.elapsed() < START_TIMEOUT {
            if self.is_listening() {
                if self.pid_file_line(7).is_some_and(|status| status == "ready") {
                    return Ok(());
                }
                last_heard = Instant::now();
            } else if child.as_ref().is_none_or(thread::JoinHandle::is_finished) {
                if child.is_some() {
                    if started.elapsed() > RETRY_FOR {
                        break;
                    }
                    thread::sleep(20 * POLL);
                }
                if let Some(lock) = locks::for_server(&self.folder)? {
                    let mut server = self.spawn(lock)?;
                    child = Some(thread::spawn(move || server.wait()));
                } else if last_heard.elapsed() > RETRY_FOR {
                    return Err(host::in_use(&self.folder));
                }
            }
            thread::sleep(POLL);
        }
        Err(self.failure())
    }

    fn spawn(&self, lock: File) -> Result<Child, PostgresError> {
        self.open_socket_folder()?;
        host::claim(&self.folder)?;
        // Postgres takes any process with the recorded id for a live server, even a zombie or a
        // stranger in a new container. The one to fear is release 0.1.0's, which holds no lock.
        if !self.pid().is_some_and(|pid| self.may_be_the_server(pid)) {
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
            .spawn("postgres", &self.cluster, &args, lock.into(), &self.open_log()?)
            .at(&self.cluster)
    }

    /// Asks for a fast shutdown, and waits for it.
    pub fn stop(&self) -> Result<(), PostgresError> {
        if let Ok(socket) = self.connect() {
            let cause = "its Postgres runs in another container; stop it from there";
            let pid = self.process_behind(&socket);
            let pid = pid.ok_or_else(|| PostgresError::busy(&self.folder, cause))?;
            drop(socket);
            let deadline = Instant::now() + Duration::from_secs(60);
            let running = || {
                self.pid().is_some() && kill(pid, None).is_ok()
                    || matches!(locks::for_server(&self.folder), Ok(None))
            };
            if kill(pid, Signal::SIGINT).is_ok() {
                while running() && Instant::now() < deadline {
                    thread::sleep(POLL);
                }
            }
            let _ = fs::remove_dir(&self.sockets);
        }
        self.withdraw();
        Ok(())
    }

    /// Frees the folder for other machines, if nothing of the server is left.
    pub fn withdraw(&self) {
        if let Ok(Some(_lock)) = locks::for_server(&self.folder) {
            host::withdraw(&self.folder);
        }
    }

    /// The socket's folder, made if it is missing.
    pub fn open_socket_folder(&self) -> Result<File, PostgresError> {
        let folder = self.claim_socket_folder().and_then(|()| File::open(&self.sockets));
        folder.map_err(|cause| PostgresError::Socket { path: self.sockets.clone(), cause })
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

    pub fn is_listening(&self) -> bool {
        self.connect().is_ok()
    }

    fn connect(&self) -> io::Result<UnixStream> {
        UnixStream::connect(self.sockets.join(SOCKET))
    }

    /// The server's id as this process sees it, if it does. The recorded one may be from
    /// another container, and name a stranger here.
    #[cfg(target_os = "linux")]
    fn process_behind(&self, socket: &UnixStream) -> Option<Pid> {
        use nix::sys::socket::{getsockopt, sockopt::PeerCredentials};
        let pid = getsockopt(socket, PeerCredentials).ok()?.pid();
        (pid > 0).then(|| Pid::from_raw(pid))
    }

    #[cfg(not(target_os = "linux"))]
    fn process_behind(&self, _: &UnixStream) -> Option<Pid> {
        self.pid()
    }

    /// Whether `pid` is a live Postgres that is not known to work on another cluster.
    fn may_be_the_server(&self, pid: Pid) -> bool {
        let Ok(stat) = fs::read_to_string(format!("/proc/{pid}/stat")) else {
            return kill(pid, None).is_ok();
        };
        let identity = |path: &Path| fs::metadata(path).ok().map(|it| (it.dev(), it.ino()));
        let working_in = identity(Path::new(&format!("/proc/{pid}/cwd")));
        stat.rsplit_once(") ")
            .is_some_and(|(name, rest)| !rest.starts_with('Z') && name.ends_with("(postgres"))
            && (working_in.is_none() || working_in == identity(&self.cluster))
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

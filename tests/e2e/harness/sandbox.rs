//! Running the binary in a folder of its own, away from the user's settings.

use std::collections::HashMap;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{fs, thread};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tempfile::TempDir;

/// A command that hangs is killed after this long, which fails its test.
const LONGEST_COMMAND: Duration = Duration::from_secs(600);

/// A temporary working, data and cache folder.
pub struct Sandbox(TempDir);

/// A command that has ended.
#[derive(Debug)]
pub struct Finished {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// Running a command to its end.
pub trait Run {
    fn run(&mut self) -> Finished;
}

impl Sandbox {
    pub fn new() -> Self {
        let folder = TempDir::with_prefix("backreach-").unwrap();
        // Under root, Postgres runs as another user, who must get through to the data folder.
        fs::set_permissions(&folder, fs::Permissions::from_mode(0o755)).unwrap();
        Self(folder)
    }

    /// A path inside the sandbox.
    pub fn path(&self, relative: &str) -> PathBuf {
        self.0.path().join(relative)
    }

    /// Writes a file, and any folders above it.
    pub fn write(&self, relative: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    /// `backreach ARGS`, working here with its data in `data`. It has the demo policy
    /// unless given `--networks`, so it never downloads.
    pub fn backreach(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_backreach"));
        for (name, _) in std::env::vars_os() {
            let upper = name.to_string_lossy().to_uppercase();
            if upper.starts_with("BACKREACH_")
                || upper.ends_with("_PROXY")
                || upper.starts_with("PG")
                || ["DATABASE_URL", "SLURM_JOB_END_TIME"].contains(&upper.as_str())
            {
                command.env_remove(name);
            }
        }
        command.args(args).current_dir(&self.0).stdin(Stdio::null());
        command.env("BACKREACH_NETWORKS", "demo").env("BACKREACH_DATA_DIR", self.path("data"));
        command.env("XDG_CACHE_HOME", self.path("cache"));
        command
    }
}

impl Run for Command {
    fn run(&mut self) -> Finished {
        let child = self.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (pid, (ended, ending)) = (Pid::from_raw(child.id() as i32), mpsc::channel::<()>());
        thread::spawn(move || {
            if ending.recv_timeout(LONGEST_COMMAND) == Err(RecvTimeoutError::Timeout) {
                let _ = kill(pid, Signal::SIGKILL);
            }
        });
        let output = child.wait_with_output().unwrap();
        drop(ended);
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Finished {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

impl Finished {
    /// The standard output of a command that must have succeeded.
    #[track_caller]
    pub fn ok(&self) -> &str {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        &self.stdout
    }

    /// [`Finished::ok`] as JSON.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(self.ok()).unwrap()
    }

    /// [`Finished::ok`] as CSV rows, each by column name.
    #[track_caller]
    pub fn csv(&self) -> Vec<HashMap<String, String>> {
        csv::Reader::from_reader(self.ok().as_bytes()).deserialize().map(Result::unwrap).collect()
    }

    /// Asserts this exit code, and one error message that holds each of `phrases`.
    #[track_caller]
    pub fn refused(&self, code: i32, phrases: &[&str]) {
        assert_eq!(self.code, Some(code), "{self:#?}");
        let messages = self.stderr.lines().filter(|line| line.starts_with("error: "));
        assert_eq!(messages.count(), 1, "{}", self.stderr);
        assert!(!self.stderr.contains("panicked"), "{}", self.stderr);
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "{phrase:?} is not in: {}", self.stderr);
        }
    }
}

//! A data folder with its private Postgres, and a coordinator process on it.

use std::collections::HashMap;
use std::fs;
use std::ops::Deref;
use std::process::Command;

use nix::unistd::Pid;
use serde_json::Value;

use super::daemon::{Daemon, wait_for};
use super::{Finished, Psql, Run, Sandbox};

/// A sandbox that leaves no Postgres running, whatever was killed in it.
pub struct Site(Sandbox);

impl Site {
    pub fn new() -> Self {
        Self(Sandbox::new())
    }

    pub fn start(&self, args: &[&str]) -> Daemon {
        Daemon::start(self, &mut self.backreach(args))
    }

    /// A coordinator process and its URL.
    pub fn coordinator(&self, args: &[&str]) -> (Daemon, String) {
        let listen: &[&str] =
            if args.contains(&"--listen") { &[] } else { &["--listen", "127.0.0.1:0"] };
        let mut process = self.start(&[&["coordinator"], listen, args].concat());
        let url = process.first_line();
        (process, url)
    }

    /// The private Postgres, if it is running or was killed.
    pub fn postmaster(&self) -> Option<Pid> {
        self.pid_file_line(0)?.parse().ok().map(Pid::from_raw)
    }

    /// A URL for `user` on the running private Postgres.
    pub fn database_url(&self, user: &str, database: &str) -> String {
        let sockets = self.pid_file_line(4).unwrap();
        format!("postgres://{user}@localhost:5432/{database}?host={sockets}&sslmode=disable")
    }

    /// A connection as the owner of the tables.
    pub fn owner(&self) -> Psql {
        Psql::connect(&self.database_url("backreach", "postgres"))
    }

    /// The key and verdict of each partition of `spec` that `check` does not call safe.
    pub fn oracle(&self, spec: &[&str]) -> Oracle {
        let summary = self
            .backreach(&["check", "--json", "--exceptions", "oracle.csv"])
            .args(spec)
            .run()
            .json();
        Oracle { summary, exceptions: fs::read_to_string(self.path("oracle.csv")).unwrap() }
    }

    fn pid_file_line(&self, index: usize) -> Option<String> {
        let text = fs::read_to_string(self.path("data/postgres/postmaster.pid")).ok()?;
        text.lines().nth(index).map(str::to_owned)
    }
}

impl Deref for Site {
    type Target = Sandbox;

    fn deref(&self) -> &Sandbox {
        &self.0
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        let _ = self.backreach(&["database", "stop"]).output();
    }
}

/// What an undisturbed `check` finds.
pub struct Oracle {
    pub summary: Value,
    exceptions: String,
}

/// A way to run commands on stored campaigns.
pub trait Campaigns {
    fn command(&self, args: &[&str]) -> Command;

    fn cli(&self, args: &[&str]) -> Finished {
        self.command(args).run()
    }

    #[track_caller]
    fn launch(&self, name: &str, spec: &[&str]) {
        self.command(&["launch", "--name", name]).args(spec).run().ok();
    }

    #[track_caller]
    fn status(&self, name: &str) -> Value {
        self.cli(&["status", name, "--json"]).json()
    }

    #[track_caller]
    fn rows(&self, query: &str) -> Vec<HashMap<String, String>> {
        self.cli(&["sql", query, "--format", "csv"]).csv()
    }

    /// The one value that `query` gives.
    #[track_caller]
    fn value(&self, query: &str) -> String {
        let rows = self.rows(query);
        assert_eq!((rows.len(), rows[0].len()), (1, 1), "{rows:?}");
        rows[0].values().next().unwrap().clone()
    }

    /// The campaign's status once it has finished.
    #[track_caller]
    fn finished(&self, name: &str) -> Value {
        wait_for("the campaign to finish", || {
            let status =
                serde_json::from_str::<Value>(&self.cli(&["status", name, "--json"]).stdout);
            status.ok().filter(|status| status["state"] == "finished")
        })
    }

    /// Asserts that each partition has exactly one verdict, the oracle's, and that the counters agree.
    #[track_caller]
    fn assert_matches(&self, name: &str, oracle: &Oracle) {
        let status = self.status(name);
        for key in ["partitions", "done", "safe", "unsafe", "boundary", "inconclusive", "verdict"] {
            assert_eq!(status[key], oracle.summary[key], "{key} of {name}");
        }
        let ask = |query| self.cli(&["sql", query, "--param", name, "--format", "csv"]);
        let exceptions = "SELECT tau_dot, v_own_lo, v_int_lo, advisory, x_lo, y_lo, heading_lo, verdict \
            FROM partitions WHERE campaign = $1 AND verdict <> 'safe' ORDER BY partition_id";
        assert_eq!(ask(exceptions).ok(), oracle.exceptions, "{name}");
        let counts = "SELECT count(*) AS partitions, count(DISTINCT partition_id) AS done, \
            (SELECT count(*) FROM counterexamples WHERE campaign = $1 AND level = 0) AS unsafe, \
            count(*) FILTER (WHERE is_real) AS real_counterexamples FROM partitions WHERE campaign = $1";
        for (key, count) in &ask(counts).csv()[0] {
            assert_eq!(*count, oracle.summary[key].to_string(), "rows for {key} of {name}");
        }
    }
}

impl Campaigns for Site {
    fn command(&self, args: &[&str]) -> Command {
        self.backreach(args)
    }
}

/// A coordinator process, through which commands go.
pub struct Cluster {
    pub coordinator: Daemon,
    pub url: String,
    pub site: Site,
}

impl Cluster {
    pub fn start(args: &[&str]) -> Self {
        let site = Site::new();
        let (coordinator, url) = site.coordinator(args);
        Self { coordinator, url, site }
    }

    /// A worker process of one thread.
    pub fn worker(&self, args: &[&str]) -> Daemon {
        Daemon::start(&self.site, self.command(&["worker", "--threads", "1"]).args(args))
    }
}

impl Campaigns for Cluster {
    fn command(&self, args: &[&str]) -> Command {
        let mut command = self.site.backreach(args);
        command.env("BACKREACH_COORDINATOR", &self.url);
        command
    }
}

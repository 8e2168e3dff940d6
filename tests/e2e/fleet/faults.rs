//! Seeded faults on real processes. Whatever happens, each partition must end with exactly
//! one verdict, the one that `check` gives.
//!
//! By default each kind of fault strikes once. `scripts/soak` sets `BACKREACH_FAULTS` and
//! `BACKREACH_FAULT_SEED` for a longer run.

use std::fs::{self, File};
use std::io;
use std::process::Command;
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::SEVERAL_PAIRS;
use crate::harness::{Campaigns, Cluster, Daemon, Psql, Relay, Site, wait_for, wait_until};

const LEASE: &str = "1s";
/// How long a frozen process stays frozen: well past its leases.
const FREEZE: Duration = Duration::from_millis(2500);

#[derive(Clone, Copy, Debug)]
enum Fault {
    KillWorker,
    TerminateWorker,
    FreezeWorker,
    KillCoordinator,
    FreezeCoordinator,
    KillPostgres,
    FreezePostgres,
    CutConnection,
    StallConnection,
    HoldSnapshot,
}

const FAULTS: [Fault; 10] = {
    use Fault::*;
    [
        KillWorker,
        TerminateWorker,
        FreezeWorker,
        KillCoordinator,
        FreezeCoordinator,
        KillPostgres,
        FreezePostgres,
        CutConnection,
        StallConnection,
        HoldSnapshot,
    ]
};

/// One of two coordinators on one database, and the worker that reaches it through a relay.
struct Wing {
    name: &'static str,
    worker: Daemon,
    relay: Relay,
    coordinator: Daemon,
    url: String,
}

impl Wing {
    fn start(site: &Site, name: &'static str) -> Self {
        let (coordinator, url) = site.coordinator(&["--lease", LEASE]);
        let relay = Relay::to(&url);
        Self { name, worker: Self::worker(site, name, &relay), relay, coordinator, url }
    }

    fn worker(site: &Site, name: &str, relay: &Relay) -> Daemon {
        site.start(&["worker", "--threads", "1", "--name", name, "--coordinator", &relay.url])
    }

    fn suffer(&mut self, fault: Fault, site: &Site) -> Option<Psql> {
        match fault {
            Fault::KillWorker | Fault::TerminateWorker => {
                let kill = matches!(fault, Fault::KillWorker);
                let ended = self.worker.end(if kill { Signal::SIGKILL } else { Signal::SIGTERM });
                assert_eq!(ended.code, (!kill).then_some(0), "{}", ended.stderr);
                self.worker = Self::worker(site, self.name, &self.relay);
            }
            Fault::KillCoordinator => {
                self.coordinator.end(Signal::SIGKILL);
                let address = self.url.trim_start_matches("http://");
                self.coordinator = site.coordinator(&["--lease", LEASE, "--listen", address]).0;
            }
            Fault::FreezeWorker => freeze(&[self.worker.pid()]),
            Fault::FreezeCoordinator => freeze(&[self.coordinator.pid()]),
            Fault::FreezePostgres => freeze(&postgres(site)),
            Fault::KillPostgres => signal_all(&postgres(site), Signal::SIGKILL),
            Fault::CutConnection => self.relay.cut(),
            Fault::StallConnection => self.relay.stall(),
            Fault::HoldSnapshot => {
                let mut analyst = Psql::connect(site.cli(&["database", "url"]).ok());
                analyst
                    .ask("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM partitions")
                    .unwrap();
                return Some(analyst);
            }
        }
        None
    }

    /// The answer to `query`, unless the fleet is still recovering.
    fn ask(&self, site: &Site, query: &str) -> Option<String> {
        let answer = site.cli(&["sql", query, "--format", "csv", "--coordinator", &self.url]);
        answer.stdout.lines().nth(1).map(str::to_owned)
    }
}

/// The postmaster and its children.
fn postgres(site: &Site) -> Vec<Pid> {
    let postmaster = site.postmaster().unwrap();
    let is_child = |pid: &Pid| {
        let stat = fs::read_to_string(format!("/proc/{pid}/stat")).unwrap_or_default();
        stat.rsplit_once(") ").and_then(|(_, rest)| rest.split(' ').nth(1))
            == Some(&postmaster.to_string())
    };
    let pids = fs::read_dir("/proc")
        .unwrap()
        .flatten()
        .filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    std::iter::once(postmaster).chain(pids.map(Pid::from_raw).filter(is_child)).collect()
}

fn signal_all(pids: &[Pid], signal: Signal) {
    for &pid in pids {
        // A backend may have ended by itself.
        let _ = kill(pid, signal);
    }
}

fn freeze(pids: &[Pid]) {
    signal_all(pids, Signal::SIGSTOP);
    std::thread::sleep(FREEZE);
    signal_all(pids, Signal::SIGCONT);
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect(name))
}

#[test]
fn every_partition_ends_with_the_undisturbed_verdict() {
    let (count, seed) =
        (setting("BACKREACH_FAULTS", FAULTS.len() as u64), setting("BACKREACH_FAULT_SEED", 1));
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut faults: Vec<_> = FAULTS.into_iter().cycle().take(count as usize).collect();
    faults.shuffle(&mut rng);
    let site = Site::new();
    let oracle = site.oracle(&SEVERAL_PAIRS);
    let mut wings = ["left", "right"].map(|name| Wing::start(&site, name));
    let (mut campaigns, mut snapshots) = (Vec::new(), Vec::new());
    for (number, fault) in faults.into_iter().enumerate() {
        let wing = &mut wings[rng.random_range(0..2)];
        // Each fault strikes in mid-campaign, at a wing that has recovered and holds work.
        wait_until("the wing to hold work", || {
            let waiting = "SELECT coalesce(sum(partitions - done), 0) < 15000 FROM campaigns";
            if wing.ask(&site, waiting).is_some_and(|little| little == "true") {
                campaigns.push(format!("campaign-{}", campaigns.len()));
                site.launch(campaigns.last().unwrap(), &SEVERAL_PAIRS);
            }
            let held = "SELECT count(*) > 0 FROM work_in_flight WHERE expires_at > now() \
                AND worker_id = (SELECT max(id) FROM workers WHERE name = 'NAME')";
            wing.ask(&site, &held.replace("NAME", wing.name)).is_some_and(|held| held == "true")
        });
        eprintln!("seed {seed}, fault {}: {fault:?} on the {} wing", number + 1, wing.name);
        snapshots.extend(wing.suffer(fault, &site));
    }
    for name in &campaigns {
        site.finished(name);
        site.assert_matches(name, &oracle);
    }
    for wing in &mut wings {
        wing.worker.end(Signal::SIGTERM).ok();
        wing.coordinator.end(Signal::SIGTERM).ok();
    }
    eprintln!("{count} faults, {} campaigns, every verdict as undisturbed", campaigns.len());
}

#[test]
fn a_full_disk_holds_a_campaign_up_and_loses_nothing() {
    // The small disk is mounted in a namespace of the coordinator's own, and goes with it.
    let site = Site::new();
    let disk = site.path("disk");
    fs::create_dir(&disk).unwrap();
    let unshare = || {
        let mut command = Command::new("unshare");
        let as_root = nix::unistd::geteuid().is_root();
        command.args(if as_root {
            &["-m"][..]
        } else {
            &["-m", "--map-current-user", "--keep-caps"]
        });
        command
            .args(["sh", "-c", r#"mount -t tmpfs -o size=96m tmpfs "$0" && exec "$@""#])
            .arg(&disk);
        command
    };
    if !unshare().arg("true").output().is_ok_and(|output| output.status.success()) {
        return backreach_common::shared_material::skip("needs a mount namespace");
    }
    let mut serve = unshare();
    serve.args([
        env!("CARGO_BIN_EXE_backreach"),
        "coordinator",
        "--listen",
        "127.0.0.1:0",
        "--lease",
        LEASE,
    ]);
    let search_paths =
        std::env::vars_os().filter(|(name, _)| name == "PATH" || name == "LD_LIBRARY_PATH");
    let mut coordinator =
        Daemon::start(&site, serve.env_clear().envs(search_paths).env("BACKREACH_DATA_DIR", &disk));
    let url = coordinator.first_line();
    let ballast = format!("/proc/{}/root{}/ballast", coordinator.pid(), disk.display());
    let mut cluster = Cluster { coordinator, url, site };
    cluster.launch("squeezed", &SEVERAL_PAIRS);

    let filled = io::copy(&mut io::repeat(1), &mut File::create(&ballast).unwrap());
    assert_eq!(filled.unwrap_err().kind(), io::ErrorKind::StorageFull);
    let worker = cluster.worker(&[]);
    wait_for("the disk to stop a worker", || worker.log().find("No space left"));
    fs::remove_file(ballast).unwrap();
    cluster.finished("squeezed");
    cluster.assert_matches("squeezed", &cluster.site.oracle(&SEVERAL_PAIRS));
    cluster.coordinator.end(Signal::SIGTERM).ok();
}

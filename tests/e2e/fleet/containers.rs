//! One data folder in several containers, or on several machines. A command joins the private
//! Postgres or is refused, and never starts a second one.

use std::fs;
use std::process::Command;

use backreach_common::shared_material;
use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, geteuid};
use serde_json::json;

use crate::harness::{Campaigns, DEMO_SAFE, Daemon, Run, Site, wait_for, wait_until};

const COORDINATOR: [&str; 3] = ["coordinator", "--listen", "127.0.0.1:0"];
const IN_USE: [&str; 2] = ["in another container", "--coordinator"];

/// Gives a container a socket folder that no other sees, as its own `/tmp` would.
const OWN_SOCKETS: &str = r#"mount -t tmpfs tmpfs sockets
    export BACKREACH_SOCKET_DIR="$PWD/sockets""#;

/// `backreach ARGS` with process ids, mounts and shared memory of its own, after the shell
/// commands `setup`. Killing the command ends all that runs in there.
fn contained(site: &Site, setup: &str, args: &[&str]) -> Command {
    let inner = site.backreach(args);
    let mut command = Command::new("unshare");
    command.args(["--pid", "--kill-child", "--mount-proc", "--ipc"]);
    if !geteuid().is_root() {
        command.args(["--map-current-user", "--keep-caps"]);
    }
    command.args(["sh", "-ec", &format!("{setup}\nexec \"$@\""), "sh"]);
    command.arg(inner.get_program()).args(args).current_dir(site.path(""));
    for (name, value) in inner.get_envs() {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    command
}

fn site_with_containers() -> Option<Site> {
    let site = Site::new();
    fs::create_dir(site.path("sockets")).unwrap();
    if !contained(&site, OWN_SOCKETS, &["--version"]).output().is_ok_and(|it| it.status.success()) {
        shared_material::skip("needs pid and mount namespaces");
        return None;
    }
    Some(site)
}

fn servers_started(site: &Site) -> usize {
    let log = fs::read_to_string(site.path("data/postgres.log")).unwrap();
    log.matches("starting PostgreSQL").count()
}

#[test]
fn a_second_container_is_refused_while_any_process_of_the_first_lives() {
    let Some(site) = site_with_containers() else { return };
    let second = |args: &[&str]| contained(&site, OWN_SOCKETS, args).run();
    let (mut first, _) = site.coordinator(&[]);
    site.launch("kept", &DEMO_SAFE);
    second(&["status"]).refused(1, &IN_USE);
    second(&["database", "stop"]).refused(1, &IN_USE);

    // The command is killed, then the postmaster. One backend has not noticed.
    let mut owner = site.owner();
    let backend = Pid::from_raw(owner.ask("SELECT pg_backend_pid()").unwrap().parse().unwrap());
    first.end(Signal::SIGKILL);
    let with_the_server = second(&["status"]);
    kill(backend, Signal::SIGSTOP).unwrap();
    kill(site.postmaster().unwrap(), Signal::SIGKILL).unwrap();
    let with_a_backend = second(&["status"]);
    kill(backend, Signal::SIGKILL).unwrap();
    with_the_server.refused(1, &IN_USE);
    with_a_backend.refused(1, &IN_USE);
    assert_eq!(servers_started(&site), 1);

    assert!(second(&["status"]).ok().contains("kept"));
    assert_eq!((servers_started(&site), site.postmaster()), (2, None));
}

#[test]
fn a_second_container_leaves_a_dead_server_to_the_command_that_will_restart_it() {
    let Some(site) = site_with_containers() else { return };
    let (mut first, _) = site.coordinator(&[]);
    first.signal(Signal::SIGSTOP);
    kill(site.postmaster().unwrap(), Signal::SIGQUIT).unwrap();
    wait_until("the server to end", || site.postmaster().is_none());
    contained(&site, OWN_SOCKETS, &["status"]).run().refused(1, &IN_USE);
    // Its neighbour may: they share the server.
    site.cli(&["status"]).ok();
    first.signal(Signal::SIGCONT);
    first.end(Signal::SIGTERM).ok();
    assert_eq!(servers_started(&site), 2);
}

#[test]
fn a_container_that_shares_the_socket_joins_and_signals_no_stranger() {
    let Some(site) = site_with_containers() else { return };
    site.cli(&["database", "url"]).ok();
    site.launch("kept", &DEMO_SAFE);
    assert!(contained(&site, "", &["status"]).run().ok().contains("kept"));
    contained(&site, "", &["database", "stop"]).run().refused(1, &["stop it from there"]);
    assert_eq!(servers_started(&site), 1);
    site.cli(&["database", "stop"]).ok();
    assert_eq!(site.postmaster(), None);
}

#[test]
fn the_folder_opens_after_its_container_is_killed_at_any_stage() {
    let Some(site) = site_with_containers() else { return };
    let start = || Daemon::start(&site, &mut contained(&site, OWN_SOCKETS, &COORDINATOR));
    let destroy = |container: &mut Daemon| {
        container.end(Signal::SIGKILL);
        let Ok(users) = fs::File::open(site.path("data/users.lock")) else { return };
        wait_until("the container to end", || users.try_lock().is_ok());
        users.unlock().unwrap();
    };
    let mut creating = start();
    wait_for("initdb to begin", || {
        let mut entries = fs::read_dir(site.path("data")).ok()?.flatten();
        entries.find(|entry| entry.path().join("PG_VERSION").exists())
    });
    destroy(&mut creating);
    let mut starting = start();
    wait_for("the server to begin", || site.postmaster());
    destroy(&mut starting);
    let mut serving = start();
    let url = serving.first_line();
    site.launch("kept", &[&DEMO_SAFE[..], &["--coordinator", &url]].concat());
    destroy(&mut serving);
    assert!(contained(&site, OWN_SOCKETS, &["status"]).run().ok().contains("kept"));
}

#[test]
fn a_folder_that_another_machine_may_be_serving_is_refused_until_it_is_freed() {
    let site = Site::new();
    site.launch("kept", &DEMO_SAFE);
    let signature = site.path("data/server.host");
    assert!(!signature.exists(), "a clean stop frees the folder");
    // No lock is held, as on a network file system that keeps locks to each machine.
    let node = json!({"name": "node-7", "machine_id": "7", "boot_id": "7", "local_disk": false});
    fs::write(&signature, node.to_string()).unwrap();
    for command in [&["status"][..], &["database", "stop"]] {
        site.cli(command).refused(1, &["another machine", "node-7", "delete server.host"]);
    }
    assert_eq!(servers_started(&site), 1);
    fs::remove_file(&signature).unwrap();
    // A kill can leave Postgres's own file empty.
    site.write("data/postgres/postmaster.pid", "");
    assert!(site.cli(&["status"]).ok().contains("kept"));

    // Nor is a cluster created beside the one that another machine is creating.
    site.write("new/server.host", node.to_string());
    let draft = site.write("new/postgres.unfinished-1/PG_VERSION", "15");
    site.cli(&["status", "--data-dir", "new"]).refused(1, &["node-7"]);
    assert!(draft.exists());
}

//! `run` and the private Postgres.

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;

use nix::sys::signal::Signal;

use super::{ONE_PAIR, SEVERAL_PAIRS};
use crate::harness::{Campaigns, DEMO_SAFE, Psql, Run, Site, wait_for, wait_until};

#[test]
fn run_stores_what_check_finds_and_it_can_be_queried_afterwards() {
    let site = Site::new();
    let name = "it's <b>mine</b>; $(id)";
    let run = site.backreach(&["run", "--name", name]).args(ONE_PAIR).run();
    assert!(run.ok().starts_with("Real counterexample "), "{run:#?}");
    for phrase in
        ["Verdict: unsafe", "quantized", "not ACAS Xu", r"--real 'it'\''s <b>mine</b>; $(id)'"]
    {
        assert!(run.ok().contains(phrase), "{phrase} is not in {}", run.ok());
    }
    assert_eq!(site.postmaster(), None);

    let mut analyst = Psql::connect(site.cli(&["database", "url"]).ok());
    let oracle = site.oracle(&ONE_PAIR);
    site.assert_matches(name, &oracle);
    let real = site.cli(&["counterexamples", name, "--real", "--format", "csv"]).csv();
    assert_eq!(real.len() as u64, oracle.summary["real_counterexamples"]);
    assert!(analyst.ask("SELECT networks_notice FROM campaigns").unwrap().contains("not ACAS Xu"));
    assert_eq!(analyst.ask("SELECT status FROM speed_map").unwrap(), "real_collision");

    // SQL rebuilds each flight from its advisories, and must find what the coordinator flew.
    let disagreements = "SELECT count(*) FROM counterexamples AS c, LATERAL (
        SELECT min(rho) AS least, max(rho) FILTER (WHERE step = 1) AS first,
            max(theta) FILTER (WHERE step = 1) AS theta, max(psi) FILTER (WHERE step = 1) AS psi
        FROM counterexample_steps WHERE counterexample_id = c.id) AS s
        WHERE (abs(s.first - c.rho) > 1e-6 OR (s.least < 500 AND c.v_own = 130) <> c.is_real
            OR cos(s.theta - c.theta) + cos(s.psi - c.psi) < 2 - 1e-12
            OR (s.least >= 500 AND abs(s.least - c.closest_approach_ft) > 1e-4)) IS NOT FALSE";
    assert_eq!(analyst.ask(disagreements).unwrap(), "0");

    site.cli(&["database", "stop"]).ok();
    assert_eq!(site.postmaster(), None);
}

#[test]
fn an_unnamed_run_resumes_its_own_campaign_and_no_other() {
    let site = Site::new();
    // Too long for a socket, and closed to the user that Postgres runs as under root.
    let closed = site.path("closed");
    fs::create_dir(&closed).unwrap();
    fs::set_permissions(&closed, fs::Permissions::from_mode(0o700)).unwrap();
    let data = closed.join("a long name, with 'quotes' ".repeat(5));
    fs::create_dir_all(data.join("postgres.unfinished-1/base")).unwrap();
    let run = |spec: &[&str], expect| {
        site.backreach(&["run", "--json", "--expect", expect])
            .args(spec)
            .env("BACKREACH_DATA_DIR", &data)
            .run()
    };
    let first = run(&DEMO_SAFE, "safe").json();
    let again = run(&DEMO_SAFE, "safe").json();
    assert_eq!((&again["name"], &again["finished_at"]), (&first["name"], &first["finished_at"]));
    let other = run(&ONE_PAIR, "safe");
    other.refused(3, &["unsafe"]);
    assert!(!other.stdout.contains(first["name"].as_str().unwrap()));
    assert!(
        !data.join("postgres.unfinished-1").exists()
            && !data.join("postgres/postmaster.pid").exists()
    );
}

#[test]
fn run_resumes_after_sigkill_and_shares_its_folder_with_another() {
    let site = Site::new();
    let long = [&["run", "--name", "long", "--threads", "1", "--lease", "1s"], &SEVERAL_PAIRS[..]]
        .concat();
    let mut killed = site.start(&long);
    wait_until("the launch", || killed.log().contains("Dashboard"));
    let mut owner = site.owner();
    // No result is stored while this lock is held, so the campaign cannot outrun the kill.
    let midway = "COMMIT; BEGIN; LOCK store.tally IN EXCLUSIVE MODE;
        SELECT done > 0 AND EXISTS (SELECT FROM work_in_flight) FROM campaigns";
    wait_until("verdicts and leases", || owner.ask(midway).unwrap() == "t");
    killed.end(Signal::SIGKILL);
    owner.ask("COMMIT").unwrap();
    let left = site.status("long");
    assert!(left["done"].as_u64() < left["partitions"].as_u64(), "{left}");

    let mut resumed = site.start(&long);
    site.backreach(&["run", "--name", "short", "--expect", "safe"]).args(DEMO_SAFE).run().ok();
    assert!(resumed.finish().ok().contains("finished"));
    assert_eq!(site.postmaster(), None);
    site.assert_matches("long", &site.oracle(&SEVERAL_PAIRS));
}

#[test]
fn a_first_start_that_is_killed_does_no_harm() {
    let site = Site::new();
    let mut killed = site.start(&["status"]);
    wait_for("initdb to begin", || {
        let mut entries = fs::read_dir(site.path("data")).ok()?.flatten();
        entries.find(|entry| entry.path().join("PG_VERSION").exists())
    });
    killed.end(Signal::SIGKILL);
    assert!(site.cli(&["status"]).ok().contains("No campaigns"));
}

#[test]
fn an_unreachable_database_or_coordinator_gets_one_clear_message() {
    let site = Site::new();
    // The port stays ours, and whoever connects is turned away.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || listener.incoming().for_each(drop));
    for command in [&["run"][..], &["coordinator", "--listen", "127.0.0.1:0"], &["status"]] {
        let url = format!("postgres://me:hunter2@{address}/campaigns");
        let failed = site.backreach(command).env("DATABASE_URL", url).run();
        failed.refused(1, &["cannot reach the database", &address, "DATABASE_URL"]);
        assert!(!failed.stderr.contains("hunter2"));
    }
    site.cli(&["status", "--database-url", "mysql://x"]).refused(2, &["not a Postgres URL"]);
    site.cli(&["status", "--coordinator", &address]).refused(1, &["cannot reach the coordinator"]);
    site.cli(&["worker", "--coordinator", &address, "--exit-when-idle", "0"])
        .refused(1, &["cannot reach"]);
    let not_a_folder = site.write("file", "");
    site.cli(&["status", "--data-dir", not_a_folder.to_str().unwrap()]).refused(1, &["--data-dir"]);
}

#[test]
fn run_works_on_a_database_whose_owner_has_no_privileges() {
    let site = Site::new();
    site.cli(&["database", "url"]).ok();
    let mut administrator = site.owner();
    administrator.ask("CREATE ROLE plain LOGIN").unwrap();
    administrator.ask("CREATE DATABASE theirs OWNER plain").unwrap();
    let there = |args: &[&str]| {
        site.backreach(args).env("DATABASE_URL", site.database_url("plain", "theirs")).run()
    };
    there(&[&["run", "--name", "theirs", "--expect", "safe"], &DEMO_SAFE[..]].concat()).ok();
    assert_eq!(
        there(&["sql", "SELECT name FROM campaigns", "--format", "csv"]).ok(),
        "name\ntheirs\n"
    );
    there(&["sql", "DELETE FROM store.safe_range RETURNING lo"]).refused(2, &["read-only"]);
    there(&["database", "url"]).refused(1, &["BACKREACH_READER_URL"]);
    assert_eq!(site.value("SELECT count(*) FROM campaigns"), "0");
}

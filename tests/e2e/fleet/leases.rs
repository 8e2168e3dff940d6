//! Fencing, renewal, handing back, and work that kills its workers.

use backreach_common::wire::v1::Lease;
use nix::sys::signal::Signal;

use super::{ONE_PAIR, SEVERAL_PAIRS};
use crate::harness::{Campaigns, Cluster, DEMO_SAFE, ScriptedWorker, wait_for, wait_until};

#[test]
fn late_repeated_and_stolen_results_do_no_harm() {
    let cluster = Cluster::start(&["--lease", "2s"]);
    cluster.launch("fenced", &ONE_PAIR);
    let (mut holder, mut thief) =
        (ScriptedWorker::join(&cluster.url), ScriptedWorker::join(&cluster.url));
    let (renewed, neglected) = (holder.claim(), holder.claim());
    let lie = |lease: &Lease| ScriptedWorker::report(lease, vec![]);

    // The worker is alive throughout, but only the lease that it names stays its own.
    let mut successor = None;
    wait_until("the neglected lease to be granted again", || {
        assert!(holder.renew(&[renewed.token]).is_empty());
        successor = successor
            .or_else(|| thief.try_claim().unwrap().into_iter().find(|l| l.lo == neglected.lo));
        successor.is_some()
    });
    // However slow the rest is, only the fence can refuse a report on the lease still held.
    let (mut owner, token) = (cluster.site.owner(), renewed.token);
    let prolong = "UPDATE store.job SET expires_at = now() + '1 hour' WHERE token =";
    assert_eq!(owner.ask(&format!("{prolong} {token} RETURNING token")), Ok(token.to_string()));
    assert!(!holder.send(lie(&neglected)).unwrap());
    assert!(!thief.send(lie(&Lease { token: neglected.token, ..successor.unwrap() })).unwrap());
    assert!(!thief.send(lie(&renewed)).unwrap());
    assert!(!holder.send(lie(&Lease { hi: renewed.hi + 20, ..renewed })).unwrap());
    assert!(!holder.send(lie(&Lease { lo: renewed.lo + 20, ..renewed })).unwrap());

    let front = holder.truth(&Lease { hi: renewed.lo + 20, ..renewed });
    assert!(holder.send(front.clone()).unwrap() && holder.send(front).unwrap());
    assert_eq!(cluster.status("fenced")["done"], 20);

    let _worker = cluster.worker(&[]);
    cluster.finished("fenced");
    cluster.assert_matches("fenced", &cluster.site.oracle(&ONE_PAIR));
}

#[test]
fn the_reports_of_one_call_are_all_stored_and_those_of_a_lease_in_order() {
    let cluster = Cluster::start(&["--lease", "1h"]);
    cluster.launch("many", &[]);
    let mut worker = ScriptedWorker::join(&cluster.url);
    let mut leases: Vec<_> = (0..20).map(|_| worker.claim()).collect();
    let held: u64 = leases.iter().map(|lease| lease.hi - lease.lo).sum();
    leases.insert(7, Lease { token: 1, ..leases[0] });
    let parts = |&lease: &Lease| {
        let cuts = [lease.lo, lease.lo + 1, lease.lo + 2, lease.hi];
        [0, 1, 2].map(|part| Lease { lo: cuts[part], hi: cuts[part + 1], ..lease })
    };
    let reports = leases.iter().flat_map(parts).map(|part| ScriptedWorker::report(&part, vec![]));
    assert_eq!(worker.send_all(reports.collect()).unwrap(), [1]);
    assert_eq!(cluster.status("many")["done"], held);
}

#[test]
fn a_worker_hands_back_its_work_on_sigterm_and_at_its_time_limit() {
    // No lease can expire within the test.
    let cluster = Cluster::start(&["--lease", "1h"]);
    cluster.launch("long", &["--q-pos", "250", "--q-vel", "50"]);
    let in_flight = || cluster.value("SELECT count(*) FROM work_in_flight");
    let mut worker = cluster.worker(&[]);
    wait_until("a lease", || in_flight() != "0");
    worker.end(Signal::SIGTERM).ok();
    assert_eq!(in_flight(), "0");
    cluster.worker(&["--time-limit", "1s"]).finish().ok();
    assert_eq!(in_flight(), "0");

    cluster.launch("short", &SEVERAL_PAIRS);
    cluster.worker(&["--campaign", "short", "--exit-when-idle", "0"]).finish().ok();
    assert_eq!(cluster.status("short")["state"], "finished");
}

#[test]
fn a_batch_that_kills_workers_is_split_down_to_the_partition_at_fault() {
    const POISON: u64 = 123;
    let cluster = Cluster::start(&["--lease", "1s"]);
    cluster.launch("poisoned", &DEMO_SAFE);
    let mut scripted = ScriptedWorker::join(&cluster.url);
    let mut deaths = 0;
    wait_for("the campaign to finish", || {
        while let Some(lease) = scripted.try_claim().unwrap().pop() {
            if !(lease.lo..lease.hi).contains(&POISON) {
                scripted.send(ScriptedWorker::report(&lease, vec![])).unwrap();
                continue;
            }
            // Some workers live to tell of the crash. The rest just fall silent.
            deaths += 1;
            if deaths % 2 == 0 {
                scripted.crash_on(&lease);
            }
            scripted = ScriptedWorker::join(&cluster.url);
        }
        (cluster.status("poisoned")["state"] == "finished").then_some(())
    });
    let blamed = "SELECT concat_ws(' ', partition_id, verdict, reason) FROM partitions WHERE verdict <> 'safe'";
    assert_eq!(
        cluster.value(blamed),
        format!("{POISON} inconclusive checking it kept killing workers")
    );
    assert_eq!(cluster.status("poisoned")["verdict"], "inconclusive");

    cluster.cli(&["retry", "poisoned"]).ok();
    let _worker = cluster.worker(&[]);
    assert_eq!(cluster.finished("poisoned")["verdict"], "safe");
}

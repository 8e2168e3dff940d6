//! Launching, steering and watching campaigns on a coordinator with worker processes.

use backreach_common::verdict::Limit;
use backreach_common::wire::v1::{Finding, JobKind};
use backreach_common::{Budget, Outcome, PartitionId};
use nix::sys::signal::Signal;
use serde_json::Value;

use super::{ONE_PAIR, SEVERAL_PAIRS};
use crate::harness::{
    Campaigns, Cluster, DEMO_SAFE, Daemon, Run, ScriptedWorker, Site, wait_until,
};

#[test]
fn a_coordinator_and_two_workers_give_the_verdicts_of_check() {
    let cluster = Cluster::start(&[]);
    // Workers have no networks of their own, and no way to the database.
    let worker = || {
        let mut command = cluster.command(&["worker", "--threads", "1"]);
        command.env("BACKREACH_NETWORKS", "absent").env("BACKREACH_DATA_DIR", "absent");
        Daemon::start(&cluster.site, &mut command)
    };
    cluster.launch("pairs", &SEVERAL_PAIRS);
    // However fast the first worker is, it is frozen with work left until the second has some.
    let mut holder = ScriptedWorker::join(&cluster.url);
    holder.claim();
    let first = worker();
    let authors = "SELECT count(*) FROM campaign_workers JOIN workers AS w ON w.id = worker_id \
        WHERE w.build LIKE '%+%'";
    wait_until("one author", || cluster.value(authors) == "1");
    first.signal(Signal::SIGSTOP);
    holder.leave();
    let second = worker();
    wait_until("two authors", || cluster.value(authors) == "2");
    first.signal(Signal::SIGCONT);
    let updates = cluster.cli(&["status", "pairs", "--watch", "--json"]);
    let last: Value = serde_json::from_str(updates.ok().lines().last().unwrap()).unwrap();
    assert_eq!(last["state"], "finished");
    cluster.assert_matches("pairs", &cluster.site.oracle(&SEVERAL_PAIRS));

    let authors = "SELECT count(DISTINCT w.id) FROM partitions JOIN workers AS w ON w.id = worker_id \
        WHERE w.build LIKE '%+%'";
    assert_eq!(cluster.value(authors), "2");
    for mut worker in [first, second] {
        worker.end(Signal::SIGTERM).ok();
    }
    assert_eq!(cluster.value("SELECT string_agg(state, ' ') FROM workers"), "left left left");
    assert!(!cluster.cli(&["status", "--watch"]).ok().contains('\x1b'));
}

#[test]
fn campaigns_can_be_paused_resumed_cancelled_and_deleted() {
    let cluster = Cluster::start(&[]);
    let mut scripted = ScriptedWorker::join(&cluster.url);
    cluster.launch("one", &DEMO_SAFE);
    let before_pause = scripted.claim();
    cluster.cli(&["delete", "one"]).refused(2, &["pause or cancel"]);
    assert!(cluster.cli(&["pause", "one"]).ok().contains("paused"));
    assert_eq!(scripted.try_claim().unwrap(), []);
    assert_eq!(scripted.renew(&[before_pause.token]), [before_pause.token]);

    cluster.cli(&["resume", "one"]).ok();
    assert!(!scripted.send(ScriptedWorker::report(&before_pause, vec![])).unwrap());
    let lease = scripted.claim();
    assert!(scripted.send(ScriptedWorker::report(&lease, vec![])).unwrap());
    let before_cancel = scripted.claim();
    cluster.cli(&["cancel", "one"]).ok();
    assert!(!scripted.send(ScriptedWorker::report(&before_cancel, vec![])).unwrap());
    let status = cluster.status("one");
    assert_eq!(
        (&status["state"], &status["verdict"]),
        (&"cancelled".into(), &"inconclusive".into())
    );
    assert_eq!(status["done"], lease.hi - lease.lo);
    assert_eq!(cluster.value("SELECT count(*) FROM partitions"), status["partitions"].to_string());
    cluster.cli(&["resume", "one"]).refused(2, &["cancelled"]);

    cluster.cli(&["delete", "one"]).ok();
    assert!(!scripted.send(ScriptedWorker::report(&before_cancel, vec![])).unwrap());
    cluster.cli(&["status", "one"]).refused(2, &["no campaign named"]);
    assert_eq!(cluster.value("SELECT count(*) FROM partitions"), "0");
    cluster.launch("one", &ONE_PAIR);
}

#[test]
fn a_name_is_kept_for_its_spec_and_networks() {
    let cluster = Cluster::start(&[]);
    let launch =
        |name, args: &[&str]| cluster.command(&["launch", "--name", name]).args(args).run();
    launch("mine", &DEMO_SAFE).ok();
    assert!(launch("mine", &DEMO_SAFE).ok().contains("Already launched"));
    launch("mine", &ONE_PAIR).refused(2, &["a different spec", "--name"]);
    // The same files, with the networks for two previous advisories exchanged.
    for file in backreach_common::Bundle::demo().files() {
        let name = [("_4_1.", "_5_1."), ("_5_1.", "_4_1.")]
            .into_iter()
            .find(|(from, _)| file.name.contains(from))
            .map_or_else(|| file.name.clone(), |(from, to)| file.name.replace(from, to));
        cluster.site.write(&format!("other/{name}"), &file.bytes);
    }
    launch("mine", &[&DEMO_SAFE[..], &["--networks", "other"]].concat())
        .refused(2, &["other networks"]);
    for name in ["", " ", "two\nlines", &"x".repeat(201)] {
        cluster.command(&["launch", "--name", name]).run().refused(2, &["name needs"]);
    }
    assert_eq!(cluster.value("SELECT count(*) FROM campaigns"), "1");
}

#[test]
fn campaigns_share_the_fleet_by_time_and_a_huge_one_is_carved_on_demand() {
    let cluster = Cluster::start(&[]);
    cluster.launch("huge", &["--q-pos", "250", "--q-vel", "5"]);
    cluster.launch("small", &SEVERAL_PAIRS);
    assert!(cluster.status("huge")["partitions"].as_u64() > Some(1_000_000_000));
    let mut scripted = ScriptedWorker::join(&cluster.url);
    let (mut dear, mut leases) = (None, [0, 0]);
    for _ in 0..40 {
        let lease = scripted.claim();
        let is_dear = *dear.get_or_insert(lease.campaign) == lease.campaign;
        let mut report = ScriptedWorker::report(&lease, vec![]);
        report.seconds = if is_dear { 3.0 } else { 1.0 };
        assert!(scripted.send(report).unwrap());
        leases[usize::from(is_dear)] += 1;
    }
    assert!((8..=13).contains(&leases[1]), "{leases:?}");
}

#[test]
fn a_heavy_partition_goes_round_again_alone_before_it_gets_its_verdict() {
    let cluster = Cluster::start(&[]);
    cluster.launch("heavy", &[&DEMO_SAFE[..], &["--max-sets", "100000000"]].concat());
    let mut scripted = ScriptedWorker::join(&cluster.url);
    let spent = vec![Finding::new(PartitionId(7), &Outcome::Inconclusive(Limit::Sets))];
    let verdict = || cluster.value("SELECT verdict FROM partitions WHERE partition_id = 7");

    let batch = scripted.claim();
    assert_eq!(batch.budget.unwrap().sets, Budget::FIRST_PASS_SETS);
    assert!(scripted.send(ScriptedWorker::report(&batch, spent.clone())).unwrap());
    assert_eq!(verdict(), "pending");
    let heavy = scripted.claim();
    assert_eq!((heavy.kind(), heavy.lo, heavy.hi), (JobKind::Heavy, 7, 8));
    assert_eq!(heavy.budget, Some(Budget::default().into()));
    assert!(scripted.send(ScriptedWorker::report(&heavy, spent)).unwrap());
    assert_eq!(verdict(), "inconclusive");
}

#[test]
fn retry_with_larger_budgets_decides_a_finished_campaigns_leftovers() {
    let site = Site::new();
    let starved = ["run", "--name", "starved", "--json", "--max-sets", "100"];
    assert!(
        site.backreach(&starved).args(ONE_PAIR).run().json()["inconclusive"].as_u64() > Some(0)
    );
    site.cli(&["retry", "starved", "--max-sets", "100000000", "--max-depth", "3000"]).ok();
    site.assert_matches("starved", &site.oracle(&ONE_PAIR));
}

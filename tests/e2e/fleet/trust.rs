//! Workers that are faulty, or lie.

use backreach_common::verdict::Sliver;
use backreach_common::wire::v1::finding::Evidence;
use backreach_common::wire::v1::{Finding, JobKind, Lease, Verdict};
use backreach_common::{Outcome, PartitionId};
use tonic::Code;

use super::ONE_PAIR;
use crate::harness::{
    Campaigns, Cluster, DEMO_SAFE, Daemon, Run, ScriptedWorker, Site, wait_until,
};

#[test]
fn a_worker_with_a_wrong_known_answer_or_other_semantics_gets_no_work() {
    let cluster = Cluster::start(&[]);
    let refusal =
        |tamper: fn(&mut _)| ScriptedWorker::try_join(&cluster.url, tamper).err().unwrap();
    let all_safe = refusal(|request| request.known_answers.fill(Verdict::Safe.into()));
    assert!(all_safe.message().contains("known-answer"), "{all_safe}");
    assert_eq!(refusal(|request| request.known_answers.clear()).code(), Code::PermissionDenied);
    assert!(
        refusal(|request| request.semantics_version += 1).message().contains("semantics version")
    );
    assert_eq!(cluster.value("SELECT count(*) FROM workers"), "0");
}

#[test]
fn a_witness_that_does_not_replay_is_refused_and_its_workers_results_are_withdrawn() {
    let cluster = Cluster::start(&[]);
    cluster.launch("forged", &ONE_PAIR);
    let mut forger = ScriptedWorker::join(&cluster.url);
    let first = forger.claim();
    assert!(forger.send(ScriptedWorker::report(&first, vec![])).unwrap());
    let refusal = loop {
        let lease = forger.claim();
        let mut report = forger.truth(&lease);
        for finding in &mut report.findings {
            if let Some(Evidence::Witness(witness)) = &mut finding.evidence {
                witness.theta += 0.5;
            }
        }
        if let Err(refusal) = forger.send(report) {
            break refusal;
        }
    };
    assert_eq!(refusal.code(), Code::PermissionDenied);
    assert_eq!(forger.try_claim().unwrap_err().code(), Code::PermissionDenied);
    let status = cluster.status("forged");
    assert_eq!((&status["done"], &status["verdict_withdrawn"]), (&0.into(), &true.into()));
    assert_eq!(cluster.value("SELECT count(*) FROM counterexamples"), "0");
}

#[test]
fn an_audit_catches_a_worker_that_lies_and_the_fleet_puts_it_right() {
    let cluster = Cluster::start(&[]);
    cluster.launch("lied", &ONE_PAIR);
    cluster.launch("bystander", &DEMO_SAFE);
    let mut liar = ScriptedWorker::join(&cluster.url);
    while let Some(lease) = liar.try_claim().unwrap().pop() {
        assert!(liar.send(ScriptedWorker::report(&lease, vec![])).unwrap());
    }
    assert_eq!(cluster.status("lied")["verdict"], "safe");

    // While there is another worker, the liar does not get to audit itself.
    let mut auditor = ScriptedWorker::join(&cluster.url);
    auditor.slots = 200;
    cluster.cli(&["audit", "lied", "--all", "--detach"]).ok();
    assert_eq!(liar.try_claim().unwrap(), []);
    while cluster.status("lied")["verdict"] == "safe" {
        let lease = auditor.claim();
        assert_eq!(lease.kind(), JobKind::Audit);
        let truth = auditor.truth(&lease);
        assert!(auditor.send(truth).unwrap());
    }
    assert_eq!(cluster.value("SELECT result FROM audits"), "failed");
    assert_eq!(
        cluster.value("SELECT DISTINCT worker_id FROM audit_mismatches"),
        liar.id.to_string()
    );
    assert_eq!(liar.try_claim().unwrap_err().code(), Code::PermissionDenied);
    for name in ["lied", "bystander"] {
        let status = cluster.status(name);
        assert_eq!(
            (&status["verdict"], &status["safe"]),
            (&"inconclusive".into(), &0.into()),
            "{name}"
        );
        assert!(cluster.cli(&["status", name]).ok().contains("withdrawn"));
    }

    let _honest = cluster.worker(&[]);
    assert_eq!(cluster.finished("bystander")["verdict"], "safe");
    assert_eq!(cluster.finished("lied")["verdict_withdrawn"], false);
    cluster.assert_matches("lied", &cluster.site.oracle(&ONE_PAIR));
}

#[test]
fn an_auditors_witness_is_kept_though_its_partition_was_withdrawn_meanwhile() {
    let cluster = Cluster::start(&["--lease", "1h"]);
    cluster.launch("lied", &ONE_PAIR);
    let lie_about_all = |liar: &mut ScriptedWorker| {
        while let Some(lease) = liar.try_claim().unwrap().pop() {
            assert!(liar.send(ScriptedWorker::report(&lease, vec![])).unwrap());
        }
    };
    lie_about_all(&mut ScriptedWorker::join(&cluster.url));

    let mut auditor = ScriptedWorker::join(&cluster.url);
    auditor.slots = 160;
    cluster.cli(&["audit", "--all", "--max-sets", "1e6", "--detach"]).ok();
    let leases: Vec<_> = std::iter::from_fn(|| auditor.try_claim().unwrap().pop()).collect();
    let (truths, rest): (Vec<_>, Vec<_>) =
        leases.iter().map(|lease| auditor.truth(lease)).partition(|each| !each.findings.is_empty());
    assert!(truths.len() > 1);
    let mut reports = truths.into_iter().chain(rest);
    assert!(auditor.send(reports.next().unwrap()).unwrap());

    // A second machine with the same fault leases all that was queued again.
    let mut twin = ScriptedWorker::join(&cluster.url);
    let held: Vec<_> = std::iter::from_fn(|| twin.try_claim().unwrap().pop()).collect();
    reports.for_each(|report| assert!(auditor.send(report).unwrap()));
    assert!(cluster.cli(&["report"]).ok().contains("can reach a collision cell"));
    let taken = held.iter().map(|lease| twin.send(ScriptedWorker::report(lease, vec![])).unwrap());
    assert!(taken.filter(|taken| !taken).count() > 0, "a lease that held a witness is lost");
    lie_about_all(&mut twin);
    let (status, oracle) = (cluster.status("lied"), cluster.site.oracle(&ONE_PAIR));
    for key in ["done", "unsafe", "real_counterexamples", "verdict"] {
        assert_eq!(status[key], oracle.summary[key], "{key}");
    }
    let rows = "SELECT count(*) || ' ' || count(DISTINCT partition_id) FROM partitions";
    assert_eq!(cluster.value(rows), "4800 4800");
}

#[test]
fn a_report_in_flight_is_dropped_when_its_worker_is_distrusted() {
    let cluster = Cluster::start(&["--lease", "1h"]);
    cluster.launch("raced", &DEMO_SAFE);
    let mut liar = ScriptedWorker::join(&cluster.url);
    let lease = liar.claim();
    // As if the lease was claimed after the distrusting transaction had revoked the others.
    let mut owner = cluster.site.owner();
    let distrust = "UPDATE store.worker SET distrusted_for = 'a lie'";
    owner.ask(&format!("BEGIN; LOCK store.tally IN EXCLUSIVE MODE; {distrust}")).unwrap();
    let sending = std::thread::spawn(move || liar.send(ScriptedWorker::report(&lease, vec![])));
    let blocked = "SELECT count(*) FROM pg_locks WHERE NOT granted";
    wait_until("the report to wait for the lock", || owner.ask(blocked).unwrap() != "0");
    owner.ask("COMMIT").unwrap();
    assert!(!sending.join().unwrap().unwrap());
    assert_eq!(cluster.status("raced")["done"], 0);
}

#[test]
fn an_auditors_witness_decides_a_partition_that_was_left_open() {
    let cluster = Cluster::start(&[]);
    cluster.launch("open", &ONE_PAIR);
    let mut timid = ScriptedWorker::join(&cluster.url);
    while let Some(lease) = timid.try_claim().unwrap().pop() {
        let mut report = timid.truth(&lease);
        for finding in &mut report.findings {
            let open = Outcome::Boundary(Sliver::Unfinished);
            *finding = Finding::new(PartitionId(finding.partition), &open);
        }
        assert!(timid.send(report).unwrap());
    }
    assert_eq!(cluster.status("open")["verdict"], "boundary");

    let mut auditor = ScriptedWorker::join(&cluster.url);
    auditor.slots = 200;
    cluster.cli(&["audit", "open", "--all", "--detach"]).ok();
    while cluster.status("open")["verdict"] == "boundary" {
        let lease = auditor.claim();
        let truth = auditor.truth(&lease);
        assert!(auditor.send(truth).unwrap());
    }
    let status = cluster.status("open");
    assert_eq!((&status["verdict"], &status["done"]), (&"unsafe".into(), &status["partitions"]));
    assert_eq!(cluster.value("SELECT count(*) FROM counterexamples"), status["unsafe"].to_string());
    assert_eq!(cluster.value("SELECT count(*) FROM audit_mismatches"), "0");
}

#[test]
fn the_literal_engine_passes_honest_verdicts_and_fails_false_ones() {
    let site = Site::new();
    site.backreach(&["run", "--name", "honest"]).args(DEMO_SAFE).run().ok();
    let audit = site.cli(&["audit", "honest", "--sample", "10", "--json"]).json();
    assert_eq!((&audit["result"], &audit["agreed"]), (&"passed".into(), &10.into()), "{audit}");

    site.cli(&["audit", "honest", "--all", "--detach"]).ok();
    assert!(site.cli(&["cancel", "honest"]).ok().contains("finished"));
    assert_eq!(
        site.value("SELECT string_agg(result, ' ' ORDER BY id) FROM audits"),
        "passed cancelled"
    );

    let (coordinator, url) = site.coordinator(&[]);
    let cluster = Cluster { coordinator, url, site };
    cluster.launch("lied", &ONE_PAIR);
    let mut liar = ScriptedWorker::join(&cluster.url);
    // The literal engine is slow, so the only verdicts are lies about one heading: head-on.
    let head_on = std::iter::repeat_with(|| liar.claim()).find(|lease| lease.lo == 2400).unwrap();
    assert!(liar.send(ScriptedWorker::report(&Lease { hi: 2420, ..head_on }, vec![])).unwrap());
    let mut audit = cluster.command(&["audit", "lied", "--all", "--max-sets", "300"]);
    let mut audit = Daemon::start(&cluster.site, &mut audit);
    wait_until("the audit", || cluster.value("SELECT count(*) FROM audits") == "3");
    let _auditor = cluster.worker(&[]);
    audit.finish().refused(1, &["withdrawn"]);
    assert_eq!(cluster.finished("lied")["verdict"], "unsafe");
}

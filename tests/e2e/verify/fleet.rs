//! `--verify` and audits by the checker, under a coordinator.

use backreach_common::verdict::Limit;
use backreach_common::wire::Address;
use backreach_common::wire::v1::{Finding, LaunchRequest, Lease, ReportRequest, StartAuditRequest};
use backreach_common::{Outcome, PartitionId};
use backreach_coordinator::Client;
use serde_json::{Value, json};

use crate::harness::{Campaigns, Cluster, DEMO_SAFE, DEMO_UNSAFE, Run, ScriptedWorker, Site};

fn verifier(cluster: &Cluster) -> ScriptedWorker {
    ScriptedWorker::try_join(&cluster.url, |it| it.can_verify = true).unwrap()
}

/// A report that the checker confirmed all of `lease` but its first `rejected` partitions.
fn checked(lease: &Lease, rejected: u64) -> ReportRequest {
    let outcome = Outcome::Inconclusive(Limit::Numerical);
    let finding = |id| Finding { rejected: true, ..Finding::new(PartitionId(id), &outcome) };
    let findings = (lease.lo..lease.lo + rejected).map(finding).collect();
    ReportRequest { verified: true, ..ScriptedWorker::report(lease, findings) }
}

fn counts(status: &Value) -> [u64; 4] {
    ["safe", "verified", "inconclusive", "rejected"].map(|key| status[key].as_u64().unwrap())
}

#[test]
fn run_verifies_a_campaign_that_it_stored_without_the_checker() {
    let site = Site::new();
    let run = |flags: &[&str]| {
        site.backreach(&["run", "--json", "--name", "c"]).args(DEMO_UNSAFE).args(flags).run().json()
    };
    let [safe, verified, ..] = counts(&run(&[]));
    assert_eq!(verified, 0);
    assert_eq!(counts(&run(&["--verify"])), [safe, safe, 0, 0]);
    site.assert_matches("c", &site.oracle(&DEMO_UNSAFE));
    assert!(site.cli(&["report", "c"]).ok().contains("checker confirmed every safe verdict"));
}

#[test]
fn only_a_worker_with_the_checker_counts_and_a_rejected_proof_is_loud() {
    let cluster = Cluster::start(&["--lease", "1h"]);
    cluster.launch("c", &DEMO_SAFE);
    let (mut old, mut new) = (ScriptedWorker::join(&cluster.url), verifier(&cluster));
    let (unasked, overtaken) = (old.claim(), old.claim());
    assert!(!unasked.verify && old.send(checked(&unasked, 0)).unwrap());
    assert_eq!(counts(&cluster.status("c")), [480, 0, 0, 0]);

    cluster.launch("c", &[&DEMO_SAFE[..], &["--verify"]].concat());
    assert!(!old.send(checked(&overtaken, 0)).unwrap());
    assert_eq!(old.try_claim().unwrap(), []);
    let lease = new.claim();
    assert!(lease.verify && !new.send(ScriptedWorker::report(&lease, vec![])).unwrap());
    assert!(new.send(checked(&lease, 7)).unwrap());
    assert_eq!(counts(&cluster.status("c")), [473, 473, 7, 7]);
    for command in [&["status"][..], &["status", "c"], &["report", "c"]] {
        assert!(cluster.cli(command).ok().contains("PROOFS REJECTED"), "{command:?}");
    }

    cluster.cli(&["retry", "c"]).ok();
    let _worker = cluster.worker(&[]);
    assert_eq!(counts(&cluster.finished("c")), [4800, 4800, 0, 0]);
}

#[test]
fn an_audit_by_the_checker_verifies_on_another_worker_and_takes_back_what_it_rejects() {
    let cluster = Cluster::start(&["--lease", "1h"]);
    cluster.launch("c", &DEMO_SAFE);
    let mut author = verifier(&cluster);
    while let Some(lease) = author.try_claim().unwrap().pop() {
        assert!(author.send(ScriptedWorker::report(&lease, vec![])).unwrap());
    }
    let (mut old, mut auditor) = (ScriptedWorker::join(&cluster.url), verifier(&cluster));
    cluster.cli(&["audit", "c", "--checker", "--sample", "1", "--detach"]).ok();
    assert_eq!((author.try_claim().unwrap(), old.try_claim().unwrap()), (vec![], vec![]));
    let lease = auditor.claim();
    assert!(lease.verify && auditor.send(checked(&lease, 5)).unwrap());
    let status = cluster.status("c");
    assert_eq!((counts(&status), &status["verify"]), ([4795, 475, 5, 5], &json!(true)));
    assert_eq!(
        cluster.value("SELECT (result, agreed, mismatches)::text FROM audits"),
        "(failed,475,5)"
    );
    assert_eq!(cluster.value("SELECT count(*) FROM workers WHERE state = 'distrusted'"), "0");

    // What a liar says it verified goes with the rest of its word.
    auditor.send(ReportRequest { safe: 1, ..checked(&lease, 0) }).unwrap_err();
    assert_eq!(counts(&cluster.status("c")), [4795, 0, 0, 0]);

    let _worker = cluster.worker(&[]);
    cluster.finished("c");
    author.leave();
    let audit = cluster.cli(&["audit", "c", "--checker", "--all", "--json"]).json();
    assert_eq!((&audit["result"], &audit["agreed"]), (&json!("passed"), &json!(4800)));
    assert_eq!(counts(&cluster.status("c")), [4800, 4800, 0, 0]);
}

#[test]
fn the_queue_verifies_and_audits_an_unquantized_campaign_a_sector_at_a_time() {
    let cluster = Cluster::start(&["--lease", "1h"]);
    cluster.launch("c", &[&DEMO_SAFE[..], &["--system", "unquantized"]].concat());
    let mut worker = ScriptedWorker::try_join(&cluster.url, |it| {
        (it.can_verify, it.other_semantics_versions) = (true, vec![2]);
    })
    .unwrap();
    let lease = worker.claim();
    assert!(worker.send(ScriptedWorker::report(&lease, vec![])).unwrap());

    let runtime = tokio::runtime::Runtime::new().unwrap();
    let address = Address { url: cluster.url.clone(), ..Address::default() };
    let client = runtime.block_on(async { Client::new(&address).unwrap() });
    let audit = StartAuditRequest {
        name: "c".into(),
        sample: Some(9),
        budget_sets: 1,
        ..Default::default()
    };
    runtime.block_on(client.start_audit(audit)).unwrap();
    let again = worker.claim();
    assert_eq!(again, Lease { token: again.token, verify: true, ..lease });
    assert!(worker.send(ReportRequest { hi: 800, safe: 800, ..checked(&again, 0) }).unwrap());
    assert_eq!(counts(&cluster.status("c")), [4800, 800, 0, 0]);
    cluster.cli(&["cancel", "c"]).ok();

    let system = runtime.block_on(client.system("c")).unwrap().to_wire().ok();
    let launch = LaunchRequest {
        name: "c".into(),
        system,
        budget: lease.budget,
        verify: true,
        ..Default::default()
    };
    runtime.block_on(client.launch(launch)).unwrap();
    assert_eq!(counts(&cluster.status("c")), [800, 800, 0, 0]);
    let rest = worker.claim();
    assert!(rest.verify && worker.send(checked(&rest, 0)).unwrap());
    assert_eq!(counts(&cluster.finished("c")), [4800, 4800, 0, 0]);
}

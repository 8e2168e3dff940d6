//! How sectors are leased and stored, with workers that report what the test chooses.

use backreach_common::spec::Preset;
use backreach_common::verdict::Limit;
use backreach_common::wire::v1::finding::Evidence;
use backreach_common::wire::v1::{Finding, Lease, ReportRequest};
use backreach_common::{Grid, Outcome, PartitionId, TauDot};

use super::words;
use crate::harness::{Campaigns, Cluster, Run, ScriptedWorker, plant};

const ONE_PAIR: &str = "--system unquantized --v-own 1100:1200 --v-int 0:100 --tau-dot 0";
const LEFT: &str = "SELECT string_agg(partition_id || ' ' || coalesce(reason, verdict), ', ' \
    ORDER BY partition_id) FROM partitions WHERE verdict <> 'safe'";

fn join(cluster: &Cluster) -> ScriptedWorker {
    let current =
        ScriptedWorker::try_join(&cluster.url, |it| it.other_semantics_versions = vec![2]);
    let mut worker = current.unwrap();
    worker.slots = 8;
    worker
}

/// Calls all of `lease` safe, but for `ids`.
fn leaving(lease: &Lease, ids: &[u64], note: &str) -> ReportRequest {
    let open = Outcome::Inconclusive(Limit::Sets);
    let findings = ids.iter().map(|&id| Finding::new(PartitionId(id), &open).with_note(note));
    ScriptedWorker::report(lease, findings.collect())
}

/// The only lease that is to be had, which must be the whole sector with this budget.
#[track_caller]
fn whole_sector(worker: &mut ScriptedWorker, sets: u64) -> Lease {
    let lease = worker.claim();
    assert_eq!((lease.lo, lease.hi, lease.budget.unwrap().sets), (0, 4800, sets));
    assert_eq!(worker.try_claim().unwrap(), []);
    lease
}

#[test]
fn a_worker_of_the_first_release_gets_only_quantized_campaigns() {
    let cluster = Cluster::start(&[]);
    cluster.launch("real", &words(ONE_PAIR));
    let mut released = ScriptedWorker::join(&cluster.url);
    assert_eq!(released.try_claim().unwrap(), []);
    assert_eq!(cluster.status("real")["workers"], 0);
    let real = whole_sector(&mut join(&cluster), 100_000_000);
    cluster.launch("paper", &words(ONE_PAIR)[2..]);
    assert_ne!(released.claim().campaign, real.campaign);
}

#[test]
fn a_worker_leaves_the_others_their_share_of_the_last_sectors() {
    let cluster = Cluster::start(&[]);
    cluster.launch("real", &words("--system unquantized --v-own 1100:1200 --v-int 0:300"));
    let greedy = |mut worker: ScriptedWorker| {
        let first = worker.claim();
        worker.wanted.insert(first.campaign, 1 << 20);
        1 + worker.try_claim().unwrap().len()
    };
    assert_eq!([join(&cluster), join(&cluster)].map(greedy), [3, 3]);
}

#[test]
fn the_eta_weighs_what_is_left_and_is_null_without_a_basis() {
    let cluster = Cluster::start(&["--lease", "1h"]);
    cluster.launch("real", &words("--system unquantized"));
    let grid = Grid::new(Preset::Full.spec()).unwrap();
    let seconds = |id| {
        let it = grid.partition(PartitionId(id)).unwrap();
        let touch = (it.v_own_lo - it.v_int_lo).abs() <= 100.0;
        if touch && it.tau_dot == TauDot::OutOfPlane { 1e6 } else { 1e4 }
    };
    let mut left: f64 = (0..grid.count()).step_by(4800).map(seconds).sum();
    let eta = || cluster.status("real")["eta_seconds"].as_f64();
    let mut worker = join(&cluster);
    worker.slots = 1;
    for done in 0..25 {
        let lease = worker.claim();
        assert!(done > 4 || eta().is_none(), "some kind of pair has no cost yet");
        let report = ReportRequest { seconds: seconds(lease.lo), ..leaving(&lease, &[], "") };
        left -= report.seconds;
        assert!(worker.send(report).unwrap());
    }
    worker.claim();
    let in_sql = cluster.value("SELECT eta_seconds FROM campaigns").parse().unwrap();
    for shown in [eta().unwrap(), in_sql] {
        assert!((shown / left - 1.0).abs() < 1e-3, "{shown} for {left}");
    }
    worker.leave();
    assert_eq!(eta(), None, "nobody works on it");
}

#[test]
fn a_retry_searches_a_sector_once_and_changes_only_its_inconclusive_rows() {
    let cluster = Cluster::start(&[]);
    cluster.launch("real", &words(ONE_PAIR));
    let mut worker = join(&cluster);
    let lease = whole_sector(&mut worker, 100_000_000);
    assert!(worker.send(leaving(&lease, &[7, 8, 4000], "wide")).unwrap());
    assert_eq!(cluster.value(LEFT), "7 wide, 8 wide, 4000 wide");

    assert!(cluster.cli(&words("retry --max-sets 2e8")).ok().contains("Queued 3 "));
    assert_eq!(cluster.value(LEFT), "7 pending, 8 pending, 4000 pending");
    let lease = whole_sector(&mut worker, 200_000_000);

    // The budget rises under the lease, whose report comes in two parts, as a long one does.
    cluster.cli(&words("retry --max-sets 3e8")).ok();
    assert!(worker.send(leaving(&Lease { hi: 1000, ..lease }, &[8, 9], "narrow")).unwrap());
    assert!(worker.send(leaving(&Lease { lo: 1000, ..lease }, &[4000], "narrow")).unwrap());
    assert_eq!(cluster.value(LEFT), "8 pending, 4000 pending");
    let lease = whole_sector(&mut worker, 300_000_000);
    assert!(worker.send(leaving(&lease, &[7, 4000], "thin")).unwrap());
    assert_eq!(cluster.value(LEFT), "4000 thin");
    assert_eq!(cluster.finished("real")["safe"], 4799);
    assert_eq!(cluster.value("SELECT count(*) FROM partitions"), "4800");
}

#[test]
fn a_sector_stays_whole_through_crashes_and_a_withdrawal() {
    let cluster = Cluster::start(&[]);
    cluster.launch("real", &words(ONE_PAIR));
    let mut worker = join(&cluster);
    for _ in 0..7 {
        let lease = whole_sector(&mut worker, 100_000_000);
        worker.crash_on(&lease);
    }
    let status = cluster.finished("real");
    assert_eq!(status["reasons"][0]["reason"], Limit::Crashes.reason());
    assert_eq!(status["inconclusive"], 4800);

    cluster.cli(&["retry"]).ok();
    let lease = whole_sector(&mut worker, 100_000_000);
    assert!(worker.send(leaving(&lease, &[100], "wide")).unwrap());
    worker.send(ReportRequest { safe: 1, ..leaving(&lease, &[], "") }).unwrap_err();
    assert_eq!(cluster.status("real")["verdict_withdrawn"], true);
    let mut honest = join(&cluster);
    let lease = whole_sector(&mut honest, 100_000_000);
    assert!(honest.send(leaving(&lease, &[], "")).unwrap());
    assert_eq!(cluster.finished("real")["verdict"], "safe");
}

#[test]
fn pages_state_the_unquantized_claim_and_compare_shows_where_the_systems_differ() {
    let cluster = Cluster::start(&[]);
    let speeds = "--v-own 100:200 --v-int 0:300 --tau-dot 0";
    plant(&cluster, "paper", speeds, ".u.");
    plant(&cluster, "real", &format!("{speeds} --system unquantized"), "..i");
    for command in ["status", "status --json", "map", "map --format svg", "report"] {
        let shown = cluster.command(&words(command)).arg("real").run();
        let shown = shown.ok();
        assert!(shown.contains("unquantized") && shown.contains("at whole seconds"), "{command}");
        assert!(!shown.contains("can lie inside") && !shown.contains("wholly"), "{command}");
        assert!(!shown.contains("he quantized system can") && !shown.contains("of the quantized"));
    }
    assert!(cluster.cli(&["map", "real"]).ok().contains(". proved   X collides   ? undecided"));
    let report = cluster.cli(&["report", "real"]);
    for claim in ["anywhere beyond 60760 ft", "includes both its ends", "in real arithmetic"] {
        assert!(report.ok().contains(claim), "{claim}");
    }

    let compared = cluster.cli(&words("compare paper real --format csv"));
    let changes: Vec<_> = compared.csv().iter().map(|row| row["change"].clone()).collect();
    assert_eq!(changes, ["better", "undecided"]);
    for line in [
        "speed pairs, proved when quantized and undecided when unquantized: 1",
        "partitions, unsafe when quantized and safe when unquantized: 1",
    ] {
        assert!(compared.stderr.contains(line), "{}", compared.stderr);
    }
}

#[test]
fn a_retry_that_finds_a_collision_in_a_safe_partition_withdraws_that_workers_proofs() {
    let cluster = Cluster::start(&[]);
    let colliding = "--system unquantized --q-vel 0 --v-own 150 --v-int 1150 --tau-dot 0";
    cluster.launch("real", &words(&format!("{colliding} --max-sets 2e5")));
    let mut faulty = join(&cluster);
    let lease = whole_sector(&mut faulty, 200_000);
    assert!(faulty.send(leaving(&lease, &[7], "wide")).unwrap());

    cluster.cli(&words("retry --max-sets 3e5")).ok();
    let mut honest = join(&cluster);
    let lease = whole_sector(&mut honest, 300_000);
    let truth = honest.truth(&lease).findings;
    let is_witness = |each: &&Finding| matches!(each.evidence, Some(Evidence::Witness(_)));
    let collision = truth.iter().filter(is_witness).find(|each| each.partition != 7).unwrap();
    assert!(honest.send(ScriptedWorker::report(&lease, vec![collision.clone()])).unwrap());
    assert_eq!(cluster.value(LEFT), format!("{} unsafe", collision.partition));
    assert!(faulty.try_claim().unwrap_err().message().contains("called an unsafe partition safe"));
    assert_eq!(cluster.finished("real")["safe"], 4799);
}

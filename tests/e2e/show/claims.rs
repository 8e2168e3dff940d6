//! No output claims more than was proved. Each limit of the claim comes with a flight that shows it.

use std::fs;
use std::path::Path;
use std::process::Command;

use backreach_common::shared_material;
use serde_json::Value;

use super::dashboard::get;
use crate::harness::{Campaigns, Cluster, DEMO_SAFE, Run, Sandbox, plant};

const CAVEAT: &str = "Real collisions can lie inside a proved speed pair";
const START: &str = "a cell wholly beyond 60760 ft";

/// `backreach LINE` with these networks.
fn on(networks: &Path, sandbox: &Sandbox, line: &str) -> Command {
    let mut command = sandbox.backreach(&line.split_whitespace().collect::<Vec<_>>());
    command.env("BACKREACH_NETWORKS", networks);
    command
}

#[test]
fn whatever_calls_a_speed_pair_proved_says_that_real_collisions_can_lie_inside() {
    let cluster = Cluster::start(&[]);
    plant(&cluster, "all", "--v-own 100:200 --v-int 0:200 --tau-dot 0", "..");
    plant(&cluster, "half", "--v-own 100:200 --v-int 0:200 --tau-dot 0", ".u");
    let commands = ["status", "status --json", "map", "map --format svg", "report"];
    for (command, name) in commands.into_iter().flat_map(|each| [(each, "all"), (each, "half")]) {
        let shown = cluster.command(&command.split(' ').collect::<Vec<_>>()).arg(name).run();
        assert!(shown.ok().contains(CAVEAT), "{command} {name}: {}", shown.stdout);
    }
    assert!(cluster.cli(&["status"]).ok().contains(CAVEAT));
    assert!(cluster.cli(&["compare", "all", "half"]).stderr.contains(CAVEAT));
    assert!(cluster.command(&["check"]).args(DEMO_SAFE).run().ok().contains(CAVEAT));

    let route = |path: &str| get(&format!("{}/api/v1/{path}", cluster.url), &[]).1;
    let pair = |v_int| format!("pair?campaign=half&tau_dot=0&v_own_lo=100&v_int_lo={v_int}");
    for path in ["overview", "campaign?campaign=all", "map?campaign=half", &pair(0)] {
        assert!(route(path).contains(CAVEAT), "{path}");
    }
    assert!(!route(&pair(100)).contains(CAVEAT), "an unsafe pair is not called proved");
}

#[test]
fn the_manuals_maps_carry_the_caveat_and_the_start() {
    for name in ["census", "envelope", "tau-40"] {
        let path = format!("{}/docs/images/{name}.svg", env!("CARGO_MANIFEST_DIR"));
        let picture = fs::read_to_string(path).unwrap();
        assert!(picture.contains(CAVEAT) && picture.contains("wholly beyond"), "{name}");
    }
}

#[test]
fn real_collisions_do_lie_inside_a_proved_pair() {
    let (Some(networks), Some(case)) = (
        shared_material::path("networks"),
        shared_material::path("cases/inside-a-proved-pair.csv"),
    ) else {
        return;
    };
    let sandbox = Sandbox::new();
    let run = |line: &str| on(&networks, &sandbox, line);
    let proof = run("check --v-own 400:500 --v-int 900:1000 --tau-dot -1 --expect safe").run();
    assert!(proof.ok().contains(CAVEAT), "{proof:?}");

    let manual = include_str!("../../../docs/results.md");
    let (_, section) = manual.split_once("## Real collisions inside proved pairs").unwrap();
    let documented = section.lines().find(|line| line.starts_with("backreach replay --rho"));
    let documented = documented.unwrap().trim_start_matches("backreach");
    let flown = run(documented).args(["--format", "json"]).run().json();
    let listed = run("replay --format json --states").arg(case).run().json();
    for (start, end) in [(&flown["encounter"], &flown), (&listed[0], &listed[0])] {
        let within = |key: &str, lo, hi| (lo..hi).contains(&start[key].as_f64().unwrap());
        assert!(within("v_own", 400.0, 500.0) && within("v_int", 900.0, 1000.0), "{start}");
        assert!(within("rho", 60760.0, 1e6) && within("tau", 1.0, 1e6), "{start}");
        assert_eq!(end["collision"], true);
    }
}

#[test]
fn a_flight_from_a_cell_on_the_edge_of_range_is_outside_every_claim() {
    let (Some(networks), Some(case)) =
        (shared_material::path("networks"), shared_material::path("cases/edge-of-range.csv"))
    else {
        return;
    };
    let sandbox = Sandbox::new();
    let run = |line: &str| on(&networks, &sandbox, line);
    let quanta = "--q-pos 10000 --q-vel 0";
    let flights =
        run(&format!("replay --quantized {quanta} --format json --states")).arg(&case).run().json();
    let collides_from_afar =
        |each: &Value| each["collision"] == true && each["rho"].as_f64() > Some(60760.0);
    assert_eq!(flights.as_array().unwrap().iter().filter(|f| collides_from_afar(f)).count(), 2);

    let check = format!("check {quanta} --v-own 600 --v-int 1150 --expect safe --partitions");
    let proof = run(&check).arg(&case).run();
    proof.ok();
    assert!(proof.stderr.contains(START), "{}", proof.stderr);
}

#[test]
fn every_sentence_about_sensing_range_speaks_of_whole_cells() {
    let cluster = Cluster::start(&[]);
    plant(&cluster, "all", "--v-own 100:200 --v-int 0:200 --tau-dot 0", "..");
    for command in ["status", "map", "report"] {
        let shown = cluster.cli(&[command, "all"]);
        assert!(shown.ok().contains(START), "{command}");
        assert!(!shown.ok().replace("wholly beyond", "").contains("beyond 60760"), "{command}");
    }
    let report = cluster.cli(&["report", "all"]);
    assert!(report.ok().contains("a flight whose first cell reaches within 60760 ft"));
}

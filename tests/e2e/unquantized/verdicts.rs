//! Real searches, of a policy whose verdicts are known: it never turns.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::words;
use crate::harness::{Campaigns, Run, Site};

const SPEC: &str = "--networks straight --q-vel 0 --v-own 100 --v-int 1200 --tau-dot 0";

/// One layer without weights, whose lowest bias is that of `coc`.
fn write_straight(site: &Site) {
    let header = "1,5,5,5,\n5,5,\n0,\n0,-3.141593,-3.141593,100,0,\n60760,3.141593,3.141593,1200,1200,\n\
        19791.091,0,0,650,600,0,\n60261,6.28318530718,6.28318530718,1100,1200,1,\n";
    let network = [header, &"0,0,0,0,0,\n".repeat(5), "0,\n1,\n1,\n1,\n1,\n"].concat();
    for prev in 1..=5 {
        site.write(&format!("straight/N_{prev}_1.nnet"), &network);
    }
}

fn unquantized() -> Vec<&'static str> {
    [words(SPEC), words("--system unquantized")].concat()
}

#[test]
fn check_says_what_was_left_and_a_listed_partition_gets_its_sectors_verdict() {
    let site = Site::new();
    write_straight(&site);
    let check = |line| site.backreach(&words(line)).args(unquantized()).run();
    let whole = check("check --max-sets 1 --exceptions left.csv --json").json();
    assert!(whole["system"] == "unquantized" && whole["boundary"] == 0, "{whole}");
    let reasons = whole["reasons"].as_array().unwrap();
    let explained: u64 = reasons.iter().map(|each| each["partitions"].as_u64().unwrap()).sum();
    assert!(explained > 0 && whole["inconclusive"] == explained, "{whole}");

    let left = std::fs::read_to_string(site.path("left.csv")).unwrap();
    let some: Vec<_> = left.lines().step_by(199).collect();
    site.write("some.csv", some.join("\n"));
    let listed = check("check --max-sets 1 --partitions some.csv");
    assert_eq!(listed.ok().lines().collect::<Vec<_>>(), some);
    let given = |each: &Value| listed.stderr.contains(each["reason"].as_str().unwrap());
    assert!(reasons.iter().any(given) && !listed.stderr.contains("budget of sets"), "{listed:?}");
}

#[test]
fn a_run_is_retried_to_the_verdicts_of_check_and_shown_as_unquantized() {
    let site = Site::new();
    write_straight(&site);
    let first =
        site.command(&words("run --name real --max-sets 1 --json")).args(unquantized()).run();
    let first = first.json();
    assert!(first["inconclusive"].as_u64() > Some(0), "{first}");
    let reason = first["reasons"][0]["reason"].as_str().unwrap();
    assert_ne!(reason, "the budget of sets was spent");
    assert!(site.cli(&["status", "real"]).ok().contains(reason));

    site.cli(&words("retry real --max-sets 50000000")).ok();
    site.assert_matches("real", &site.oracle(&unquantized()));
    // Flying straight, the ownship can meet the intruder anyhow, but never after a turn.
    let rows = site.rows("SELECT advisory = 'coc' AS straight, verdict FROM partitions");
    let kinds: BTreeSet<_> = rows.iter().map(|row| (&*row["straight"], &*row["verdict"])).collect();
    assert_eq!(kinds, BTreeSet::from([("false", "safe"), ("true", "unsafe")]));
    assert_eq!(site.value("SELECT bool_and(is_real) FROM counterexamples"), "true");
    assert_eq!(site.value("SELECT system FROM campaigns"), "unquantized");
    assert!(site.cli(&["map"]).ok().contains("100 | X"));
    assert!(site.cli(&["report"]).ok().contains("The unquantized system collides"));

    site.cli(&words("audit real --all")).ok();
    assert_eq!(site.value("SELECT verified FROM campaigns"), "3840");

    let id = site.value("SELECT min(id) FROM counterexamples");
    let flown = site.cli(&["replay", &id, "--format", "json"]).json();
    assert_eq!((&flown["system"], &flown["collision"]), (&json!("unquantized"), &json!(true)));
    site.cli(&["replay", &id, "--quantized"]).refused(2, &["only the quantized system"]);
}

#[test]
fn a_model_with_every_setting_is_run_verified_certified_and_replayed() {
    let site = Site::new();
    write_straight(&site);
    let rough = words(
        "--collisions continuous --position-error 50 --heading-error 2 --speed-error 5 \
         --turn-error 0.1 --intruder-turn 0.05 --pilot-delay 1 --max-sets 4e7",
    );
    let attempt = |line| site.command(&words(line)).args(unquantized()).args(&rough).run();
    let ran = attempt("run --name rough --verify --json").json();
    assert!(
        ran["safe"] == 3840 && ran["verified"] == 3840 && ran["unsafe"].as_u64() > Some(100),
        "{ran}"
    );
    let id = site
        .value("SELECT min(id) FROM counterexamples WHERE step_errors <> '' AND seconds_early > 0");
    assert_eq!(site.cli(&["replay", &id, "--format", "json"]).json()["collision"], true);

    site.backreach(&words("check --certificate proof")).args(unquantized()).args(&rough).run().ok();
    let verify = || site.backreach(&words("verify proof --networks straight")).run();
    for stated in ["at any instant", "flown 1 s late", "sensors 50 ft, 2 deg and 5 ft/s"] {
        assert!(verify().ok().contains(stated), "{stated}");
    }
    let claim = std::fs::read_to_string(site.path("proof/claim.json")).unwrap();
    let mut claim: Value = serde_json::from_str(&claim).unwrap();
    claim["model"]["pilot_delay"] = json!(2);
    site.write("proof/claim.json", claim.to_string());
    assert!(matches!(verify().code, Some(2 | 3)), "the evidence is for another delay");
}

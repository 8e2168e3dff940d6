//! `check`: whole campaigns and listed partitions, with no database.

use std::fs;

use backreach_common::shared_material;
use nix::sys::signal::Signal;
use serde_json::json;

use crate::harness::{DEMO_PARTITIONS, DEMO_SAFE, DEMO_UNSAFE, Daemon, Run, Sandbox, wait_until};

const HEADER: &str = "tau_dot,v_own_lo,v_int_lo,advisory,x_lo,y_lo,heading_lo";

/// A partition of the demo policy with a short path to it.
const UNSAFE_KEY: &str = "0,100,1100,sl,0,-500,177";

#[test]
fn a_safe_campaign_says_what_was_proved_and_about_which_networks() {
    let sandbox = Sandbox::new();
    let result =
        sandbox.backreach(&["check", "--json", "--expect", "safe"]).args(DEMO_SAFE).run().json();
    for key in ["partitions", "done", "safe"] {
        assert_eq!(result[key], DEMO_PARTITIONS, "{key}");
    }
    for key in ["unsafe", "boundary", "inconclusive", "real_counterexamples"] {
        assert_eq!(result[key], 0, "{key}");
    }
    assert_eq!((&result["verdict"], &result["networks"]), (&json!("safe"), &json!("demo")));
    let finished = sandbox.backreach(&["check"]).args(DEMO_SAFE).run();
    assert!(finished.ok().starts_with("Verdict: safe. The quantized system"), "{finished:?}");
    assert!(finished.ok().contains("not ACAS Xu"), "{finished:?}");
}

#[test]
fn verdicts_do_not_depend_on_threads_cache_or_how_partitions_are_listed() {
    let sandbox = Sandbox::new();
    let check = |flags: &[&str]| sandbox.backreach(&["check"]).args(DEMO_UNSAFE).args(flags).run();
    let result = check(&["--json", "--exceptions", "a.csv", "--threads", "3"]).json();
    assert_eq!(result["verdict"], "unsafe");
    assert!(
        ["safe", "real_counterexamples"].iter().all(|key| result[key].as_u64() > Some(0)),
        "{result}"
    );
    check(&["--exceptions", "b.csv", "--threads", "1", "--cache-mib", "4"]).ok();
    let [listed, again] =
        ["a.csv", "b.csv"].map(|name| fs::read_to_string(sandbox.path(name)).unwrap());
    assert_eq!(listed, again);
    assert_eq!(result["safe"], DEMO_PARTITIONS + 1 - listed.lines().count() as u64);

    let reversed: Vec<_> = listed.lines().take(1).chain(listed.lines().rev().take(10)).collect();
    sandbox.write("rows.csv", reversed.join("\r\n").replace(',', ";").replace('.', ","));
    assert_eq!(check(&["--partitions", "rows.csv"]).ok().lines().collect::<Vec<_>>(), reversed);
    let row = format!("{UNSAFE_KEY},unsafe");
    assert!(listed.contains(&row));
    sandbox.write("rows.csv", format!("{HEADER}\n{UNSAFE_KEY}\n"));
    let by_literal = check(&["--partitions", "rows.csv", "--engine", "literal"]);
    assert_eq!(by_literal.ok(), format!("{HEADER},verdict\n{row}\n"));
}

#[test]
fn flags_override_a_config_file_which_overrides_its_preset() {
    let sandbox = Sandbox::new();
    sandbox.write("spec.toml", "preset = 'fixed-speed'\nq_pos = 500\nv_own = 1100\ntau_dot = -1\n");
    let result = sandbox
        .backreach(&["check", "--json", "--config", "spec.toml", "--tau-dot", "0"])
        .run()
        .json();
    let expected = json!({
        "q_pos": 500.0, "q_vel": 0.0, "q_theta": 1.5,
        "v_own": {"lo": 1100.0, "hi": 1100.0}, "v_int": {"lo": 185.0, "hi": 185.0},
        "tau_dot": "0", "taus": [0, 1, 5, 10, 20, 50, 60, 80, 100],
    });
    assert_eq!(result["spec"], expected);
}

#[test]
fn a_spent_budget_is_inconclusive_and_fails_an_expectation() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", format!("{HEADER}\n{UNSAFE_KEY}\n"));
    let flags = ["check", "--partitions", "rows.csv", "--max-depth", "1", "--expect", "safe"];
    let finished = sandbox.backreach(&flags).run();
    finished.refused(3, &["the verdict is inconclusive, not safe", "not proved safe"]);
}

#[test]
fn a_bad_or_empty_list_is_refused_before_any_verdict() {
    let sandbox = Sandbox::new();
    let cases = [
        (
            "0,100,0,coc,0,0,0\n0,100,0,coc,250,0,0\n",
            "rows.csv, line 3: x_lo = 250 is not in this campaign",
        ),
        ("", "rows.csv lists no partitions"),
    ];
    for (rows, phrase) in cases {
        sandbox.write("rows.csv", format!("{HEADER}\n{rows}"));
        let finished = sandbox.backreach(&["check", "--partitions", "rows.csv"]).run();
        finished.refused(2, &[phrase]);
        assert_eq!(finished.stdout, "");
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", format!("{HEADER}\n0,1100,100,coc,0,0,0\n"));
    for args in [&["check", "--partitions", "rows.csv"][..], &["networks", "inspect"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.backreach(args);
        let ended = command.stdout(writer.try_clone().unwrap()).stderr(writer).status();
        assert_eq!(ended.unwrap().code(), Some(0), "{args:?}");
    }
}

#[test]
fn fixed_speed_is_safe_on_the_published_networks() {
    let Some(networks) = shared_material::path("networks") else { return };
    let flags = ["check", "--preset", "fixed-speed", "--json", "--networks"];
    let result = Sandbox::new().backreach(&flags).arg(networks).run().json();
    assert_eq!((&result["safe"], &result["verdict"]), (&json!(38_400), &json!("safe")));
    assert_eq!(result["networks"], "acasxu");
}

#[test]
fn an_interrupted_check_neither_spoils_nor_makes_its_file_of_exceptions() {
    let sandbox = Sandbox::new();
    let earlier = sandbox.write("earlier.csv", "days of work\n".repeat(100));
    let mut checks = ["earlier.csv", "new.csv"].map(|file| {
        let args = [
            "check",
            "--q-vel",
            "1",
            "--v-own",
            "1100:1200",
            "--v-int",
            "0:500",
            "--threads",
            "1",
            "--exceptions",
            file,
        ];
        Daemon::start(&sandbox, &mut sandbox.backreach(&args))
    });
    for check in &mut checks {
        wait_until("progress", || check.log().contains(" partitions, "));
        check.end(Signal::SIGTERM);
    }
    assert_eq!(fs::read_to_string(&earlier).unwrap(), "days of work\n".repeat(100));
    assert!(!sandbox.path("new.csv").exists());

    sandbox.backreach(&["check", "--exceptions", "earlier.csv"]).args(DEMO_SAFE).run().ok();
    assert_eq!(fs::read_to_string(earlier).unwrap(), format!("{HEADER},verdict\n"));
}

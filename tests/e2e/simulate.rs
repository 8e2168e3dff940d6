//! `simulate`: seeded, the same on any threads, and replayable.

use std::fs;

use crate::harness::{Run, Sandbox};

#[test]
fn collisions_depend_only_on_the_seed_and_replay_identically() {
    let sandbox = Sandbox::new();
    let simulate = |file: &str, flags: &[&str]| {
        let args =
            ["simulate", "--encounters", "4e4", "--tau-dot", "both", "--json", "--output", file];
        let result = sandbox.backreach(&args).args(flags).run().json();
        assert_eq!(result["encounters"], 80_000);
        let written = fs::read_to_string(sandbox.path(file)).unwrap();
        assert_eq!(result["collisions"], written.lines().count() - 1);
        written
    };
    let written = simulate("a.csv", &["--seed", "1", "--threads", "1"]);
    assert_eq!(written, simulate("b.csv", &["--seed", "1", "--threads", "3"]));
    assert_ne!(written, simulate("c.csv", &["--seed", "2"]));

    let replayed = sandbox.backreach(&["replay", "--states", "a.csv"]).run().csv();
    assert!(!replayed.is_empty());
    assert_eq!(replayed.len(), written.lines().count() - 1);
    for (row, line) in replayed.iter().zip(written.lines().skip(1)) {
        let fields: Vec<_> = line.split(',').collect();
        assert_eq!(
            (row["collision"].as_str(), row["steps"].as_str()),
            ("true", fields[6]),
            "{line}"
        );
        let [replayed_rho, written_rho] =
            [&row["final_rho"], fields[7]].map(|rho| rho.parse::<f64>().unwrap());
        assert!((replayed_rho - written_rho).abs() <= 0.005, "{line}");
    }
}

#[test]
fn bad_requests_are_refused_before_any_flight() {
    let sandbox = Sandbox::new();
    sandbox
        .backreach(&["simulate", "--encounters", "0"])
        .run()
        .refused(2, &["whole number from 1"]);
    sandbox
        .backreach(&["simulate", "--output", "absent/a.csv"])
        .run()
        .refused(2, &["cannot write absent/a.csv"]);
}

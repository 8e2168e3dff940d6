//! `replay` and `simulate` under each setting, and what `check` makes of those.

use std::collections::HashMap;

use backreach_common::shared_material;

use super::run;
use crate::harness::{DEMO_SAFE, Run, Sandbox};

const ROUGH: &str = "--collisions continuous --radius 9000 --position-error 300 --heading-error 5 \
    --speed-error 20 --turn-error 0.5 --intruder-turn 0.5 --pilot-delay 2";

#[test]
fn least_distances_match_an_independent_simulator_within_half_a_foot() {
    let Some(networks) = shared_material::path("networks") else { return };
    let Some(reference) = shared_material::path("reference/between_seconds.csv") else { return };
    let sandbox = Sandbox::new();
    let replay = |when| {
        let mut command = sandbox.backreach(&["replay", "--collisions", when, "--networks"]);
        command.arg(&networks).arg("--states").arg(&reference).run().csv()
    };
    let (continuous, seconds) = (replay("continuous"), replay("seconds"));
    assert!(continuous.len() == 300 && !seconds[0].contains_key("least_distance"));
    let expected = csv::Reader::from_path(&reference).unwrap().into_deserialize();
    let mut only_between = 0;
    for ((expected, ours), whole) in expected.zip(continuous).zip(seconds) {
        let expected: HashMap<String, f64> = expected.unwrap();
        let least: f64 = ours["least_distance"].parse().unwrap();
        assert!((least - expected["least_at_any_time"]).abs() <= 0.5, "{least}: {expected:?}");
        assert_eq!(ours["collision"] == "true", least < 500.0, "{expected:?}");
        only_between += usize::from(ours["collision"] != whole["collision"]);
    }
    assert_eq!(only_between, 200);
}

#[test]
fn simulated_collisions_replay_with_their_errors_and_only_under_their_bounds() {
    let sandbox = Sandbox::new();
    let simulate = |threads| {
        let flags =
            "--encounters 6000 --tau-dot both --v-own 100:200 --v-int 900:1200 --output found.csv";
        run(&sandbox, &format!("simulate {ROUGH} {flags} --threads {threads}")).ok().to_owned()
    };
    assert!(simulate(1).contains("pilot delay 2 s") && simulate(1) == simulate(2));
    let found = csv::Reader::from_path(sandbox.path("found.csv")).unwrap().into_deserialize();
    let found: Vec<HashMap<String, String>> = found.map(Result::unwrap).collect();
    assert!(
        found.iter().any(|row| row["tau"] == "0")
            && found.iter().any(|row| row["tau"].contains('.'))
    );
    let again = run(&sandbox, &format!("replay {ROUGH} --states found.csv")).csv();
    assert_eq!(again.len(), found.len());
    for (found, again) in found.iter().zip(&again) {
        assert!(
            again["collision"] == "true"
                && again["least_distance"].parse::<f64>().unwrap() < 9000.0
        );
        assert!(
            ["tau", "steps", "final_rho", "step_errors"].iter().all(|it| found[*it] == again[*it])
        );
    }
    let tighter = ROUGH.replace("--speed-error 20", "");
    let refusal = run(&sandbox, &format!("replay {tighter} --states found.csv"));
    refusal.refused(2, &["found.csv, line 2", "speed error at step 1", "--speed-error"]);
}

#[test]
fn a_replay_states_its_model_and_prints_the_flags_that_fly_it_again() {
    let sandbox = Sandbox::new();
    sandbox.write("spec.toml", "Turn-Error = 0.5\npilot_delay = 1\ncollisions = 'continuous'");
    let replay = |more: &str| {
        run(&sandbox, &format!("replay --paper fast-ownship --config spec.toml {more}"))
    };
    let first = replay("--format json --pilot-delay 3 --seed 4").json();
    assert_eq!(first["steps"][60]["flown"], first["steps"][57]["advisory"]);
    assert!(first["steps"][0]["error_turn"] != 0.0 && first["steps"][0]["error_dx"] == 0.0);
    assert_ne!(first["steps"], replay("--format json --pilot-delay 3").json()["steps"]);
    let (flags, errors) = first["flags"].as_str().unwrap().split_once(" '").unwrap();
    let mut again = sandbox.backreach(&super::words(&format!("replay --format json {flags}")));
    assert_eq!(again.arg(errors.trim_end_matches('\'')).run().json(), first);
    for form in ["table", "latex", "svg", "html", "csv"] {
        let shown = replay(&format!("--format {form}"));
        let shown = shown.ok().to_owned() + &shown.stderr;
        assert!(
            shown.contains("collisions continuous, turn error 0.5 deg/s, pilot delay 1 s"),
            "{form}"
        );
    }
    assert!(replay("--format csv").csv()[0].contains_key("error_turn"));
}

#[test]
fn bad_values_and_settings_that_cannot_be_served_are_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write("late.toml", "system = 'unquantized'\npilot_delay = 1.5");
    let start = "--rho 61000 --theta 0 --psi 3 --v-own 500 --v-int 500";
    for (line, phrase) in [
        ("check --radius 10001", "from 1 to 10000 ft"),
        ("check --radius 9000 --q-pos 1", "give a larger q_pos"),
        ("check --position-error -1", "from 0 to 5000 ft"),
        ("check --turn-error 0,5", "decimal point"),
        ("check --config late.toml", "line 2: the pilot delay is 1.5; give a whole number"),
        ("check --collisions always", "use seconds or continuous"),
        ("check --speed-error 1", "--speed-error needs --system unquantized"),
        ("check --collisions continuous", "continuous need --system unquantized"),
        ("check --preset horizontal-cas --networks demo", "networks of x, y and psi"),
        ("simulate --system quantized", "only the unquantized system"),
        ("simulate --v-own 50:100", "within 100:1200"),
        ("replay 1 --radius 600", "cannot be used with"),
        (&format!("replay {start} --quantized --pilot-delay 1"), "--pilot-delay needs"),
        (&format!("replay {start} --tau 60.5"), "--collisions continuous"),
        (&format!("replay {start} --step-errors (1)"), "six finite numbers"),
    ] {
        run(&sandbox, line).refused(2, &[phrase]);
    }
    let errors = [
        "position-error",
        "heading-error",
        "speed-error",
        "turn-error",
        "intruder-turn",
        "pilot-delay",
    ];
    for (flag, value) in
        errors.map(|flag| (flag, "1")).into_iter().chain([("collisions", "continuous")])
    {
        for command in ["check", "run", "launch", "margin radius"] {
            let refusal = run(&sandbox, &format!("{command} --{flag} {value}"));
            refusal.refused(2, &[&format!("--{flag}"), "--system unquantized"]);
        }
    }
    run(&sandbox, "margin turn-error").refused(2, &["--turn-error", "--system unquantized"]);
    assert!(!sandbox.path("data").exists(), "no database was started");

    // Every setting at its default is the paper's model.
    let zeros = errors.map(|flag| format!("--{flag} 0")).join(" ");
    let checked = run(&sandbox, &format!("check {} {zeros} --radius 500", DEMO_SAFE.join(" ")));
    assert!(checked.ok().starts_with("Verdict: safe") && !checked.ok().contains("Model:"));
}

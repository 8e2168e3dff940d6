use std::collections::HashMap;
use std::fs;

use backreach_common::shared_material;

use crate::harness::{Campaigns, Cluster, DEMO_UNSAFE, Run, Sandbox};

type Row = HashMap<String, String>;

const HEAD_ON: [&str; 10] =
    ["--rho", "61000", "--theta", "0.01", "--psi", "-3.1", "--v-own", "640", "--v-int", "720"];

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

fn rows_of(path: impl AsRef<std::path::Path>) -> Vec<Row> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

#[test]
fn the_papers_four_traces_match_step_by_step() {
    let Some(networks) = shared_material::path("networks") else { return };
    let (sandbox, data) = (Sandbox::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/data/paper"));
    let mut ours = Vec::new();
    for start in rows_of(format!("{data}/paper_initial_states.csv")) {
        let mut replay = sandbox.backreach(&["replay", "--format", "csv", "--networks"]);
        replay.arg(&networks);
        for name in ["rho", "theta", "psi", "v_own", "v_int", "tau"] {
            replay.args([&format!("--{}", name.replace('_', "-")), &start[name]]);
        }
        ours.extend(replay.run().csv());
    }
    let printed = rows_of(format!("{data}/paper_traces.csv"));
    assert_eq!((ours.len(), printed.len()), (355, 355));
    for (ours, printed) in ours.iter().zip(&printed) {
        for column in ["step", "prev", "tau", "advisory"] {
            assert_eq!(ours[column], printed[column], "{printed:?}");
        }
        for (column, limit) in [("rho", 0.051), ("theta_deg", 0.0051), ("psi_deg", 0.0051)] {
            assert!((number(ours, column) - number(printed, column)).abs() < limit, "{printed:?}");
        }
    }
}

#[test]
fn latex_has_the_rows_of_the_papers_appendix() {
    let Some(networks) = shared_material::path("networks") else { return };
    let latex = |name| {
        let args = ["replay", "--format", "latex", "--paper", name, "--networks"];
        Sandbox::new().backreach(&args).arg(&networks).run().ok().to_owned()
    };
    let crossing = r"7 & \textsc{wr} & 69 & $N_{3,7}$ & \textsc{wr} & 51723.3 & 46.59 & -89.91 \\";
    assert!(latex("fast-ownship").lines().any(|line| line == crossing));
    let level = r"18 & \textsc{coc} & \textsc{coc} & 53070.6 & -42.74 & 126.04 \\";
    assert!(latex("slow-intruder").lines().any(|line| line == level));
}

#[test]
fn the_papers_simulated_collisions_replay_in_order() {
    let Some(networks) = shared_material::path("networks") else { return };
    let Some(file) = shared_material::path("reference/simulated_collisions.csv") else { return };
    let sandbox = Sandbox::new();
    let ours = sandbox
        .backreach(&["replay", "--states"])
        .arg(&file)
        .arg("--networks")
        .arg(networks)
        .run()
        .csv();
    let expected = rows_of(file);
    assert_eq!((ours.len(), expected.len()), (857, 857));
    for (ours, expected) in ours.iter().zip(&expected) {
        assert_eq!(
            (&*ours["collision"], &ours["steps"]),
            ("true", &expected["steps"]),
            "{expected:?}"
        );
        assert!(
            (number(ours, "final_rho") - number(expected, "final_rho")).abs() < 0.011,
            "{expected:?}"
        );
    }
}

#[test]
fn each_state_ends_by_its_own_rule() {
    let sandbox = Sandbox::new();
    let states = "rho,theta,psi,v_own,v_int,tau\n400,0,0,100,100,0\n400,0,0,100,1200,5\n70000,0,0,100,200,0\n";
    sandbox.write("states.csv", states);
    let rows = sandbox.backreach(&["replay", "--states", "states.csv"]).run().csv();
    let ends: Vec<_> =
        rows.iter().map(|row| ["collision", "steps", "ending"].map(|c| row[c].as_str())).collect();
    assert_eq!(
        ends,
        [["true", "1", "collision"], ["false", "6", "passed"], ["false", "1", "parted"]]
    );
}

#[test]
fn the_quantized_system_sees_cell_centres() {
    let sandbox = Sandbox::new();
    let advisories = |cells: &[&str]| {
        let mut replay = sandbox.backreach(&["replay", "--format", "csv"]);
        let rows = replay.args(HEAD_ON).args(cells).run().csv();
        rows.iter().map(|row| row["advisory"].clone()).collect::<Vec<_>>()
    };
    let exact = advisories(&[]);
    let fine = advisories(&["--quantized", "--q-pos", "1", "--q-vel", "0", "--q-theta", "0.015"]);
    assert!(exact[..15].iter().any(|advisory| advisory != "coc"));
    assert_eq!(fine[..15], exact[..15]);
    assert_ne!(advisories(&["--quantized", "--q-pos", "10000"]), exact);
}

#[test]
fn every_form_follows_its_extension_and_says_that_the_demo_is_not_acas_xu() {
    let sandbox = Sandbox::new();
    let starts = [
        ("txt", "step "),
        ("json", "{"),
        ("tex", "% Needs"),
        ("SVG", "<svg "),
        ("html", "<!doctype"),
    ];
    for (extension, start) in starts {
        let file = format!("out.{extension}");
        assert_eq!(sandbox.backreach(&["replay", "--output", &file]).args(HEAD_ON).run().ok(), "");
        let text = fs::read_to_string(sandbox.path(&file)).unwrap();
        assert!(text.starts_with(start) && text.contains("not ACAS Xu"), "{file}");
    }
    let csv = sandbox.backreach(&["replay", "--format", "csv"]).args(HEAD_ON).run();
    assert!(csv.stderr.contains("not ACAS Xu"));
    for row in csv.csv() {
        let apart = (number(&row, "int_x") - number(&row, "own_x")).hypot(number(&row, "own_y"));
        assert!((apart - number(&row, "rho")).abs() < 1e-6, "{row:?}");
    }
}

#[test]
fn a_stored_counterexample_flies_as_it_was_stored() {
    let cluster = Cluster::start(&[]);
    cluster.launch("slow", &DEMO_UNSAFE);
    let _worker = cluster.worker(&[]);
    cluster.finished("slow");
    let stored =
        &cluster.rows("SELECT * FROM counterexamples WHERE is_real ORDER BY id LIMIT 1")[0];
    let fly = |extra: &[&str]| {
        // The campaign's own networks serve, whatever the environment names.
        let mut replay = cluster.command(&["replay", &stored["id"], "--format", "json"]);
        let flight = replay.args(extra).env("BACKREACH_NETWORKS", "absent").run().json();
        let steps = flight["steps"].as_array().unwrap();
        let advisories: Vec<_> =
            steps.iter().map(|step| step["advisory"].as_str().unwrap().to_owned()).collect();
        (flight, advisories)
    };
    let (flight, advisories) = fly(&[]);
    assert_eq!((&flight["collision"], &flight["system"]), (&true.into(), &"unquantized".into()));
    assert_eq!(advisories.join(" "), stored["flown_advisories"]);

    let (witness, advisories) = fly(&["--quantized"]);
    assert_eq!(advisories[..advisories.len() - 1].join(" "), stored["advisories"]);
    let end = &witness["steps"][advisories.len() - 1];
    for (axis, edge) in [("own_x", "x_lo"), ("own_y", "y_lo")] {
        assert!((0.0..500.0).contains(&(end[axis].as_f64().unwrap() - number(stored, edge))));
    }
    cluster.cli(&["replay", "999999"]).refused(2, &["no counterexample 999999"]);
}

#[test]
fn a_replay_that_cannot_be_meant_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("states.csv", "rho,theta,psi,v_own,v_int,tau\n1,0,0,100,100,0\n");
    let paper = "--paper fast-ownship";
    let cases = [
        ("".to_owned(), "required"),
        ("--rho 61000 --theta 1".to_owned(), "--psi"),
        ("--rho 61000 --theta 63 --psi 0 --v-own 100 --v-int 100".to_owned(), "degrees"),
        ("--rho NaN --theta 1 --psi 0 --v-own 100 --v-int 100".to_owned(), "finite"),
        ("--paper fast".to_owned(), "fast-ownship"),
        ("3 --networks demo".to_owned(), "cannot be used"),
        ("--states states.csv --format svg".to_owned(), "one encounter"),
        (format!("{paper} --tau 3"), "cannot be used"),
        (format!("{paper} --q-pos 250"), "--quantized"),
        (format!("{paper} --output x.png"), ".svg"),
        (format!("{paper} --output absent/x.svg"), "cannot write absent/x.svg"),
    ];
    for (args, phrase) in cases {
        sandbox.backreach(&["replay"]).args(args.split_whitespace()).run().refused(2, &[phrase]);
    }
}

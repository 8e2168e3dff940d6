//! `--radius` in both systems, and `margin`, on a policy whose margin is known by geometry.

use super::{WHEEL, run, write_wheel};
use crate::harness::Sandbox;

#[test]
fn the_radius_decides_the_partitions_the_verdict_and_the_checkers_claim() {
    let sandbox = Sandbox::new();
    write_wheel(&sandbox);
    for system in ["quantized", "unquantized"] {
        let check = |flags| {
            run(&sandbox, &format!("check {WHEEL} --system {system} {flags} --max-sets 4e6 --json"))
                .json()
        };
        let (near, far) = (check("--radius 700"), check("--radius 2500 --q-pos 1000"));
        // Twelve cells meet the one disc, and 32 the other.
        assert!(near["partitions"] == 12 * 1200 && far["partitions"] == 32 * 1200, "{far}");
        assert!(near["verdict"] == "safe" && far["verdict"] == "unsafe", "{system}: {near}");
        assert!(far["real_counterexamples"] != 0 && far["radius"] == 2500.0);
    }
    let check = run(&sandbox, &format!("check {WHEEL} --radius 700 --certificate proof"));
    assert!(
        check.ok().contains("Verdict: safe") && check.ok().contains("Model: radius 700 ft, turns")
    );
    let claim = &run(&sandbox, "verify proof --networks wheel --json").json()["claim"]["model"];
    assert!(claim["radius"] == 700.0 && claim["sensing_range"] == 3000.0);
    let manifest = std::fs::read_to_string(sandbox.path("wheel/networks.toml")).unwrap();
    sandbox.write("wheel/networks.toml", manifest.replace("3000", "2900"));
    run(&sandbox, "verify proof --networks wheel").refused(3, &["sensing range"]);
}

#[test]
fn a_margin_brackets_the_true_miss_distance_whatever_the_threads() {
    let sandbox = Sandbox::new();
    write_wheel(&sandbox);
    let margin = |more| {
        run(
            &sandbox,
            &format!(
                "margin radius {WHEEL} --system unquantized --resolution 1000 --from 500 --max-sets 4e6 {more}"
            ),
        )
    };
    let found = margin("--json --threads 1 --output plot.svg").json();
    let [safe, collision] = ["safe", "collision"].map(|end| found[end].as_f64().unwrap());
    assert!((safe, collision) == (1500.0, 2500.0) && found["tight"] == true, "{found}");
    let well_clear = [0, 2].map(|distance| found["well_clear"][distance]["result"].clone());
    assert_eq!(well_clear, ["safe", "collision"]);
    assert_eq!(found["trials"], margin("--json --threads 2").json()["trials"]);
    for trial in found["trials"].as_array().unwrap() {
        if let Some(flags) = trial["replay_flags"].as_str() {
            let flown =
                run(&sandbox, &format!("replay --networks wheel --format json {flags}")).json();
            assert!(flown["collision"] == true && flown["model"]["radius"] == trial["value"]);
        }
    }
    let plot = std::fs::read_to_string(sandbox.path("plot.svg")).unwrap();
    assert!(plot.contains(&format!("proved safe up to {safe} ft")) && plot.contains(">4000 ft<"));

    let capped = margin("--to 600");
    assert!(capped.ok().contains("proved safe up to 600 ft, no collision found"), "{capped:?}");
    margin("--to 400").refused(2, &["swap them"]);
    margin("--to 3000").refused(2, &["sensing range"]);
    margin("--output plot.png").refused(2, &[".svg"]);
    run(&sandbox, "margin speed").refused(2, &["speed-error"]);
}

use backreach_common::shared_material;

use crate::harness::{Run, Sandbox};

#[test]
fn the_cheap_rows_of_the_paper_hold() {
    let Some(networks) = shared_material::path("networks") else { return };
    let args = ["reproduce", "--only", "traces,first-collision,fixed-speed", "--format", "csv"];
    let rows = Sandbox::new().backreach(&args).arg("--networks").arg(networks).run().csv();
    assert_eq!(rows.iter().map(|row| &*row["result"]).collect::<Vec<_>>(), ["pass"; 6]);
    assert_eq!(rows[3]["ours"], "470.9 ft at step 158, every step equal");
    assert_eq!(rows[5]["ours"], "38400 safe");
}

#[test]
fn other_networks_fail_to_reproduce_the_traces() {
    let finished = Sandbox::new().backreach(&["reproduce", "--only", "traces"]).run();
    finished.refused(3, &["do not hold in: traces", "not ACAS Xu"]);
    assert_eq!(finished.stdout.matches("differs from step").count(), 4);
}

#[test]
fn another_tau_list_changes_only_the_trace_out_of_plane() {
    let Some(networks) = shared_material::path("networks") else { return };
    let args =
        ["reproduce", "--only", "traces", "--taus", "0,70,71,72,73,74,75,76,77", "--networks"];
    let finished = Sandbox::new().backreach(&args).arg(networks).run();
    finished.refused(3, &["traces"]);
    let failed: Vec<_> = finished.stdout.lines().filter(|line| line.contains(" fail")).collect();
    assert!(failed.len() == 1 && failed[0].contains("fast-ownship"), "{}", finished.stdout);
}

//! What cannot serve the unquantized system is refused by name, before anything is stored.

use backreach_common::Bundle;
use backreach_common::network::file::export;
use prost::Message;

use super::words;
use crate::harness::{Campaigns, Cluster, DEMO_SAFE, Run, Sandbox};

const ONLY: &str = "serves only the quantized system";

#[test]
fn the_literal_engine_refinement_literal_audits_and_a_taken_name_are_refused() {
    let cluster = Cluster::start(&[]);
    let attempt = |line: &str| cluster.command(&words(line)).args(DEMO_SAFE).run();
    attempt("check --system real").refused(2, &["use quantized or unquantized"]);
    attempt("check --system unquantized --engine literal").refused(2, &["literal engine", ONLY]);
    attempt("launch --system unquantized --refine").refused(2, &["--refine", ONLY]);
    assert_eq!(cluster.value("SELECT count(*) FROM campaigns"), "0");

    attempt("launch --name real --system unquantized").ok();
    cluster.cli(&["audit", "real", "--max-sets", "9"]).refused(2, &["audit", ONLY]);
    attempt("launch --name real").refused(2, &["exists with another system"]);

    // The flag overrides the file, and the system is part of a name that is made up.
    cluster.site.write("spec.toml", "System = 'unquantised'");
    let launched = ["--config spec.toml", "--config spec.toml --system quantized", ""]
        .map(|flags| attempt(&format!("launch --json {flags}")).json());
    assert!(launched[0]["system"] == "unquantized" && launched[1]["system"] == "quantized");
    assert_eq!(launched[0]["budget_sets"], 100_000_000);
    assert!(
        launched[0]["name"] != launched[1]["name"] && launched[1]["name"] == launched[2]["name"]
    );
}

#[test]
fn a_network_that_cannot_be_bounded_is_refused_by_name() {
    let sandbox = Sandbox::new();
    for (slot, member) in Bundle::demo().members().iter().take(5) {
        let mut model = export::to_onnx(&member.network.as_dense().unwrap().layers());
        if slot.numbers() == "3_1" {
            model.graph.as_mut().unwrap().node[2].op_type = "Tanh".into();
        }
        sandbox.write(&format!("tanh/N_{}.onnx", slot.numbers()), model.encode_to_vec());
    }
    sandbox.write("tanh/networks.toml", "scaling = 'acasxu'");
    for command in ["check", "run", "launch"] {
        let args = [command, "--system", "unquantized", "--networks", "tanh"];
        let refusal = sandbox.backreach(&args).args(DEMO_SAFE).run();
        refusal.refused(2, &["N_3_1.onnx", "cannot be bounded"]);
    }
    assert!(!sandbox.path("data").exists(), "no database was started");
}

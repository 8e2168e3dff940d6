//! `check --verify`, `check --certificate` and `verify`.

use std::fs;

use backreach_common::Bundle;
use backreach_common::network::file::export;
use prost::Message;
use serde_json::{Value, json};

use crate::harness::{DEMO_SAFE, DEMO_UNSAFE, Run, Sandbox};

/// The demo policy's networks for tau 0, with `change` made to the one named `3_1`.
fn write_networks(sandbox: &Sandbox, folder: &str, change: &str) {
    for (slot, member) in Bundle::demo().members().iter().take(5) {
        let (mut layers, chosen) =
            (member.network.as_dense().unwrap().layers(), slot.numbers() == "3_1");
        if chosen && change == "weight" {
            layers[0].weights[0] = layers[0].weights[0].next_up();
        }
        let mut model = export::to_onnx(&layers);
        if chosen && change == "tanh" {
            model.graph.as_mut().unwrap().node[2].op_type = "Tanh".into();
        }
        sandbox.write(&format!("{folder}/N_{}.onnx", slot.numbers()), model.encode_to_vec());
    }
    sandbox.write(&format!("{folder}/networks.toml"), "scaling = 'acasxu'");
}

#[test]
fn a_certificate_proves_the_safe_partitions_and_no_others() {
    let sandbox = Sandbox::new();
    let check = |flags: &[&str]| {
        sandbox.backreach(&["check", "--json"]).args(DEMO_UNSAFE).args(flags).run().json()
    };
    let (plain, checked) = (check(&[]), check(&["--verify", "--certificate", "proof"]));
    for key in ["safe", "unsafe", "boundary", "inconclusive", "real_counterexamples", "rejected"] {
        assert_eq!(plain[key], checked[key], "{key}");
    }
    assert_eq!((&plain["verified"], &checked["verified"]), (&json!(0), &plain["safe"]));

    let verified = sandbox.backreach(&["verify", "proof", "--json"]).run().json();
    assert_eq!((&verified["verified"], &verified["complete"]), (&plain["safe"], &json!(false)));
    assert_eq!(verified["networks_digest"], plain["networks_digest"]);
    let words = sandbox.backreach(&["verify", "proof"]).run();
    let digest = verified["claim"]["weights_digest"].as_str().unwrap();
    for phrase in
        ["quantized system", "v_own 100 to 200", "under 500 ft", digest, "not proved as a whole"]
    {
        assert!(words.ok().contains(phrase), "{phrase}: {}", words.stdout);
    }

    let mut claim = verified["claim"].clone();
    claim["safe"] = json!([[0, 4800]]);
    sandbox.write("proof/claim.json", claim.to_string());
    sandbox.backreach(&["verify", "proof"]).run().refused(3, &["does not hold", "has no proof"]);
}

#[test]
fn a_damaged_certificate_or_another_weight_is_never_accepted() {
    let sandbox = Sandbox::new();
    sandbox.backreach(&["check", "--certificate", "proof"]).args(DEMO_SAFE).run().ok();
    let verify = |flags: &[&str]| sandbox.backreach(&["verify", "proof"]).args(flags).run();
    write_networks(&sandbox, "same", "");
    write_networks(&sandbox, "other", "weight");
    assert!(verify(&["--networks", "same"]).ok().contains("any of the 4800 partitions"));
    verify(&["--networks", "other"]).refused(3, &["digest"]);

    let claim: Value =
        serde_json::from_slice(&fs::read(sandbox.path("proof/claim.json")).unwrap()).unwrap();
    for (part, key, value, code, phrase) in [
        ("model", "sensing_range", json!(600), 3, "sensing range"),
        ("model", "radius", json!(501), 2, "miscounts"),
        ("model", "pilot_delay", json!(1), 2, "pilot_delay"),
        ("model", "system", json!("imagined"), 2, "imagined"),
        ("cells", "q_pos", json!(0), 2, "q_pos"),
        ("", "safe", json!([[9, 3]]), 2, "safe"),
        ("", "safe", json!([]), 3, "no partition"),
        ("", "format", json!(2), 2, "format 2"),
    ] {
        let mut changed = claim.clone();
        (if part.is_empty() { &mut changed } else { &mut changed[part] })[key] = value;
        sandbox.write("proof/claim.json", changed.to_string());
        verify(&[]).refused(code, &[phrase]);
    }
    sandbox.write("proof/claim.json", claim.to_string());

    let proofs = fs::read(sandbox.path("proof/pair-0.gz")).unwrap();
    // Each sector's proof is a gzip member of its own.
    let last = proofs.windows(4).rposition(|start| start == [0x1f, 0x8b, 8, 0]).unwrap();
    for (end, code, phrase) in
        [(last, 3, "has no proof"), (proofs.len() - 1, 2, "pair-0.gz"), (0, 2, "pair-0.gz")]
    {
        sandbox.write("proof/pair-0.gz", &proofs[..end]);
        verify(&[]).refused(code, &[phrase]);
    }
    fs::remove_file(sandbox.path("proof/pair-0.gz")).unwrap();
    verify(&[]).refused(3, &["partition 0 has no proof"]);
    sandbox.backreach(&["verify", "nowhere"]).run().refused(2, &["claim.json"]);
}

#[test]
fn what_cannot_be_verified_is_refused_by_name_and_no_folder_is_overwritten() {
    let sandbox = Sandbox::new();
    let attempt = |args: &[&str]| sandbox.backreach(args).args(DEMO_SAFE).run();
    write_networks(&sandbox, "tanh", "tanh");
    for command in ["check", "run", "launch"] {
        attempt(&[command, "--verify", "--networks", "tanh"])
            .refused(2, &["N_3_1.onnx", "checker"]);
    }
    attempt(&["check", "--certificate", "proof", "--engine", "literal"])
        .refused(2, &["literal engine"]);
    assert!(!sandbox.path("proof").exists() && !sandbox.path("data").exists());
    attempt(&["check", "--certificate", "tanh"]).refused(2, &["tanh", "not empty"]);
}

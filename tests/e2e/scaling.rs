//! Networks that hold their own scaling or overflow, as users bring them and as they were stored.

use std::ffi::OsStr;

use backreach_common::network::file::{Format, export};
use backreach_common::network::{Best, Network, Scaling};
use backreach_common::spec::{Preset, TauDots};
use backreach_common::wire::{System, v1};
use backreach_common::{Advisory, Bundle, Grid, Policy, Spec, TauList, shared_material};
use prost::Message;
use sha2::{Digest, Sha256};

use crate::harness::{Campaigns, Cluster, DEMO_UNSAFE, Finished, Run, Sandbox, Site, plant};

fn replay(sandbox: &Sandbox, networks: impl AsRef<OsStr>) -> Finished {
    let args = ["replay", "--paper", "turns-into-intruder", "--format", "csv", "--networks"];
    sandbox.backreach(&args).arg(networks).run()
}

#[test]
fn the_published_policy_with_its_scaling_inside_flies_the_papers_collision() {
    let Some(cases) = shared_material::path("cases") else { return };
    for case in ["scaling-in-weights", "scaling-in-graph", "scaling-mixed"] {
        let flown = replay(&Sandbox::new(), cases.join(case));
        let steps = flown.csv();
        let rho: f64 = steps[61]["rho"].parse().unwrap();
        assert!((rho - 253.5).abs() < 0.05, "{case}: {rho}");
        assert!(flown.stderr.contains("is \"folded\""), "{case}: {}", flown.stderr);
    }
}

#[test]
fn networks_that_overflow_are_refused_at_load() {
    let Some(cases) = shared_material::path("cases") else { return };
    let refused = |case, phrases| replay(&Sandbox::new(), cases.join(case)).refused(2, phrases);
    refused("dense-overflow", &["N_1_1.nnet: ", "may overflow"]);
    refused("nan-score", &["N_1_1.onnx: ", "NaN or infinite at rho "]);
}

/// Writes the demo's first five networks to `folded`, with their scaling in the first layer.
fn write_folded(site: &Site) -> Vec<Vec<u8>> {
    let (demo, Scaling { mean, range }) = (Bundle::demo(), Scaling::ACAS_XU);
    let mut files = Vec::new();
    for (slot, member) in demo.members().iter().take(5) {
        let mut layers = member.network.as_dense().unwrap().layers();
        let first = &mut layers[0];
        for (row, bias) in first.weights.chunks_mut(5).zip(&mut first.biases) {
            for (input, weight) in row.iter_mut().enumerate() {
                *weight /= range[input] as f32;
                *bias -= *weight * mean[input] as f32;
            }
        }
        let bytes = export::to_onnx(&layers).encode_to_vec();
        site.write(&format!("folded/N_{}.onnx", slot.numbers()), &bytes);
        files.push(bytes);
    }
    files
}

/// What the first release pinned for those files: their digest, and their scores scaled twice.
fn as_first_released(site: &Site, files: &[Vec<u8>]) -> v1::System {
    let network = |prev: Advisory| {
        let model = Format::Onnx.read(&files[prev.index()]).unwrap().model;
        Network::new(model, Scaling::ACAS_XU, Best::Lowest)
    };
    let taus = TauList::try_from(vec![0]).unwrap();
    let policy = Policy::new(taus, vec![Advisory::ALL.map(network)]).unwrap().into();
    let bundle = Bundle::from_folder(&site.path("folded")).unwrap();
    let lines = (1..).zip(bundle.files()).map(|(prev, file)| format!("{prev}_1 {}\n", file.sha256));
    let hash = Sha256::digest(lines.collect::<String>());
    let digest = hash.iter().map(|byte| format!("{byte:02x}")).collect();
    let spec = Spec { tau_dot: TauDots::InPlane, ..Preset::Full.spec() };
    let system = System { grid: Grid::new(spec).unwrap(), bundle, policy };
    v1::System { digest, ..system.to_wire().unwrap() }
}

#[test]
fn a_campaign_that_was_scaled_twice_opens_under_a_warning_and_gets_no_more_work() {
    let spec = [&["--networks", "folded"][..], &DEMO_UNSAFE].concat();
    let cluster = Cluster::start(&[]);
    let site = &cluster.site;
    let old = as_first_released(site, &write_folded(site));
    let refusal = System::from_wire(old.clone()).err().unwrap().to_string();
    assert!(refusal.contains("applied a second time"), "{refusal}");

    // A campaign with counterexamples and work left, turned into one that the release stored.
    site.backreach(&["run", "--name", "old"]).args(&spec).run().ok();
    let (digest, fingerprint) = (&old.digest, &old.fingerprint);
    let script = format!(
        "INSERT INTO store.bundle (digest, origin) VALUES ('{digest}', 'custom');
         INSERT INTO store.bundle_file SELECT '{digest}', name, sha256, bytes FROM store.bundle_file;
         UPDATE store.campaign SET bundle = '{digest}', fingerprint = '{fingerprint}';
         UPDATE store.tally SET safe = 0"
    );
    site.owner().ask(&script).unwrap();

    let status = site.status("old");
    assert_eq!(status["state"], "paused");
    assert!(status["networks_notice"].as_str().unwrap().contains("applied a second time"));
    let id = site.value("SELECT min(id) FROM counterexamples");
    assert!(site.cli(&["replay", &id]).ok().contains("second time"));
    for command in ["resume", "retry", "audit"] {
        site.cli(&[command, "old"]).refused(2, &["second time", "launch a new campaign"]);
    }
    let again = site.backreach(&["launch", "--name", "old"]).args(&spec).run();
    again.refused(2, &["exists with other networks"]);

    site.backreach(&["run", "--name", "new"]).args(&spec).run().ok();
    site.assert_matches("new", &site.oracle(&spec));
    assert!(site.status("new")["networks_notice"].as_str().unwrap().contains("is \"folded\""));
    assert_eq!(site.status("old")["state"], "paused");
    let listed = site.cli(&["status"]);
    assert!(listed.ok().contains("\nold: Warning:") && !listed.ok().contains("\nnew: "));
}

#[test]
fn what_was_proved_under_networks_in_doubt_is_inconclusive() {
    let cluster = Cluster::start(&[]);
    plant(&cluster, "old", "--v-own 100:200 --v-int 0:200 --tau-dot 0", "..");
    assert_eq!(cluster.status("old")["verdict"], "safe");
    cluster.site.owner().ask("UPDATE store.bundle SET doubt = 'scaled twice'").unwrap();

    let status = cluster.status("old");
    assert!(status["verdict"] == "inconclusive" && status["inconclusive"] == 9600, "{status}");
    assert!(status["safe"] == 0 && status["proved_regions"] == serde_json::json!([]), "{status}");
    assert_eq!(cluster.value("SELECT DISTINCT verdict FROM partitions"), "inconclusive");
    let pairs = "SELECT DISTINCT concat_ws(' ', status, safe, inconclusive) FROM speed_map";
    assert_eq!(cluster.value(pairs), "inconclusive 0 4800");
    assert!(cluster.cli(&["report"]).ok().contains("No speed pair was proved safe"));
}

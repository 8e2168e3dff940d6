//! Networks as exporters write them and as repairs ship them, from the folder to the worker.

use std::fs;

use backreach_common::network::dense::Layer;
use backreach_common::network::file::export;
use backreach_common::spec::{Preset, TauDots};
use backreach_common::wire::System;
use backreach_common::{Bundle, Grid, Spec, shared_material};
use prost::Message;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::harness::{Campaigns, Cluster, DEMO_SAFE, DEMO_UNSAFE, Run, Sandbox};

/// Five demo networks from this tau index on.
fn demo_column(tau_index: usize) -> Vec<Vec<Layer>> {
    let demo = Bundle::demo();
    let column = demo.members().values().skip(5 * tau_index).take(5);
    column.map(|member| member.network.as_dense().unwrap().layers()).collect()
}

/// A network that always advises `coc`.
fn straight() -> [Layer; 1] {
    [Layer { weights: vec![0.0; 25], biases: vec![0.0, 1.0, 1.0, 1.0, 1.0] }]
}

/// Writes `layers` under `LogSoftmax`, with their weights in `data` if that is given.
fn write(sandbox: &Sandbox, (folder, prev): (&str, usize), layers: &[Layer], data: Option<&str>) {
    let mut model = export::to_onnx(layers);
    let graph = model.graph.as_mut().unwrap();
    let mut head = graph.node.last().unwrap().clone();
    (head.op_type, head.name) = ("LogSoftmax".into(), "head".into());
    head.input = std::mem::replace(&mut head.output, vec!["head".into()]);
    graph.node.push(head);
    graph.output[0].name = "head".into();
    if let Some(data) = data {
        let tensor = &mut graph.initializer[0];
        sandbox.write(&format!("{folder}/{data}"), std::mem::take(&mut tensor.raw_data));
        tensor.data_location = Some(1);
        let entry = tensor.external_data.push_mut(Default::default());
        (entry.key, entry.value) = ("location".into(), data.into());
    }
    sandbox.write(&format!("{folder}/N_{prev}_1.onnx"), model.encode_to_vec());
}

fn each(inspected: &Value, key: &str) -> Vec<Value> {
    inspected["files"].as_array().unwrap().iter().map(|file| file[key].clone()).collect()
}

#[test]
fn the_published_policy_in_any_form_runs_on_the_kernels_and_flies_the_papers_collision() {
    let Some(cases) = shared_material::path("cases") else { return };
    let same = "external-data fixed-batch dynamic-shape local-functions ml-scaler unsqueeze conv \
                softmax softplus-overflow vnncomp-layout";
    let forms = same.split(' ').map(|case| (case, "acasxu"));
    let sandbox = Sandbox::new();
    let run = |args: &[&str], case| sandbox.backreach(args).arg(cases.join(case)).run();
    for (case, origin) in forms.chain([("int16-qdq", "custom"), ("scaling-in-graph", "custom")]) {
        let inspected = run(&["networks", "inspect", "--json"], case).json();
        assert_eq!(inspected["networks"], origin, "{case}");
        assert_eq!(each(&inspected, "runs_on"), ["kernels"; 5], "{case}");
        let replay = ["replay", "--paper", "turns-into-intruder", "--format", "csv", "--networks"];
        let rho: f64 = run(&replay, case).csv()[61]["rho"].parse().unwrap();
        assert!((rho - 253.5).abs() < 0.05, "{case}: {rho}");
    }
    run(&["check", "--networks"], "matlab").refused(2, &["a MATLAB file", "exportONNXNetwork"]);
}

#[test]
fn layers_come_from_flags_a_config_file_or_the_environment_and_inspect_reads_a_part() {
    let sandbox = Sandbox::new();
    write(&sandbox, ("specs/repair", 2), &demo_column(8)[1], Some("w.bin"));
    sandbox.write("specs/spec.toml", "networks = ['demo', 'repair']");
    let digest = |flags: &[&str], env: &str| {
        let mut check = sandbox.backreach(&["check", "--json", "--max-sets", "1"]);
        let checked = check.args(DEMO_SAFE).args(flags).env("BACKREACH_NETWORKS", env).run();
        checked.json()["networks_digest"].as_str().unwrap().to_owned()
    };
    let by_flags = digest(&["--networks", "demo", "--networks", "specs/repair"], "absent");
    assert_ne!(by_flags, Bundle::demo().digest());
    assert_eq!(digest(&["--config", "specs/spec.toml"], "absent"), by_flags);
    assert_eq!(digest(&[], "demo:specs/repair/N_2_1.onnx"), by_flags);
    let alone = sandbox.backreach(&["check", "--networks", "specs/repair"]).run();
    alone.refused(2, &["N_1_1.onnx is missing", "--networks published --networks specs/repair"]);

    let inspect = |path| sandbox.backreach(&["networks", "inspect", "--json", path]).run().json();
    let part = inspect("specs/repair");
    assert!(part["in_plane"] == false && each(&part, "prev") == ["wl"], "{part}");
    assert_eq!(each(&part, "rewrite"), [json!({ "folded": false, "head": ["LogSoftmax"] })]);
    assert_eq!(each(&part, "data")[0][0]["file"], "w.bin");
    fs::rename(sandbox.path("specs/repair/N_2_1.onnx"), sandbox.path("specs/repair/new.onnx"))
        .unwrap();
    let unplaced = inspect("specs/repair/new.onnx");
    assert!(unplaced["networks"].is_null() && each(&unplaced, "prev") == [Value::Null]);
    assert_eq!(each(&unplaced, "layers"), each(&part, "layers"));
}

#[test]
fn a_repair_lies_over_the_networks_in_the_cache() {
    let Some(published) = shared_material::networks() else { return };
    let sandbox = Sandbox::new();
    for (slot, member) in published.members() {
        let name =
            format!("cache/backreach/networks/ACASXU_experimental_v2a_{}.onnx", slot.numbers());
        sandbox.write(&name, &published.files()[member.file].bytes);
    }
    write(&sandbox, ("repair", 2), &demo_column(0)[1], None);
    let args = ["networks", "inspect", "published", "repair", "--json"];
    let laid = sandbox.backreach(&args).args(["--networks-url", "http://127.0.0.1:1"]).run().json();
    assert_eq!(
        each(&laid, "file")[..2],
        ["ACASXU_experimental_v2a_1_1.onnx", "layer-2/N_2_1.onnx"]
    );
    assert_eq!(laid["out_of_plane"], true);
}

#[test]
fn a_worker_gets_the_layers_and_their_external_data_from_the_coordinator() {
    let cluster = Cluster::start(&[]);
    for (prev, layers) in (1..).zip(demo_column(8)).skip(1) {
        write(&cluster.site, ("repair", prev), &layers, Some(&format!("weights/{prev}.bin")));
    }
    let spec = [&["--networks", "demo", "--networks", "repair"][..], &DEMO_UNSAFE].concat();
    let oracle = cluster.site.oracle(&spec);
    cluster.launch("repaired", &spec);
    fs::remove_dir_all(cluster.site.path("repair")).unwrap();
    let _worker = cluster.worker(&[]);
    let status = cluster.finished("repaired");
    cluster.assert_matches("repaired", &oracle);
    let unrepaired = cluster.site.backreach(&["check", "--json"]).args(DEMO_UNSAFE).run().json();
    assert_ne!(status["unsafe"], unrepaired["unsafe"]);
    assert!(status["networks_notice"].as_str().unwrap().contains("head (LogSoftmax)"), "{status}");
    let data = "SELECT count(*) FROM network_files WHERE file_name LIKE 'layer-2/weights/%'";
    assert_eq!(cluster.value(data), "4");
}

#[test]
fn a_rewritten_graph_has_the_unquantized_verdicts_of_its_layers() {
    let sandbox = Sandbox::new();
    let straight = straight();
    for prev in 1..=5 {
        write(&sandbox, ("headed", prev), &straight, None);
        sandbox
            .write(&format!("plain/N_{prev}_1.onnx"), export::to_onnx(&straight).encode_to_vec());
    }
    let line = "check --json --system unquantized --q-vel 0 --v-own 100 --v-int 1200 --tau-dot 0";
    let args: Vec<_> = line.split(' ').chain(["--networks"]).collect();
    let [headed, plain] =
        ["headed", "plain"].map(|it| sandbox.backreach(&args).arg(it).run().json());
    for key in ["safe", "unsafe"] {
        assert!(headed[key] == plain[key] && plain[key] != 0, "{headed}");
    }
}

#[test]
fn a_campaign_that_was_stored_with_its_graphs_on_tract_is_taken_up_as_it_was() {
    let cluster = Cluster::start(&[]);
    let site = &cluster.site;
    (1..=5).for_each(|prev| write(site, ("nets", prev), &straight(), None));
    let spec = [&["--networks", "nets"][..], &DEMO_SAFE].concat();
    cluster.launch("new", &spec);

    // What the release pinned for those files: a digest of their bytes, and tract's scores.
    let new = Bundle::from_folder(&site.path("nets")).unwrap();
    let lines = (1..).zip(new.files()).map(|(prev, file)| format!("{prev}_1 {}\n", file.sha256));
    let hash = Sha256::digest(lines.collect::<String>());
    let digest: String = hash.iter().map(|byte| format!("{byte:02x}")).collect();
    let files = new.files().iter().map(|file| (file.name.clone(), file.bytes.clone()));
    let bundle = Bundle::from_stored(files.collect(), &digest).unwrap();
    let grid = Grid::new(Spec { tau_dot: TauDots::InPlane, ..Preset::Full.spec() }).unwrap();
    assert_eq!(bundle.doubt(), None);
    let policy = bundle.policy(grid.spec()).unwrap();
    assert!(policy.column(0).iter().all(|network| network.as_dense().is_none()));
    let fingerprint = System { grid, bundle, policy: policy.into() }.fingerprint();
    let script = format!(
        "INSERT INTO store.bundle (digest, origin, examined) VALUES ('{digest}', 'custom', TRUE);
         INSERT INTO store.bundle_file SELECT '{digest}', name, sha256, bytes FROM store.bundle_file;
         UPDATE store.campaign SET name = 'old', bundle = '{digest}', fingerprint = '{fingerprint}'"
    );
    site.owner().ask(&script).unwrap();

    let again = cluster.command(&["launch", "--name", "old"]).args(&spec).run();
    assert!(again.ok().starts_with("Already launched"), "{again:?}");
    assert_eq!(cluster.status("old")["networks_digest"], digest);
    write(site, ("nets", 1), &demo_column(1)[0], None);
    let other = cluster.command(&["launch", "--name", "old"]).args(&spec).run();
    other.refused(2, &["exists with other networks"]);
}

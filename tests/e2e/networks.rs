//! Finding, fetching and inspecting networks, and refusing bad ones by name.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::Path;
use std::thread::{self, JoinHandle};

use backreach_common::{Bundle, shared_material};

use crate::harness::{DEMO_SAFE, Run, Sandbox};

fn write_bundle(sandbox: &Sandbox, folder: &str, bundle: &Bundle) {
    for file in bundle.files() {
        sandbox.write(&format!("{folder}/{}", file.name), &file.bytes);
    }
}

/// The name and bytes of the one file in a folder.
fn only_file(folder: &Path) -> (String, Vec<u8>) {
    let entry = fs::read_dir(folder).unwrap().next().unwrap().unwrap();
    (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap())
}

/// A mirror on loopback that answers this many requests, by file name, and then closes.
fn mirror(
    requests: usize,
    body: impl Fn(&str) -> Vec<u8> + Send + 'static,
) -> (String, JoinHandle<()>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let serve = move || {
        for mut stream in listener.incoming().take(requests).map(Result::unwrap) {
            let lines = BufReader::new(&stream).lines().map(Result::unwrap);
            let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            let body = body(&head[0].split(' ').nth(1).unwrap()[1..]);
            // A body of no stated length ends with the connection.
            stream
                .write_all(&[b"HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n", &body[..]].concat())
                .unwrap();
        }
    };
    (url, thread::spawn(serve))
}

#[test]
fn the_flag_outranks_the_config_file_which_outranks_the_environment() {
    let sandbox = Sandbox::new();
    sandbox.write("specs/spec.toml", "networks = 'from-file'");
    let check = |flags: &[&str]| {
        sandbox.backreach(&["check"]).args(flags).env("BACKREACH_NETWORKS", "from-env").run()
    };
    check(&[]).refused(2, &["from-env is not a folder"]);
    check(&["--config", "specs/spec.toml"]).refused(2, &["specs/from-file is not a folder"]);
    check(&["--config", "specs/spec.toml", "--networks", "from-flag"])
        .refused(2, &["from-flag is not a folder"]);
}

#[test]
fn a_missing_doubled_truncated_or_nan_network_is_refused_by_name() {
    let demo = Bundle::demo();
    let whole = &demo.files()[0].bytes;
    let mut with_nan = whole.clone();
    // The middle of the file lies among weights, and this is NaN at any alignment.
    with_nan[whole.len() / 2..][..8].fill(0xff);
    let cases = [
        ("demo_3_7.onnx", None, "demo_3_7.onnx is missing"),
        ("N_1_1.onnx", Some(&whole[..]), "N_1_1.onnx and demo_1_1.onnx are both"),
        ("demo_2_2.onnx", Some(&whole[..1000]), "demo_2_2.onnx: the file is truncated or damaged"),
        ("demo_2_2.onnx", Some(&[][..]), "demo_2_2.onnx: the file is empty"),
        (
            "demo_5_9.onnx",
            Some(&with_nan[..]),
            "demo_5_9.onnx: the tensor \"weights_2\" holds a weight that is NaN",
        ),
    ];
    for (name, content, phrase) in cases {
        let sandbox = Sandbox::new();
        write_bundle(&sandbox, "nets", &demo);
        let path = sandbox.path("nets").join(name);
        content.map_or_else(|| fs::remove_file(&path), |bytes| fs::write(&path, bytes)).unwrap();
        for command in [&["check", "--networks", "nets"][..], &["networks", "inspect", "nets"]] {
            sandbox.backreach(command).run().refused(2, &["in nets: ", phrase]);
        }
    }
}

#[test]
fn five_networks_under_a_manifest_serve_a_campaign_in_plane() {
    let (sandbox, demo) = (Sandbox::new(), Bundle::demo());
    for (slot, member) in demo.members().iter().take(5) {
        sandbox.write(&format!("nets/after-{}.onnx", slot.prev), &demo.files()[member.file].bytes);
    }
    sandbox.write("nets/._after-coc.onnx", "what macOS adds to an archive");
    let inspect = || sandbox.backreach(&["networks", "inspect", "nets"]).run();
    inspect().refused(2, &["after-coc.onnx: the name does not tell", "networks.toml"]);
    sandbox.write("nets/networks.toml", "pattern = 'after-{advisory}.onnx'");
    sandbox.write("nets/draft.onnx", "not listed, so not read");
    let report = inspect();
    for phrase in ["after-sl.onnx", "kernels", "5 networks in nets", "only campaigns in plane"] {
        assert!(report.ok().contains(phrase), "{phrase:?} is not in {report:?}");
    }
    sandbox
        .backreach(&["check", "--networks", "nets", "--expect", "safe"])
        .args(DEMO_SAFE)
        .run()
        .ok();
    sandbox.backreach(&["check", "--networks", "nets"]).run().refused(2, &["stay in plane"]);
}

#[test]
fn every_published_form_mixes_into_one_folder_with_identical_results() {
    let Some(published) = shared_material::networks() else { return };
    let Some(formats) = shared_material::path("formats") else { return };
    let Some(states) = shared_material::path("reference/simulated_collisions.csv") else { return };
    let read_with = |first: &(String, Vec<u8>)| {
        let sandbox = Sandbox::new();
        sandbox.write(&format!("nets/{}", first.0), &first.1);
        for (slot, member) in published.members().iter().skip(1) {
            let stem = ["N", "ACASXU_experimental_v2a"][member.file % 2];
            sandbox.write(
                &format!("nets/{stem}_{}.onnx", slot.numbers()),
                &published.files()[member.file].bytes,
            );
        }
        let replay = ["replay", "--networks", "nets", "--states"];
        let inspected = sandbox.backreach(&["networks", "inspect", "nets", "--json"]).run();
        (inspected, sandbox.backreach(&replay).arg(&states).run())
    };
    let (_, expected) = read_with(&("N_1_1.onnx".into(), published.files()[0].bytes.clone()));
    assert_eq!(expected.csv().len(), 857);
    for form in ["nnet", "nnet-legacy-header", "onnx-gemm", "onnx-gzip", "onnx-weights-first"] {
        let (inspected, replayed) = read_with(&only_file(&formats.join(form)));
        assert_eq!(inspected.json()["networks"], "acasxu", "{form}");
        assert_eq!(replayed.ok(), expected.ok(), "{form}");
    }
    let other_system = only_file(&formats.join("not-acasxu"));
    read_with(&other_system).0.refused(2, &[&other_system.0, "takes 3 inputs"]);
}

#[test]
fn a_download_with_the_wrong_digest_fails_and_is_not_kept() {
    let sandbox = Sandbox::new();
    let (url, server) = mirror(1, |_| Bundle::demo().files()[0].bytes.clone());
    let finished = sandbox
        .backreach(&["check", "--networks-url", &url])
        .env_remove("BACKREACH_NETWORKS")
        .run();
    finished.refused(1, &["ACASXU_experimental_v2a_1_1.onnx has SHA-256", "--networks demo"]);
    server.join().unwrap();
    assert!(!sandbox.path("cache/backreach/networks").exists());
}

#[test]
fn the_published_networks_are_downloaded_once_into_the_cache() {
    let Some(folder) = shared_material::path("networks") else { return };
    let sandbox = Sandbox::new();
    let (url, server) = mirror(45, move |name| {
        let name = name.replace("experimental_v2a", "run2a").replace(".onnx", "_batch_2000.onnx");
        fs::read(folder.join(name)).unwrap()
    });
    let run = |args: &[&str]| {
        sandbox
            .backreach(args)
            .env_remove("BACKREACH_NETWORKS")
            .env("BACKREACH_NETWORKS_URL", &url)
            .run()
    };
    let fetched = run(&["networks", "fetch"]);
    assert_eq!(Path::new(fetched.ok().trim()), sandbox.path("cache/backreach/networks"));
    assert!(fetched.stderr.contains("CC BY 4.0"), "{fetched:?}");
    server.join().unwrap();
    let inspected = run(&["networks", "inspect", "--json"]);
    assert_eq!(inspected.json()["networks"], "acasxu");
    assert_eq!(inspected.json()["files"].as_array().unwrap().len(), 45);
    assert_eq!(inspected.stderr, "");
}

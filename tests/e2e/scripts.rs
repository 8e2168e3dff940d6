//! How `scripts/run` chooses the networks.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use crate::harness::{DEMO_SAFE, Finished, Run, Site};

/// Refuses every connection.
const DEAD_MIRROR: &str = "http://127.0.0.1:1";

/// Runs the script, with a `cargo` that points at the binary under test in place of building it.
fn run(site: &Site, args: &[&str]) -> Finished {
    let settings = site.backreach(&[]);
    let metadata = format!(r#"{{"target_directory":"{}"}}"#, site.path("target").display());
    // A test must install nothing, whatever the script finds missing.
    for program in ["bin/cargo", "bin/apt-get", "bin/sudo"] {
        let stand_in = site.write(program, format!("#!/bin/sh\necho '{metadata}'\n"));
        fs::set_permissions(stand_in, fs::Permissions::from_mode(0o755)).unwrap();
    }
    fs::create_dir_all(site.path("target/release")).unwrap();
    let _ = symlink(settings.get_program(), site.path("target/release/backreach"));

    let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/run"));
    script.env_clear().envs(settings.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let path = format!("{}:{}", site.path("bin").display(), std::env::var("PATH").unwrap());
    script.env("PATH", path).env("BACKREACH_SHARED", site.path("absent"));
    script.env_remove("BACKREACH_NETWORKS").env("BACKREACH_NETWORKS_URL", DEAD_MIRROR);
    script.current_dir(site.path("")).args(args).args(DEMO_SAFE).run()
}

#[test]
fn without_networks_it_says_why_and_falls_back_to_the_demo_policy() {
    let (site, mirror) = (Site::new(), format!("{DEAD_MIRROR}/mirror"));
    for args in [&["--networks-url", &mirror][..], &[&format!("--networks-url={mirror}")]] {
        let finished = run(&site, args);
        assert!(finished.ok().contains("not ACAS Xu"));
        assert!(finished.stderr.contains(&format!("cannot download {mirror}/")), "{finished:?}");
        assert!(finished.stderr.contains("DEMO POLICY"));
    }
}

#[test]
fn networks_named_in_a_config_file_are_never_replaced() {
    let site = Site::new();
    site.write("spec.toml", "networks = 'retrained'");
    for args in [&["--config", "spec.toml"][..], &["--config=spec.toml"]] {
        let finished = run(&site, args);
        finished.refused(2, &["retrained is not a folder"]);
        assert!(!finished.stderr.contains("DEMO POLICY"));
    }
}

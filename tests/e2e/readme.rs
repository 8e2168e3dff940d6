//! The README's commands, typed into a shell after a campaign.

use std::path::Path;
use std::process::Command;

use crate::harness::{DEMO_UNSAFE, Daemon, Run, Site};

const README: &str = include_str!("../../README.md");

#[test]
fn every_command_of_the_readme_works() {
    let site = Site::new();
    let mut run = site.backreach(&["run"]);
    run.args(DEMO_UNSAFE).run().ok();
    let folder = Path::new(run.get_program()).parent().unwrap();
    let lines: Vec<_> = README.lines().filter(|line| line.starts_with("backreach ")).collect();
    assert!(lines.len() >= 5);
    for line in lines {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("PATH=$0:$PATH; exec {line}")]).arg(folder);
        for (name, value) in run.get_envs() {
            match value {
                Some(value) => shell.env(name, value),
                None => shell.env_remove(name),
            };
        }
        if line.starts_with("backreach dashboard") {
            assert!(Daemon::start(&site, &mut shell).first_line().starts_with("http://127.0.0.1:"));
        } else if line.starts_with("backreach check") {
            assert!(shell.run().ok().starts_with("Verdict: safe."), "{line}");
        } else {
            assert!(shell.run().ok().lines().count() > 3, "{line}");
        }
    }
}

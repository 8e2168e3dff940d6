//! The commands of `docs/repair.md`, typed into a shell, against the output that it quotes.

use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;

use backreach_common::shared_material;

use crate::harness::{Run, Site};

const PAGE: &str = include_str!("../../docs/repair.md");

/// The lines of the blocks of this kind, up to where the page leaves the command line.
fn blocks(kind: &str) -> Vec<&'static str> {
    let page = PAGE.split("\n## From Python").next().unwrap();
    let blocks = page.split("```").filter_map(|block| block.strip_prefix(kind)?.strip_prefix('\n'));
    blocks.flat_map(str::lines).collect()
}

#[test]
fn the_worked_page_runs_and_gives_its_figures() {
    let Some(published) = shared_material::path("networks") else { return };
    let Some(repair) = shared_material::path("cases/art-repair") else { return };
    let site = Site::new();
    symlink(repair, site.path("art-repair")).unwrap();
    let (model, mut shell) = (site.backreach(&[]), Command::new("sh"));
    let script = format!("PATH=$0:$PATH\n{}", blocks("sh").join("\n"));
    shell.args(["-ec", &script]).arg(Path::new(model.get_program()).parent().unwrap());
    for (name, value) in model.get_envs() {
        match value {
            Some(value) => shell.env(name, value),
            None => shell.env_remove(name),
        };
    }
    let ran = shell.env("BACKREACH_NETWORKS", published).current_dir(site.path("")).run();
    let output = format!("{}{}", ran.ok(), ran.stderr);
    assert_eq!(blocks("text").len(), 3);
    for phrase in blocks("text").into_iter().chain(["layer-2/N_5_1.nnet", "Collision"]) {
        assert!(output.contains(phrase), "{phrase:?} is not in {output}");
    }
    assert!(site.path("collision.html").exists());
}

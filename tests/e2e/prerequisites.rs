//! The scripts' probes, against things that only look like what the build needs.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::{env, fs};

use crate::harness::{Finished, Run, Sandbox};

fn program(sandbox: &Sandbox, path: &str, body: &str) {
    let path = sandbox.write(path, format!("#!/bin/sh\n{body}\n"));
    fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
}

/// Runs `commands` after `scripts/prepare.sh`, with the sandbox's `bin` first in PATH and an
/// `apt-get` that only records what it is asked.
fn shell(sandbox: &Sandbox, commands: &str) -> Finished {
    program(sandbox, "bin/apt-get", r#"echo "$@" >>"$HOME/asked""#);
    program(sandbox, "bin/sudo", r#"exec "$@""#);
    let prepare = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/prepare.sh");
    let path = format!("{}:{}", sandbox.path("bin").display(), env::var("PATH").unwrap());
    Command::new("bash")
        .args(["-euo", "pipefail", "-c", &format!("source \"$1\"; {commands}"), "probe", prepare])
        .envs([("PATH", path.as_str()), ("CARGO_HOME", "rustup")])
        .env("HOME", sandbox.path(""))
        .current_dir(sandbox.path(""))
        .run()
}

#[track_caller]
fn assert_lacks(sandbox: &Sandbox, commands: &str, reason: &str) {
    let finished = shell(sandbox, commands);
    assert!(finished.code == Some(1) && finished.stdout.contains(reason), "{finished:#?}");
}

#[test]
fn the_machine_that_built_the_tests_is_asked_to_install_nothing() {
    let sandbox = Sandbox::new();
    let finished = shell(&sandbox, "need_packages build-essential cmake libclang-dev postgresql");
    assert_eq!((finished.ok(), finished.stderr.as_str()), ("", ""));
    assert!(!sandbox.path("asked").exists());
}

#[test]
fn only_a_libclang_that_loads_and_reads_a_header_will_do() {
    let sandbox = Sandbox::new();
    let probe = r#"LIBCLANG_PATH="$HOME/lib" provided libclang-dev"#;
    sandbox.write("lib/libclang-cpp.so.14", "");
    sandbox.write("lib/libclang.a", "");
    assert_lacks(&sandbox, &format!("ln -s gone lib/libclang.so; {probe}"), "there is no libclang");
    sandbox.write("lib/libclang-13.so", "cut short");
    assert_lacks(&sandbox, probe, "libclang-13.so does not load");
    // The highest version is the one that bindgen takes.
    let other = "echo 'int other;' | cc -shared -fPIC -x c -o lib/libclang-15.so.1 -";
    assert_lacks(&sandbox, &format!("{other}; {probe}"), "libclang-15.so.1 is not libclang");
    let headless = "CLANG_PATH=false BINDGEN_EXTRA_CLANG_ARGS=-nostdinc provided libclang-dev";
    assert_lacks(&sandbox, headless, "'stddef.h' file not found");
}

#[test]
fn a_compiler_must_build_a_program() {
    let sandbox = Sandbox::new();
    let probe = "CXX=c++ provided build-essential";
    program(&sandbox, "bin/c++", "echo 'cannot execute cc1plus' >&2; exit 1");
    assert_lacks(&sandbox, probe, "c++ cannot build a small program: cannot execute cc1plus");
    program(&sandbox, "bin/c++", "exit 0");
    assert_lacks(&sandbox, probe, "c++ cannot build a small program");
    assert_lacks(&sandbox, "CXX='g++-99 -O1' provided build-essential", "there is no g++-99");
}

#[test]
fn cmake_must_run_and_be_recent() {
    let sandbox = Sandbox::new();
    let probe = "CMAKE=cmake provided cmake";
    program(&sandbox, "bin/cmake", "echo 'No module named cmake' >&2; exit 1");
    assert_lacks(&sandbox, probe, "cmake does not run: No module named cmake");
    program(&sandbox, "bin/cmake", "echo 'cmake version 3.9.6'");
    assert_lacks(&sandbox, probe, "is version 3.9.6, and 3.15 or later is needed");
    for version in ["3.15.0", "4.0.1-rc2"] {
        program(&sandbox, "bin/cmake", &format!("echo 'cmake version {version}'"));
        shell(&sandbox, probe).ok();
    }
}

#[test]
fn an_initdb_needs_a_server_beside_it_and_both_must_run() {
    let sandbox = Sandbox::new();
    // Keeps the machine's own Postgres out of sight.
    let probe = r#"PATH="$HOME/bin" probe_postgres"#;
    program(&sandbox, "bin/initdb", "exit 0");
    assert_lacks(&sandbox, probe, "no folder holds both initdb and postgres");
    program(&sandbox, "bin/postgres", "echo 'install postgresql-15' >&2; exit 1");
    assert_lacks(&sandbox, probe, "postgres does not run: install postgresql-15");
}

#[test]
fn an_old_rust_gives_way_to_rustups_or_is_refused() {
    let sandbox = Sandbox::new();
    let probe = r#"CARGO_HOME="$HOME/rustup"; need_rust; cargo --version"#;
    program(&sandbox, "bin/cargo", "echo 'cargo 1.65.0'");
    shell(&sandbox, probe).refused(1, &["is version 1.65.0", env!("CARGO_PKG_RUST_VERSION")]);
    program(&sandbox, "rustup/bin/cargo", "echo 'no default toolchain' >&2; exit 1");
    shell(&sandbox, probe).refused(1, &["cargo does not run: no default toolchain"]);
    program(&sandbox, "rustup/bin/cargo", "echo 'cargo 1.200.0'");
    assert_eq!(shell(&sandbox, probe).ok(), "cargo 1.200.0\n");
}

#[test]
fn no_build_starts_while_an_installed_package_still_does_not_serve() {
    let sandbox = Sandbox::new();
    program(&sandbox, "bin/cargo", r#"[ "$1" = --version ] || touch "$HOME/built""#);
    sandbox.write("lib/libclang-cpp.so.14", "");
    let finished = shell(&sandbox, r#"LIBCLANG_PATH="$HOME/lib" build"#);
    finished.refused(1, &["libclang-dev is installed, but there is no libclang in LIBCLANG_PATH"]);
    let asked = fs::read_to_string(sandbox.path("asked")).unwrap();
    assert_eq!(asked, "update\ninstall --yes --no-install-recommends libclang-dev\n");
    assert!(!sandbox.path("built").exists());
}

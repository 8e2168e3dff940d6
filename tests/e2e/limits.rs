//! Input that is endless, huge or never comes is refused with its limit.

use std::fs::{self, File};
use std::os::unix::fs::symlink;

use nix::sys::stat::Mode;
use nix::unistd::mkfifo;

use crate::harness::{Run, Sandbox};

#[test]
fn an_endless_stream_is_refused_wherever_a_file_is_read() {
    let sandbox = Sandbox::new();
    let (csv, pem) = ("4 MiB for one line", "4 MiB for a certificate or key");
    let cases = [
        ("replay --states /dev/zero", csv),
        ("check --partitions /dev/zero", csv),
        ("check --config /dev/zero", "1 MiB for a TOML file"),
        ("status --coordinator https://127.0.0.1:1 --tls-ca /dev/zero", pem),
        ("coordinator --listen 127.0.0.1:0 --tls-cert /dev/zero --tls-key /dev/zero", pem),
        (
            "status --database-url postgres://127.0.0.1:1/x?sslmode=verify-ca&sslrootcert=/dev/zero",
            pem,
        ),
    ];
    for (command, limit) in cases {
        let args: Vec<_> = command.split(' ').collect();
        sandbox.backreach(&args).run().refused(2, &["/dev/zero", limit]);
    }
    let zeros = File::open("/dev/zero").unwrap();
    sandbox.backreach(&["sql", "-"]).stdin(zeros).run().refused(2, &["statement", csv]);
}

#[test]
fn a_huge_file_is_refused_by_its_size() {
    let sandbox = Sandbox::new();
    let sparse = |name| File::create(sandbox.write(name, "")).unwrap().set_len(1 << 32).unwrap();
    sparse("states.csv");
    let replayed = sandbox.backreach(&["replay", "--states", "states.csv"]).run();
    replayed.refused(2, &["states.csv", "512 MiB for a CSV file"]);
    let inspect = || sandbox.backreach(&["networks", "inspect", "nets"]).run();
    sparse("nets/N_1_1.onnx");
    inspect().refused(2, &["N_1_1.onnx", "16 MiB for one network"]);
    for number in 0..100 {
        symlink("N_1_1.onnx", sandbox.path(&format!("nets/{number}.onnx"))).unwrap();
    }
    inspect().refused(2, &["nets", "1024 MiB for one folder"]);
    sparse("nets/networks.toml");
    inspect().refused(2, &["networks.toml", "1 MiB for a TOML file"]);
}

#[test]
fn a_pipe_or_device_among_networks_is_refused_unopened() {
    for name in ["N_1_1.onnx", "networks.toml"] {
        let sandbox = Sandbox::new();
        let path = sandbox.write("nets/README", "").with_file_name(name);
        let inspect = || sandbox.backreach(&["networks", "inspect", "nets"]).run();
        mkfifo(&path, Mode::S_IRWXU).unwrap();
        inspect().refused(2, &[name, "a pipe or a device"]);
        fs::remove_file(&path).unwrap();
        symlink("/dev/zero", &path).unwrap();
        inspect().refused(2, &[name, "a pipe or a device"]);
    }
}

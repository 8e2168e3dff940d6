//! `completions`, in a real shell.

use std::process::Command;

use crate::harness::{Run, Sandbox};

#[test]
fn bash_completes_commands_and_their_values() {
    let sandbox = Sandbox::new();
    let script =
        sandbox.write("completions", sandbox.backreach(&["completions", "bash"]).run().ok());
    let ask = r#"source "$1"; COMP_WORDS=(backreach reproduce --only sim); COMP_CWORD=3
        _backreach backreach sim --only; echo "${COMPREPLY[@]}""#;
    assert_eq!(
        Command::new("bash").args(["-c", ask, "bash"]).arg(script).run().ok(),
        "simulation\n"
    );
}

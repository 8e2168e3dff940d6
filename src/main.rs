//! The `backreach` program.

fn main() -> std::process::ExitCode {
    backreach::main(std::env::args_os()).into()
}

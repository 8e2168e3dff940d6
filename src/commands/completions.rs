//! `completions`: a script that teaches a shell this program's commands and flags.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::failure::Failure;
use crate::print::streams::say;

/// Print the completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  source <(backreach completions bash)
  backreach completions zsh > ~/.zfunc/_backreach
  backreach completions fish > ~/.config/fish/completions/backreach.fish")]
pub struct Args {
    /// The shell to complete in
    shell: Shell,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    // The generator panics if its writer fails, so it is not given standard output.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "backreach", &mut script);
    say(String::from_utf8_lossy(&script).trim_end())
}

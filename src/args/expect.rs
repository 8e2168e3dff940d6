//! `--expect`, which turns a verdict into an exit code for scripts.

use anyhow::anyhow;
use backreach_common::Verdict;

use crate::failure::Failure;

/// The verdict that the user counts on.
#[derive(clap::Args, Clone, Copy, Debug)]
#[group(skip)]
pub struct ExpectArgs {
    /// Exit with code 3 unless the verdict is this: safe, unsafe, boundary or inconclusive
    #[arg(long, value_name = "VERDICT")]
    expect: Option<Verdict>,
}

impl ExpectArgs {
    /// Fails with exit code 3 if another verdict was expected.
    pub fn check(self, verdict: Verdict) -> Result<(), Failure> {
        match self.expect {
            Some(expected) if expected != verdict => {
                Err(Failure::Unexpected(anyhow!("the verdict is {verdict}, not {expected}")))
            }
            _ => Ok(()),
        }
    }
}

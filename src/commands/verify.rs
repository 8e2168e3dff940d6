//! `verify`: hold a certificate against the independent checker.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use anyhow::anyhow;
use backreach_common::spec::TauDots;
use backreach_common::tau::TauSelection;
use backreach_common::{Controller, Family, TauList};
use backreach_worker::engines::checker::{Checker, Fault, certificate, claim};
use backreach_worker::engines::weights;
use rayon::ThreadPoolBuilder;
use serde_json::json;

use crate::args::compute::parse_threads;
use crate::args::networks::NetworkArgs;
use crate::failure::{Failure, OrBadInput};
use crate::print::progress::Progress;
use crate::print::streams::{note, say};
use crate::print::summary::grouped;

/// The threads share the memory that a proof may take, and more would each have too little.
const MOST_THREADS: usize = 8;

/// Check a certificate with the independent checker, and print the claim that it proves
#[derive(clap::Args)]
#[command(
    after_help = "Exits with 0 if the claim holds, 3 if the certificate does not prove it, and 2 if it is unreadable.

Example:
  backreach check --preset fixed-speed --certificate proof
  backreach verify proof"
)]
#[command(mut_arg("taus", |taus| taus.hide(true)))]
pub struct Args {
    /// The folder that `check --certificate` wrote
    #[arg(value_name = "DIR")]
    certificate: PathBuf,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    /// Threads to check on, of which at most 8 are used [default: every CPU]
    #[arg(long, value_name = "N", value_parser = parse_threads)]
    threads: Option<usize>,

    #[command(flatten)]
    networks: NetworkArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    let start = Instant::now();
    let claim = certificate::read_claim(&args.certificate).map_err(failure)?;
    if args.networks.taus.is_some() {
        return Err(Failure::BadInput(anyhow!(
            "a certificate has its own tau list; leave out --taus"
        )));
    }
    let (bundle, source) = args.networks.find(None)?;
    let taus = TauList::try_from(claim.model.taus.clone()).or_bad_input()?;
    let tau_dot = if claim.cells.tau_dots == [0] { TauDots::InPlane } else { TauDots::Both };
    let policy = bundle.policy_for(&taus, tau_dot).map_err(|error| source.blame(error))?;
    let networks = weights(&policy, taus.seconds().len())?;
    require_family(&claim.model, Family::of(policy.model()))?;
    let (count, complete) = (claim.count(), claim.count() == claim.partitions);
    let threads = args.threads.or(std::thread::available_parallelism().ok().map(usize::from));
    let pool =
        ThreadPoolBuilder::new().num_threads(threads.unwrap_or(1).min(MOST_THREADS)).build()?;
    let checked = Checker::new(claim.clone(), &networks).map(Arc::new).and_then(|checker| {
        let progress = Progress::new(0, count, "partitions");
        pool.install(|| {
            certificate::verify(&checker, &args.certificate, |count| progress.add(count))
        })
    });
    let (holds, seconds) = (checked.is_ok(), start.elapsed().as_secs_f64());
    if args.json && !matches!(checked, Err(Fault::Unreadable(_))) {
        say(json!({
            "holds": holds,
            "problem": checked.as_ref().err().map(Fault::to_string),
            "partitions": claim.partitions,
            "verified": if holds { count } else { 0 },
            "complete": holds && complete,
            "system": claim.model.system,
            "networks": bundle.label(),
            "networks_notice": bundle.notice(),
            "networks_digest": bundle.digest(),
            "claim": claim,
            "seconds": seconds,
        }))?;
    } else if holds {
        say(format_args!(
            "The certificate holds. {claim}\n  Files:     SHA-256 {}",
            bundle.digest()
        ))?;
        if !complete {
            let rest = grouped(claim.partitions - count);
            say(format_args!(
                "It says nothing of the other {rest}, so these speeds are not proved as a whole."
            ))?;
        }
        bundle.notice().map(say).transpose()?;
        note(format_args!("Verified in {seconds:.1} s."));
    }
    checked.map_err(failure)
}

/// The same weights under another manifest are another policy, of which the claim says nothing.
fn require_family(claimed: &claim::Model, family: Family) -> Result<(), Failure> {
    let is_nearest = matches!(claimed.tau_selection, claim::TauSelection::Nearest);
    let same = [claimed.weak_turn_deg, claimed.strong_turn_deg, claimed.sensing_range]
        == [family.weak_turn, family.strong_turn, family.sensing_range]
        && is_nearest == (family.tau_selection == TauSelection::Nearest);
    same.then_some(()).ok_or_else(|| {
        let problem = "its turns, sensing range or tau selection are not those of these networks";
        failure(Fault::Unproved(problem.into()))
    })
}

fn failure(fault: Fault) -> Failure {
    match fault {
        Fault::Unproved(_) | Fault::TooLarge(_) => {
            Failure::Unexpected(anyhow!("the certificate does not hold: {fault}"))
        }
        Fault::Unreadable(_) => Failure::BadInput(anyhow!(
            "{fault}; give the whole of a folder that `backreach check --certificate` finished"
        )),
    }
}

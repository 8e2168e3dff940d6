//! `audit`: re-check stored verdicts with the literal engine or the checker.

use anyhow::anyhow;
use backreach_common::model::SystemKind;
use backreach_common::wire::v1::{AuditStatus, StartAuditRequest};
use backreach_common::{ProofError, settings};
use backreach_worker::engines::Evidence;
use serde_json::json;

use crate::args::compute::ComputeArgs;
use crate::args::stored::StoredArgs;
use crate::failure::Failure;
use crate::print::campaign;
use crate::print::streams::{note, say};
use crate::print::summary::grouped;
use crate::{local_worker, watch};

const LITERAL_SETS: u64 = 5_000;

/// Re-check a campaign's verdicts with the literal engine or the independent checker
#[derive(clap::Args)]
#[command(
    after_help = "The fleet does the work, or this machine if there is neither a coordinator nor a live worker.
A mismatch exits with 1. It withdraws the results of the worker at fault, or, if the checker rejected
a proof, leaves its partitions inconclusive.
An audit stays queued after Ctrl-C; `backreach cancel` ends it once the campaign has finished.

Examples:
  backreach audit census
  backreach audit census --sample 5000 --seed 7
  backreach audit census --all --checker --detach"
)]
pub struct Args {
    /// How many partitions to draw, uniformly
    #[arg(long, value_name = "N", default_value_t = 200)]
    sample: u64,

    /// Re-check every verdict
    #[arg(long, conflicts_with_all = ["sample", "seed"])]
    all: bool,

    /// The same seed draws the same sample
    #[arg(long, value_name = "N", default_value_t = 1, allow_negative_numbers = true)]
    seed: i64,

    /// Prove the whole sector of each verdict again, and give the proof to the checker. An
    /// unquantized campaign is always audited so
    #[arg(long)]
    checker: bool,

    /// Sets that the literal engine may visit for one partition before leaving it undecided
    /// [default: 5000]
    #[arg(long, value_name = "N", conflicts_with = "checker", value_parser = settings::parse_max_sets)]
    max_sets: Option<u64>,

    /// Queue the audit and return; the `audits` view follows it
    #[arg(long)]
    detach: bool,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    campaign: StoredArgs,

    #[command(flatten)]
    compute: ComputeArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    args.campaign.source.with_gateway(async |gateway, signals| {
        let client = gateway.client.clone();
        let name = &signals.interrupt(args.campaign.name(&client)).await?;
        let system =
            signals.interrupt(async { Ok(client.campaign(name).await?.model().system()) }).await?;
        let checker = args.checker || system != SystemKind::Quantized;
        if checker && args.max_sets.is_some() {
            return Err(ProofError::QuantizedOnly("--max-sets in an audit").into());
        } else if checker {
            let system = signals.interrupt(async { Ok(client.system(name).await?) }).await?;
            Evidence::verified(&system.grid, &system.policy)?;
        }
        let sample = (!args.all).then_some(args.sample);
        let request = StartAuditRequest {
            name: name.clone(),
            sample,
            seed: args.seed,
            budget_sets: args.max_sets.unwrap_or(LITERAL_SETS),
            checker,
        };
        let id = signals.interrupt(async { Ok(client.start_audit(request).await?) }).await?;
        let watching = signals.interrupt(watch::audit(&client, id));
        let audit = if args.detach {
            client.audit(id).await?
        } else if local_worker::is_needed(gateway, name).await? {
            let worker = local_worker::worker(&args.compute, Some(name.clone()))?;
            local_worker::alongside(gateway, worker, watching).await?
        } else {
            if client.status(Some(name)).await?.workers == 0 {
                note("No worker is connected yet; the audit waits for one.");
            }
            watching.await?
        };
        say(if args.json { json!(audit).to_string() } else { words(&audit) })?;
        if audit.mismatches > 0 {
            if checker {
                campaign::checked(&client.campaign(name).await?).require_none_rejected()?;
            }
            return Err(Failure::Failed(anyhow!(
                "the audit contradicted a verdict, so the results of the worker at fault are \
                 withdrawn and queued again; see the `audit_mismatches` and `workers` views"
            )));
        }
        Ok(())
    })
}

fn words(audit: &AuditStatus) -> String {
    let AuditStatus { id, campaign, result, .. } = audit;
    let [partitions, done, agreed, undecided, mismatches, same] = [
        audit.partitions,
        audit.done,
        audit.agreed,
        audit.undecided,
        audit.mismatches,
        audit.by_same_worker,
    ]
    .map(grouped);
    let who = if audit.checker { "checker" } else { "literal engine" };
    format!(
        "Audit {id} of {campaign}: {result}. The {who} re-checked {done} of {partitions} verdicts.\n  \
         {agreed} agreed, {undecided} undecided, {mismatches} contradicted; {same} were re-checked by their own worker."
    )
}

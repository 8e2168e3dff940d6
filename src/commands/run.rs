//! `run`: Postgres, coordinator and worker in one process, until a campaign is done.

use std::net::{Ipv4Addr, SocketAddr};
use std::time::{Duration, Instant};

use anyhow::anyhow;
use backreach_common::Verdict;
use backreach_common::wire::CampaignState;
use backreach_common::wire::v1::{Action, CampaignStatus, LaunchRequest};
use backreach_coordinator::Gateway;
use backreach_worker::pull::Worker;
use serde_json::{Value, json};
use tracing::Level;

use crate::args::campaign::CampaignArgs;
use crate::args::compute::ComputeArgs;
use crate::args::expect::ExpectArgs;
use crate::args::log::LogArgs;
use crate::args::serve::{ServeArgs, parse_address};
use crate::args::source::DatabaseArgs;
use crate::failure::Failure;
use crate::local_worker;
use crate::print::envelope::ProvedRegion;
use crate::print::streams::{note, say};
use crate::print::summary::grouped;
use crate::print::{campaign, shell};
use crate::runtime::{self, Signals};
use crate::watch;

/// Short, since the leases of a `run` that was killed must expire before the next can finish.
const LEASE: Duration = Duration::from_secs(10);

/// Run a campaign on this machine and store it; run it again to resume
#[derive(clap::Args)]
#[command(after_help = "Examples:
  backreach run
  backreach run --preset fast-ownship --expect safe
  backreach run --v-own 100:300 --refine --stop-at-first --name slow")]
pub struct Args {
    /// Name of the campaign [default: one made from its spec and networks]
    #[arg(long)]
    name: Option<String>,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    expect: ExpectArgs,

    /// Serve the dashboard, and more workers, here [default: a free port on loopback]
    #[arg(long, value_name = "ADDR", value_parser = parse_address)]
    listen: Option<SocketAddr>,

    #[command(flatten)]
    campaign: CampaignArgs,

    #[command(flatten)]
    compute: ComputeArgs,

    #[command(flatten)]
    database: DatabaseArgs,

    #[command(flatten)]
    serve: ServeArgs,

    #[command(flatten)]
    log: LogArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    let started = Instant::now();
    args.log.init(Level::WARN);
    let worker = local_worker::worker(&args.compute, None)?;
    let request = args.campaign.request(args.name.as_deref())?;
    let worker = Worker { only_campaign: Some(request.name.clone()), ..worker };
    let (status, region) = runtime::block_on(async |signals| {
        let listener = args.serve.bind(args.listen.unwrap_or((Ipv4Addr::LOCALHOST, 0).into()))?;
        let url = listener.url();
        let opening = Gateway::embed(args.database.database()?, args.serve.lease.unwrap_or(LEASE));
        // The known-answer test runs while Postgres starts.
        let mut gateway = tokio::join!(opening, worker.introduction()).0?;
        if let Some(server) = &mut gateway.server {
            server.serve(listener);
        }
        let outcome = conduct(&args, &mut gateway, signals, (request, worker), &url).await;
        gateway.close().await;
        outcome
    })?;
    conclude(&args, &status, &region, started.elapsed())
}

async fn conduct(
    args: &Args,
    gateway: &mut Gateway,
    signals: &Signals,
    (request, worker): (LaunchRequest, Worker),
    url: &str,
) -> Result<(CampaignStatus, ProvedRegion), Failure> {
    let (client, name) = (gateway.client.clone(), request.name.clone());
    let created = client.launch(request).await?;
    let status = client.campaign(&name).await?;
    if status.is(CampaignState::Paused) {
        client.steer(&name, Action::Resume).await?;
    }
    let verb = if created { "Starting" } else { "Resuming" };
    note(format_args!(
        "{verb} campaign {name}: {} partitions. Dashboard: {url}",
        grouped(status.partitions)
    ));
    let watching = async {
        let outcome =
            signals.0.run_until_cancelled(watch::campaign(&client, &name, args.json)).await;
        outcome
            .unwrap_or_else(|| Err(anyhow!("interrupted; the same command resumes {name}").into()))
    };
    let status = local_worker::alongside(gateway, worker, watching).await?;
    let region = ProvedRegion::read(&client, &status).await;
    Ok((status, region))
}

fn conclude(
    args: &Args,
    status: &CampaignStatus,
    region: &ProvedRegion,
    elapsed: Duration,
) -> Result<(), Failure> {
    let (flags, name) = (args.database.flags(), shell::operand(&status.name));
    if args.json {
        let mut object = campaign::json(status);
        object.insert("seconds".into(), json!(elapsed.as_secs_f64()));
        object.extend(region.json());
        say(Value::Object(object))?;
    } else {
        say(campaign::headline(status))?;
        say(campaign::words(status) + &region.words())?;
        say("Explore it:")?;
        if status.r#unsafe > 0 {
            let real = if status.real_counterexamples > 0 { " --real" } else { "" };
            say(format_args!("  backreach counterexamples{flags}{real} {name}"))?;
        }
        if status.inconclusive > 0 {
            let sets = status.budget_sets.saturating_mul(10);
            say(format_args!("  backreach retry{flags} --max-sets {sets} {name}"))?;
        }
        say(format_args!("  backreach sql{flags} 'SELECT * FROM speed_map'"))?;
        say(format_args!("  backreach map{flags} {name}"))?;
        say(format_args!("  backreach dashboard{flags}"))?;
        note(format_args!("Took {:.1} s.", elapsed.as_secs_f64()));
    }
    if status.is(CampaignState::Cancelled) {
        return Err(anyhow!("the campaign was cancelled before it finished").into());
    }
    args.expect.check(status.verdict.parse().unwrap_or(Verdict::Inconclusive))?;
    campaign::checked(status).require_none_rejected()
}

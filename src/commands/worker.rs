//! `worker`: pull work from a coordinator and check it.

use std::time::{Duration, SystemTime};

use backreach_worker::pull::{PullError, Worker};
use tracing::Level;

use crate::args::compute::ComputeArgs;
use crate::args::duration;
use crate::args::log::LogArgs;
use crate::args::source::RemoteArgs;
use crate::failure::Failure;
use crate::{local_worker, runtime};

/// Pull work from a coordinator and check it
#[derive(clap::Args)]
#[command(
    after_help = "On SIGTERM, Ctrl-C or its time limit it hands back its work and exits with 0.

Examples:
  backreach worker
  backreach worker --coordinator https://head:7460 --tls-ca ca.crt --exit-when-idle 5m"
)]
pub struct Args {
    /// What the `workers` view calls it [default: the host name]
    #[arg(long)]
    name: Option<String>,

    /// Take work from this campaign alone
    #[arg(long, value_name = "NAME")]
    campaign: Option<String>,

    /// Leave after this long, such as 90m [default: 30 s before a Slurm job ends]
    #[arg(long, value_name = "TIME", value_parser = duration::parse)]
    time_limit: Option<Duration>,

    /// Leave after this long without work
    #[arg(long, value_name = "TIME", value_parser = duration::parse, num_args = 0..=1, default_missing_value = "10s")]
    exit_when_idle: Option<Duration>,

    #[command(flatten)]
    remote: RemoteArgs,

    #[command(flatten)]
    compute: ComputeArgs,

    #[command(flatten)]
    log: LogArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    args.log.init(Level::INFO);
    let address = args.remote.address()?;
    let local = local_worker::worker(&args.compute, args.campaign)?;
    let name = args.name.unwrap_or(local.name);
    let worker = Worker { name, exit_when_idle: args.exit_when_idle, ..local };
    runtime::block_on(async |signals| {
        let leave = signals.0.child_token();
        if let Some(limit) = args.time_limit.or_else(slurm_time_left) {
            let leave = leave.clone();
            tokio::spawn(async move {
                tokio::time::sleep(limit).await;
                tracing::info!("the time limit has come");
                leave.cancel();
            });
        }
        worker.pull(&address, &leave).await.map_err(|error| match error {
            PullError::Address(_) => Failure::BadInput(error.into()),
            _ => Failure::Failed(error.into()),
        })
    })
}

/// Slurm 23.02 and later tell a job when it will be killed.
fn slurm_time_left() -> Option<Duration> {
    let end = Duration::from_secs(std::env::var("SLURM_JOB_END_TIME").ok()?.parse().ok()?);
    let left = end.checked_sub(SystemTime::UNIX_EPOCH.elapsed().ok()?)?;
    Some(left.saturating_sub(Duration::from_secs(30)).max(left / 2))
}

//! A worker inside the process of another command.

use std::sync::Arc;

use backreach_coordinator::Gateway;
use backreach_worker::pull::Worker;
use tokio_util::sync::CancellationToken;

use crate::args::compute::ComputeArgs;
use crate::failure::Failure;

/// A worker with this machine's name and threads.
pub fn worker(compute: &ComputeArgs, only_campaign: Option<String>) -> Result<Worker, Failure> {
    let host = nix::unistd::gethostname().map(|name| name.to_string_lossy().into_owned());
    Ok(Worker {
        name: host.unwrap_or_else(|_| "worker".to_owned()),
        pool: Arc::new(compute.pool()?),
        cache: compute.cache(),
        only_campaign,
        exit_when_idle: None,
    })
}

/// Runs `watch` while `worker` works for the gateway's own coordinator. The worker hands back
/// what it holds when `watch` ends, and its failure ends `watch`.
pub async fn alongside<T>(
    gateway: &mut Gateway,
    worker: Worker,
    watch: impl Future<Output = Result<T, Failure>>,
) -> Result<T, Failure> {
    if let Some(server) = &mut gateway.server {
        server.tend_queue();
    }
    let (address, leave) = (gateway.address.clone(), CancellationToken::new());
    let told = leave.clone();
    // A task of its own, so that leases are renewed even while printing blocks.
    let mut working = tokio::spawn(async move { worker.pull(&address, &told).await });
    tokio::select! {
        outcome = watch => {
            leave.cancel();
            let _ = working.await;
            outcome
        }
        ended = &mut working => {
            ended??;
            Err(anyhow::anyhow!("the worker left early").into())
        }
    }
}

/// Whether work queued for `campaign` would wait for ever unless this process did it.
pub async fn is_needed(gateway: &Gateway, campaign: &str) -> Result<bool, Failure> {
    Ok(gateway.server.is_some() && gateway.client.status(Some(campaign)).await?.workers == 0)
}

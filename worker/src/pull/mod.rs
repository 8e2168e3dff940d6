//! The loop that pulls work from a coordinator.
//!
//! A lease is cut into tasks for the thread pool. Results go back as soon as the front of a
//! lease is done, so a worker that dies loses seconds of work. Every call may be repeated, and
//! any that fails in transit is.

mod apart;
mod backoff;
mod held;
mod link;
pub mod outbox;
pub mod pace;
mod session;
mod task;

use std::sync::Arc;
use std::time::{Duration, Instant};

use backoff::Backoff;
use backreach_common::network::kernel::Kernel;
use backreach_common::wire::{self, Address, AddressError, WireError, known_answer, v1};
use backreach_common::{Budget, EngineKind, ModelSettings, SEMANTICS_VERSION, Verdict};
use link::{Fault, Link};
use rayon::ThreadPool;
use session::Session;
use tokio::sync::{OnceCell, oneshot};
use tokio_util::sync::CancellationToken;

use crate::{AdvisoryCache, Options, Prover, Stop};

/// A worker, ready to be sent to a coordinator.
pub struct Worker {
    /// What the `workers` view calls it.
    pub name: String,
    /// The threads that check partitions.
    pub pool: Arc<ThreadPool>,
    /// The cache that all campaigns share.
    pub cache: Arc<AdvisoryCache>,
    /// Take work from this campaign alone.
    pub only_campaign: Option<String>,
    /// Leave after this long without work.
    pub exit_when_idle: Option<Duration>,
}

/// Why a worker cannot go on.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum PullError {
    #[error(transparent)]
    Address(#[from] AddressError),
    #[error("the coordinator refused: {0}")]
    Refused(String),
    #[error("cannot reach the coordinator: {0}; check that it is running, and its address")]
    Unreachable(String),
    #[error("cannot work on a campaign: {0}")]
    Campaign(WireError),
}

impl Worker {
    /// Works until `leave` is cancelled or the idle time runs out, then hands back what it holds.
    pub async fn pull(
        &self,
        address: &Address,
        leave: &CancellationToken,
    ) -> Result<(), PullError> {
        let mut link = Link::new(address)?;
        let introduction = self.introduction().await;
        loop {
            let Some(welcome) =
                leave.run_until_cancelled(self.register(&mut link, &introduction)).await
            else {
                return Ok(());
            };
            let welcome = welcome?;
            tracing::info!(
                worker_id = welcome.worker_id,
                threads = introduction.threads,
                "registered"
            );
            match Session::new(self, &mut link, welcome).work(leave).await {
                Ok(()) => return Ok(()),
                Err(Fault::UnknownSession) => {
                    tracing::warn!("the coordinator has another database")
                }
                Err(Fault::Transient(cause)) => return Err(PullError::Unreachable(cause)),
                Err(Fault::Fatal(error)) => return Err(error),
            }
        }
    }

    /// Who this worker is, with its answers to the known-answer test, which a process takes once.
    pub async fn introduction(&self) -> v1::RegisterRequest {
        static ANSWERS: OnceCell<Vec<i32>> = OnceCell::const_new();
        let answers = ANSWERS.get_or_init(async || {
            let (sender, answers) = oneshot::channel();
            self.pool.spawn(|| drop(sender.send(take_test(EngineKind::Fast))));
            answers.await.unwrap_or_default()
        });
        v1::RegisterRequest {
            name: self.name.clone(),
            build: wire::build().to_owned(),
            kernel: Kernel::active().name().to_owned(),
            threads: self.pool.current_num_threads() as u32,
            semantics_version: SEMANTICS_VERSION,
            other_semantics_versions: ModelSettings::SEMANTICS_VERSIONS[1..].to_vec(),
            can_verify: true,
            known_answers: answers.await.clone(),
            only_campaign: self.only_campaign.clone(),
        }
    }

    async fn register(
        &self,
        link: &mut Link,
        introduction: &v1::RegisterRequest,
    ) -> Result<v1::RegisterResponse, PullError> {
        let (started, mut backoff) = (Instant::now(), Backoff::default());
        loop {
            let request = introduction.clone();
            let call = link.call(async move |mut stub| stub.register(request).await);
            let cause = match call.await {
                Ok(welcome) => return Ok(welcome),
                Err(Fault::Fatal(error)) => return Err(error),
                Err(Fault::Transient(cause)) => cause,
                Err(Fault::UnknownSession) => "it has no work service".to_owned(),
            };
            if self.exit_when_idle.is_some_and(|limit| started.elapsed() >= limit) {
                return Err(PullError::Unreachable(cause));
            }
            if backoff.is_worth_a_warning() {
                tracing::warn!(cause, "waiting for the coordinator");
            }
            link.reconnect();
            tokio::time::sleep(backoff.next(backoff::LONGEST_RETRY)).await;
        }
    }
}

/// This build's verdicts on the known-answer test, as wire codes.
fn take_test(engine: EngineKind) -> Vec<i32> {
    let prover =
        Prover::new(Arc::new(known_answer::policy()), Arc::new(AdvisoryCache::new(16 << 20)));
    let budget = Budget { sets: Budget::FIRST_PASS_SETS, ..Budget::default() };
    let options = Options { engine, budget, stop: Stop::default() };
    let ids = known_answer::partitions();
    let Ok(found) = prover.check_ids(&known_answer::grid(), &ids, &options) else {
        return Vec::new();
    };
    let verdict =
        |id| found.exceptions.iter().find(|(each, _)| *each == id).map(|(_, x)| x.verdict());
    ids.into_iter()
        .map(|id| v1::Verdict::from(verdict(id).unwrap_or(Verdict::Safe)).into())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_engines_give_the_known_answers() {
        let answers = known_answer::answers();
        assert!(answers.contains(&Verdict::Safe) && answers.contains(&Verdict::Unsafe));
        let codes = known_answer::codes();
        assert_eq!(take_test(EngineKind::Fast), codes);
        assert_eq!(take_test(EngineKind::Literal), codes);
    }
}

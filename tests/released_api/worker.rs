//! The engines, and the loop that pulls work.

use std::fmt::Debug;
use std::iter::Sum;
use std::ops::{AddAssign, Range};
use std::sync::Arc;
use std::time::Duration;

use backreach_common::effort::{Budget, EngineKind, RefineLimits};
use backreach_common::grid::{Grid, PartitionId};
use backreach_common::lineage::Lineage;
use backreach_common::network::kernel::Kernel;
use backreach_common::partition::Partition;
use backreach_common::policy::Policy;
use backreach_common::verdict::{Outcome, Tally};
use backreach_common::wire::{Address, AddressError, WireError, v1};
use backreach_worker::benchmark::Samples;
use backreach_worker::pull::outbox::Outbox;
use backreach_worker::pull::pace::Pace;
use backreach_worker::pull::{PullError, Worker, pace};
use backreach_worker::reproduction::{Comparison, Experiment, Reproduction};
use backreach_worker::{AdvisoryCache, Checker, Findings, Job, Stop, Stopped, Work, literal};
use rayon::ThreadPool;
use tokio_util::sync::CancellationToken;

literals! {
    Job { engine: EngineKind, budget: Budget, stop: Stop }
    Findings { exceptions: Vec<(PartitionId, Outcome)>, work: Work }
    Work { patches: u64, sets: u64, cuts: u64, evaluations: u64 }
    Comparison { case: String, paper: String, ours: String, holds: bool }
    Worker {
        name: String, pool: Arc<ThreadPool>, cache: Arc<AdvisoryCache>,
        only_campaign: Option<String>, exit_when_idle: Option<Duration>,
    }
}

variants! {
    Experiment { Traces, FirstCollision, FixedSpeed, FastOwnship, VOwn950, Simulation }
    PullError { Address(AddressError), Refused(String), Unreachable(String), Campaign(WireError) }
}

values! {
    AdvisoryCache::DEFAULT_MIB => usize;
    Stopped => Stopped;
    Experiment::ALL => [Experiment; 6];
    pace::LONGEST_POLL => Duration;
    pace::REPORT_INTERVAL => Duration;
}

functions! {
    fn AdvisoryCache::new(cap_bytes: usize) -> AdvisoryCache;
    fn Checker::new(policy: Arc<Policy>, cache: Arc<AdvisoryCache>) -> Checker;
    fn Checker::check(it: &Checker, partition: &Partition, job: &Job) -> Result<Outcome, Stopped>;
    fn Checker::check_range(
        it: &Checker, grid: &Grid, ids: Range<PartitionId>, job: &Job,
    ) -> Result<Findings, Stopped>;
    fn Checker::check_ids(
        it: &Checker, grid: &Grid, ids: &[PartitionId], job: &Job,
    ) -> Result<Findings, Stopped>;
    fn Checker::check_unswept(
        it: &Checker, partition: &Partition, job: &Job,
    ) -> Result<(Outcome, Work), Stopped>;
    fn Checker::refine(
        it: &Checker, root: &Partition, limits: RefineLimits, job: &Job,
    ) -> Result<Lineage, Stopped>;
    fn Checker::check_all(
        it: &Checker, grid: &Grid, job: &Job, on_sector: impl Fn(u64, &Findings) + Sync,
    ) -> Result<Tally, Stopped>;
    fn Checker::check_listed(
        it: &Checker, grid: &Grid, ids: &[PartitionId], job: &Job, on_checked: impl Fn(u64) + Sync,
    ) -> Result<Vec<Outcome>, Stopped>;
    fn Stop::request(it: &Stop);
    fn Stop::check(it: &Stop) -> Result<(), Stopped>;
    fn Samples::new(policy: Arc<Policy>) -> Samples;
    fn Samples::evaluate_tiles(it: &Samples, kernel: Kernel) -> Work;
    fn Samples::evaluate_singly(it: &Samples, kernel: Kernel) -> Work;
    fn Samples::sweep(it: &Samples) -> Result<Work, Stopped>;
    fn Samples::search(it: &Samples) -> Result<Work, Stopped>;
    fn Samples::search_literally(it: &Samples) -> Result<Work, Stopped>;
    fn literal::check_state(
        policy: &Policy, partition: &Partition, budget: Budget, stop: &Stop,
    ) -> Result<(Outcome, Work), Stopped>;
    const fn Experiment::name(it: Experiment) -> &'static str;
    fn Experiment::work(it: Experiment) -> (u64, &'static str);
    fn Reproduction::new(policy: Arc<Policy>, cache: Arc<AdvisoryCache>) -> Reproduction;
    fn Reproduction::run(
        it: &Reproduction, experiment: Experiment, on_done: &(impl Fn(u64) + Sync),
    ) -> Result<Vec<Comparison>, Stopped>;
    async fn Worker::pull(
        it: &Worker, address: &Address, leave: &CancellationToken,
    ) -> Result<(), PullError>;
    async fn Worker::introduction(it: &Worker) -> v1::RegisterRequest;
    fn Outbox::push(it: &mut Outbox, report: v1::ReportRequest);
    fn Outbox::send(it: &mut Outbox) -> Vec<v1::ReportRequest>;
    fn Outbox::confirm(it: &mut Outbox);
    fn Outbox::tokens(it: &Outbox) -> impl Iterator<Item = i64>;
    const fn Outbox::len(it: &Outbox) -> usize;
    const fn Outbox::is_empty(it: &Outbox) -> bool;
    const fn pace::slots(threads: u64) -> u64;
    const fn pace::reserve(threads: u64) -> u64;
    fn Pace::new(grid: &Grid) -> Pace;
    fn Pace::cut(it: &Pace, range: &Range<u64>) -> u64;
    fn Pace::pieces(it: &Pace, partitions: u64) -> u64;
    fn Pace::wanted(it: &Pace, pieces: u64) -> u64;
    fn Pace::observe(it: &mut Pace, partitions: u64, seconds: f64);
}

traits! {
    AdvisoryCache: [Debug];
    Job: [Clone, Debug, Default];
    Findings: [Clone, Debug, Default];
    Stop: [Clone, Debug, Default];
    Stopped: [Copy, Eq, std::error::Error];
    Work: [Copy, Debug, Default, Eq, AddAssign, Sum];
    Experiment: [Copy, Debug, Eq];
    Comparison: [Clone, Debug, Eq];
    PullError: [std::error::Error];
    Outbox: [Default];
}

//! Workers that make a real worker's calls, but wait where it would search.
//!
//! Leases, tasks and reports are sized by the real worker's own [`Pace`] and [`Outbox`], and
//! calls fall due as in `worker/src/pull/session`. A failed call or a lost lease, which a real
//! worker would ride out, ends the benchmark.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use backreach_common::wire::v1::work_service_client::WorkServiceClient;
use backreach_common::wire::{Address, Connection, known_answer, v1};
use backreach_common::{Grid, SEMANTICS_VERSION};
use backreach_worker::pull::outbox::Outbox;
use backreach_worker::pull::pace::{self, LONGEST_POLL, Pace, REPORT_INTERVAL};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until};
use tokio_util::sync::CancellationToken;
use tonic::codegen::tokio_stream;

/// Machines do not all start in the same instant.
const BETWEEN_STARTS: Duration = Duration::from_millis(2);
const RENEW_INTERVAL: Duration = Duration::from_secs(5);
/// Tasks that end within this time are collected together, to spare the generator's CPU.
const GRAIN: Duration = Duration::from_millis(10);

/// What every worker pretends.
pub struct Script {
    pub grid: Grid,
    /// Ascending. Every other partition is called safe.
    pub findings: Vec<v1::Finding>,
    pub threads: u32,
    /// Partitions a second, for each thread.
    pub rate: f64,
}

/// What the coordinator has granted and confirmed.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub leases: u64,
    pub leased_partitions: u64,
    pub reports: u64,
    pub partitions: u64,
}

impl Counts {
    pub const fn since(self, earlier: Self) -> Self {
        Self {
            leases: self.leases - earlier.leases,
            leased_partitions: self.leased_partitions - earlier.leased_partitions,
            reports: self.reports - earlier.reports,
            partitions: self.partitions - earlier.partitions,
        }
    }
}

/// The simulated workers of one run.
pub struct Crowd {
    workers: JoinSet<Result<()>>,
    counts: watch::Sender<Counts>,
    leave: CancellationToken,
}

impl Crowd {
    pub async fn join(address: &Address, size: u32, script: Arc<Script>) -> Self {
        let (counts, leave) = (watch::Sender::default(), CancellationToken::new());
        let mut workers = JoinSet::new();
        for number in 0..size {
            let worker = Worker::register(address, number, Arc::clone(&script), counts.clone());
            let (leave, gone) = (leave.clone(), leave.clone().drop_guard());
            workers.spawn(async move {
                // When one fails, all leave.
                let _gone = gone;
                tokio::time::sleep(BETWEEN_STARTS * number).await;
                worker.await?.work(leave).await
            });
        }
        tokio::time::sleep(BETWEEN_STARTS * size).await;
        Self { workers, counts, leave }
    }

    pub fn counts(&self) -> Counts {
        *self.counts.borrow()
    }

    pub fn is_whole(&self) -> bool {
        !self.leave.is_cancelled()
    }

    /// Waits for the calls in flight, and gives the final counts.
    pub async fn leave(self) -> Result<Counts> {
        self.leave.cancel();
        self.workers.join_all().await.into_iter().collect::<Result<()>>()?;
        Ok(*self.counts.borrow())
    }
}

enum Answer {
    Claim(Vec<v1::Lease>),
    /// The leases lost, and what the call carried.
    Report(Vec<i64>, Counts),
    Renew,
}

struct Worker {
    script: Arc<Script>,
    counts: watch::Sender<Counts>,
    stub: WorkServiceClient<Connection>,
    session: i64,
    pace: Pace,
    campaigns: HashSet<i64>,
    /// Leases, less the fronts that tasks have taken.
    unstarted: VecDeque<v1::Lease>,
    /// Tasks on the pretended pool, with the time at which each ends.
    running: VecDeque<(Instant, v1::ReportRequest)>,
    outbox: Outbox,
    calls: JoinSet<Result<Answer>>,
    /// When each kind of call is next allowed, or `None` while one is in flight.
    claim_at: Option<Instant>,
    report_at: Option<Instant>,
    renew_at: Option<Instant>,
}

impl Worker {
    fn register(
        address: &Address,
        number: u32,
        script: Arc<Script>,
        counts: watch::Sender<Counts>,
    ) -> impl Future<Output = Result<Self>> + use<> {
        let connection = address.connect();
        let request = v1::RegisterRequest {
            name: format!("simulated-{number}"),
            build: "simulated".to_owned(),
            threads: script.threads,
            semantics_version: SEMANTICS_VERSION,
            known_answers: known_answer::codes(),
            ..Default::default()
        };
        async move {
            let mut stub = WorkServiceClient::new(connection?);
            let session = stub.register(request).await?.into_inner().session;
            let now = Some(Instant::now());
            Ok(Self {
                pace: Pace::new(&script.grid),
                script,
                counts,
                stub,
                session,
                campaigns: HashSet::new(),
                unstarted: VecDeque::new(),
                running: VecDeque::new(),
                outbox: Outbox::default(),
                calls: JoinSet::new(),
                claim_at: now,
                report_at: now,
                renew_at: now,
            })
        }
    }

    async fn work(mut self, leave: CancellationToken) -> Result<()> {
        loop {
            let now = Instant::now();
            self.run_tasks(now);
            self.make_calls(now);
            let task_ends = self.running.front().map(|&(end, _)| end.max(now + GRAIN));
            let report_at = self.report_at.filter(|_| !self.outbox.is_empty());
            let times = [task_ends, self.claim_at, report_at, self.renew_at];
            let next = times.into_iter().flatten().filter(|&time| time > now).min();
            tokio::select! {
                Some(answer) = self.calls.join_next() => self.hear(answer??)?,
                () = sleep_until(next.unwrap_or(now + RENEW_INTERVAL)) => {}
                () = leave.cancelled() => break,
            }
        }
        while let Some(answer) = self.calls.join_next().await {
            self.hear(answer??)?;
        }
        Ok(())
    }

    fn slots(&self) -> u64 {
        pace::slots(self.script.threads.into())
    }

    fn run_tasks(&mut self, now: Instant) {
        while let Some((_, report)) = self.running.pop_front_if(|(end, _)| *end <= now) {
            self.pace.observe(report.hi - report.lo, report.seconds);
            self.outbox.push(report);
        }
        while (self.running.len() as u64) < self.slots()
            && let Some(lease) = self.unstarted.front_mut()
        {
            let v1::Lease { token, campaign, lo, .. } = *lease;
            let hi = self.pace.cut(&(lo..lease.hi));
            lease.lo = hi;
            self.unstarted.pop_front_if(|lease| lease.lo == lease.hi);
            let Script { findings, threads, rate, .. } = &*self.script;
            let [first, end] = [lo, hi].map(|id| findings.partition_point(|f| f.partition < id));
            let seconds = (hi - lo) as f64 / rate;
            let report = v1::ReportRequest {
                session: self.session,
                token,
                campaign,
                lo,
                hi,
                findings: findings[first..end].to_vec(),
                safe: hi - lo - (end - first) as u64,
                seconds,
                ..Default::default()
            };
            let start = self.running.back().map_or(now, |&(end, _)| end);
            let end = start + Duration::from_secs_f64(seconds / f64::from(*threads));
            self.running.push_back((end, report));
        }
    }

    fn make_calls(&mut self, now: Instant) {
        let (session, due) = (self.session, |at: &mut Instant| *at <= now);
        let idle = self.running.is_empty();
        let hurried = idle || self.outbox.len() as u64 > self.slots();
        if !self.outbox.is_empty() && self.report_at.take_if(|at| hurried || due(at)).is_some() {
            let (mut stub, reports) = (self.stub.clone(), self.outbox.send());
            let partitions = reports.iter().map(|report| report.hi - report.lo).sum();
            let sent = Counts { reports: reports.len() as u64, partitions, ..Counts::default() };
            self.calls.spawn(async move {
                let answer = stub.report(tokio_stream::iter(reports)).await?;
                Ok(Answer::Report(answer.into_inner().lost, sent))
            });
        }
        if self.renew_at.take_if(due).is_some() {
            let tokens: HashSet<_> = (self.unstarted.iter().map(|lease| lease.token))
                .chain(self.running.iter().map(|(_, task)| task.token))
                .chain(self.outbox.tokens())
                .collect();
            let request = v1::RenewRequest { session, tokens: tokens.into_iter().collect() };
            let mut stub = self.stub.clone();
            self.calls.spawn(async move { Ok(stub.renew(request).await.map(|_| Answer::Renew)?) });
        }
        let backlog = self.unstarted.iter().map(|lease| self.pace.tasks(lease.hi - lease.lo));
        let taken = backlog.sum::<u64>() + self.running.len() as u64;
        let room = (self.slots() + pace::reserve(self.script.threads.into())).saturating_sub(taken);
        if room > 0 && self.claim_at.take_if(due).is_some() {
            let request = v1::ClaimRequest {
                session,
                partitions: self.campaigns.iter().map(|&id| (id, self.pace.wanted(room))).collect(),
                slots: room as u32,
                idle: idle && self.outbox.is_empty(),
            };
            let mut stub = self.stub.clone();
            self.calls.spawn(async move {
                Ok(Answer::Claim(stub.claim(request).await?.into_inner().leases))
            });
        }
    }

    fn hear(&mut self, answer: Answer) -> Result<()> {
        let now = Instant::now();
        match answer {
            Answer::Claim(leases) => {
                self.claim_at = Some(if leases.is_empty() { now + LONGEST_POLL } else { now });
                self.counts.send_modify(|counts| {
                    counts.leases += leases.len() as u64;
                    counts.leased_partitions +=
                        leases.iter().map(|lease| lease.hi - lease.lo).sum::<u64>();
                });
                self.campaigns.extend(leases.iter().map(|lease| lease.campaign));
                self.unstarted.extend(leases);
            }
            Answer::Report(lost, sent) => {
                ensure!(lost.is_empty(), "a lease was lost: the coordinator is overloaded");
                self.outbox.confirm();
                self.report_at = Some(now + REPORT_INTERVAL);
                self.claim_at = self.claim_at.map(|_| now);
                self.counts.send_modify(|counts| {
                    counts.reports += sent.reports;
                    counts.partitions += sent.partitions;
                });
            }
            Answer::Renew => self.renew_at = Some(now + RENEW_INTERVAL),
        }
        Ok(())
    }
}

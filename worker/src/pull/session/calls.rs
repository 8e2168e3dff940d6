//! A session's calls to the coordinator: when each is due, and what its answer changes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use backreach_common::wire::{System, v1};

use super::{Campaign, Session};
use crate::pull::PullError;
use crate::pull::backoff::{Gate, LONGEST_RETRY};
use crate::pull::held::Held;
use crate::pull::link::Fault;
use crate::pull::outbox::MAX_UNCONFIRMED;
use crate::pull::pace::{LONGEST_POLL, Pace, REPORT_INTERVAL};
use crate::pull::task::Loaded;

const LOADED_CAMPAIGNS: usize = 16;

/// How a call ended.
pub enum Answer {
    Claim(Result<v1::ClaimResponse, Fault>),
    Load(i64, Result<Option<Box<System>>, Fault>),
    Renew(Result<v1::RenewResponse, Fault>),
    Report(Result<v1::ReportResponse, Fault>),
    /// With the number of tails that it carried.
    Release(usize, Result<v1::ReleaseResponse, Fault>),
}

/// One gate for each kind of call, so that a slow report never holds up a renewal.
pub struct Gates {
    claim: Gate,
    load: Gate,
    renew: Gate,
    report: Gate,
    release: Gate,
    /// The last claim found no work.
    found_nothing: bool,
}

impl Gates {
    pub fn new() -> Self {
        let [claim, load, renew, report, release] = std::array::from_fn(|_| Gate::new());
        Self { claim, load, renew, report, release, found_nothing: false }
    }
}

pub fn lease_time(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds).unwrap_or_default().max(Duration::from_millis(100))
}

impl Session<'_> {
    pub(super) fn make_calls(&mut self) {
        self.deliver();
        self.renew();
        self.load();
        self.claim();
    }

    /// How an idle worker should exit, once its calls have shown that.
    pub(super) fn idle_outcome(&self) -> Option<Result<(), Fault>> {
        match self.gates.claim.trouble.as_ref().or(self.gates.report.trouble.as_ref()) {
            Some(cause) => Some(Err(Fault::Transient(cause.clone()))),
            None => (self.gates.found_nothing && self.outbox.is_empty()).then_some(Ok(())),
        }
    }

    /// Delivers what is finished, waits out a claim in flight, and returns all that is held.
    pub(super) async fn say_goodbye(&mut self) {
        while !self.outbox.is_empty() || self.gates.claim.busy {
            self.deliver();
            let answer = tokio::time::timeout(super::TICK, self.calls.join_next()).await;
            match answer {
                Ok(Some(Ok(answer))) => {
                    if self.hear(answer).is_err() {
                        break;
                    }
                }
                _ => tokio::time::sleep(super::TICK).await,
            }
        }
        let request = v1::ReleaseRequest { session: self.id, tails: Vec::new(), leaving: true };
        let _ = self.link.call(async move |mut stub| stub.release(request).await).await;
    }

    fn deliver(&mut self) {
        let is_full = || self.outbox.len() as u64 > self.slots() || self.outbox.overflows();
        if !self.gates.report.busy && (self.held.is_empty() || is_full()) {
            self.gates.report.hurry();
        }
        if !self.outbox.is_empty() && self.gates.report.is_open() {
            let reports = tokio_stream::iter(self.outbox.send());
            let call = self.link.call(async move |mut stub| stub.report(reports).await);
            self.gates.report.busy = true;
            self.calls.spawn(async { Answer::Report(call.await) });
        }
        if !self.tails.is_empty() && self.gates.release.is_open() {
            let (tails, count) = (self.tails.clone(), self.tails.len());
            let request = v1::ReleaseRequest { session: self.id, tails, leaving: false };
            let call = self.link.call(async move |mut stub| stub.release(request).await);
            self.gates.release.busy = true;
            self.calls.spawn(async move { Answer::Release(count, call.await) });
        }
    }

    /// Also a heartbeat, and the watch on the connection.
    fn renew(&mut self) {
        if !self.gates.renew.is_open() {
            return;
        }
        let tokens =
            self.held.iter().map(|held| held.lease.token).chain(self.outbox.tokens()).collect();
        let request = v1::RenewRequest { session: self.id, tokens };
        let call = self.link.call(async move |mut stub| stub.renew(request).await);
        let patience = (self.lease / 3).max(Duration::from_secs(2));
        self.gates.renew.busy = true;
        self.calls.spawn(async move {
            let stalled = |_| Err(Fault::Transient("no answer in time".to_owned()));
            Answer::Renew(tokio::time::timeout(patience, call).await.unwrap_or_else(stalled))
        });
    }

    fn load(&mut self) {
        let mut wanted = self.held.iter().map(|held| held.lease.campaign);
        let missing = wanted.find(|campaign| !self.campaigns.contains_key(campaign));
        let Some(campaign) = missing.filter(|_| self.gates.load.is_open()) else { return };
        let request = v1::GetSystemRequest { campaign };
        let call = self.link.call(async move |mut stub| stub.get_system(request).await);
        let loading = async {
            let Some(message) = call.await?.system else { return Ok(None) };
            match tokio::task::spawn_blocking(|| System::from_wire(message).map(Box::new)).await {
                Ok(system) => system.map(Some).map_err(|e| Fault::Fatal(PullError::Campaign(e))),
                Err(error) => Err(Fault::Transient(error.to_string())),
            }
        };
        self.gates.load.busy = true;
        self.calls.spawn(async move { Answer::Load(campaign, loading.await) });
    }

    fn claim(&mut self) {
        let behind = self.gates.report.trouble.is_some() || self.outbox.len() > MAX_UNCONFIRMED;
        let room = if self.gates.claim.is_open() && !behind { self.room() } else { 0 };
        if room == 0 {
            return;
        }
        let request = v1::ClaimRequest {
            session: self.id,
            partitions: self
                .campaigns
                .iter()
                .map(|(&id, each)| (id, each.pace.wanted(room)))
                .collect(),
            slots: room as u32,
            idle: self.held.is_empty() && self.running == 0 && self.outbox.is_empty(),
        };
        let call = self.link.call(async move |mut stub| stub.claim(request).await);
        self.gates.claim.busy = true;
        self.calls.spawn(async { Answer::Claim(call.await) });
    }

    pub(super) fn hear(&mut self, answer: Answer) -> Result<(), Fault> {
        let longest = LONGEST_RETRY.min(self.lease / 4);
        match answer {
            Answer::Claim(answer) => {
                let Some(answer) = settle(&mut self.gates.claim, answer, longest)? else {
                    return Ok(());
                };
                self.gates.found_nothing = answer.leases.is_empty();
                if self.gates.found_nothing {
                    self.gates.claim.back_off(LONGEST_POLL, None);
                } else {
                    self.gates.claim.rest(Duration::ZERO);
                }
                self.lease = lease_time(answer.lease_seconds);
                self.held.extend(answer.leases.into_iter().map(Held::new));
            }
            Answer::Load(id, answer) => {
                let Some(system) = settle(&mut self.gates.load, answer, longest)? else {
                    return Ok(());
                };
                self.gates.load.rest(Duration::ZERO);
                self.adopt(id, system);
            }
            Answer::Renew(answer) => match settle(&mut self.gates.renew, answer, longest)? {
                Some(answer) => {
                    self.lease = lease_time(answer.lease_seconds);
                    self.gates.renew.rest(longest);
                    self.held.retain(|held| !answer.lost.contains(&held.lease.token));
                }
                None => self.link.reconnect(),
            },
            Answer::Report(answer) => {
                let Some(answer) = settle(&mut self.gates.report, answer, longest)? else {
                    return Ok(());
                };
                self.gates.report.rest(REPORT_INTERVAL);
                self.outbox.confirm();
                self.drop_leases(&answer.lost);
                // Results can put heavy partitions and refinements in the queue.
                self.gates.found_nothing = false;
                self.gates.claim.hurry();
            }
            Answer::Release(count, answer) => {
                if settle(&mut self.gates.release, answer, longest)?.is_some() {
                    self.gates.release.rest(Duration::ZERO);
                    self.tails.drain(..count);
                }
            }
        }
        Ok(())
    }

    /// Makes a campaign ready for work, or drops its leases if it has been deleted.
    fn adopt(&mut self, id: i64, system: Option<Box<System>>) {
        let Some(system) = system else {
            return self.held.retain(|held| held.lease.campaign != id);
        };
        let stalest = self.campaigns.iter().min_by_key(|(_, each)| each.used).map(|(&id, _)| id);
        if let Some(stalest) = stalest.filter(|_| self.campaigns.len() >= LOADED_CAMPAIGNS) {
            self.campaigns.remove(&stalest);
        }
        let System { grid, policy, .. } = *system;
        let pace = Pace::new(&grid);
        let loaded = Arc::new(Loaded::new(grid, policy, Arc::clone(&self.worker.cache)));
        self.campaigns.insert(id, Campaign { loaded, pace, used: Instant::now() });
    }
}

/// The answer, or `None` once `gate` has been set to repeat the call.
fn settle<T>(
    gate: &mut Gate,
    answer: Result<T, Fault>,
    longest: Duration,
) -> Result<Option<T>, Fault> {
    match answer {
        Ok(answer) => Ok(Some(answer)),
        Err(Fault::Transient(cause)) => {
            gate.back_off(longest, Some(cause));
            Ok(None)
        }
        Err(fault) => {
            gate.busy = false;
            Err(fault)
        }
    }
}

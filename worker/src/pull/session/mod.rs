//! One session with a coordinator: a single loop that owns all state, and hears of tasks
//! and calls as events. This file feeds the thread pool; `calls` talks to the coordinator.

mod calls;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use backreach_common::wire::v1::{self, JobKind};
use calls::{Answer, Gates};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use super::held::Held;
use super::link::{Fault, Link};
use super::outbox::Outbox;
use super::pace::{self, Pace};
use super::task::{Loaded, Task, TaskEnd};
use super::{Worker, apart};

const TICK: Duration = Duration::from_millis(50);
/// Work not started within this time goes back, since other machines may be idle.
const HOLD_UNSTARTED: Duration = Duration::from_secs(5);
/// The time to deliver results and hand back leases when leaving.
const FAREWELL: Duration = Duration::from_secs(8);

/// A campaign that this worker has loaded.
struct Campaign {
    loaded: Arc<Loaded>,
    pace: Pace,
    used: Instant,
}

/// The state of one session.
pub struct Session<'a> {
    worker: &'a Worker,
    link: &'a mut Link,
    id: i64,
    lease: Duration,
    campaigns: HashMap<i64, Campaign>,
    held: Vec<Held>,
    /// Tasks on the pool, of leases held or lost.
    running: u64,
    outbox: Outbox,
    tails: Vec<v1::Tail>,
    handed_back: Option<Instant>,
    gates: Gates,
    calls: JoinSet<Answer>,
}

impl<'a> Session<'a> {
    pub fn new(worker: &'a Worker, link: &'a mut Link, welcome: v1::RegisterResponse) -> Self {
        Self {
            worker,
            link,
            id: welcome.session,
            lease: calls::lease_time(welcome.lease_seconds),
            campaigns: HashMap::new(),
            held: Vec::new(),
            running: 0,
            outbox: Outbox::default(),
            tails: Vec::new(),
            handed_back: None,
            gates: Gates::new(),
            calls: JoinSet::new(),
        }
    }

    /// Works until told to leave or idle for too long, then says goodbye.
    pub async fn work(mut self, leave: &CancellationToken) -> Result<(), Fault> {
        let outcome = self.keep_busy(leave).await;
        self.held.clear();
        if tokio::time::timeout(FAREWELL, self.say_goodbye()).await.is_err() {
            tracing::warn!("left without a goodbye; any leases will expire");
        }
        outcome
    }

    async fn keep_busy(&mut self, leave: &CancellationToken) -> Result<(), Fault> {
        let (sender, mut tasks) = mpsc::unbounded_channel();
        let mut last_busy = Instant::now();
        loop {
            self.start_tasks(&sender);
            self.hand_back_surplus();
            self.make_calls();
            if !self.held.is_empty() {
                last_busy = Instant::now();
            } else if self.worker.exit_when_idle.is_some_and(|limit| last_busy.elapsed() >= limit)
                && let Some(outcome) = self.idle_outcome()
            {
                return outcome;
            }
            tokio::select! {
                Some((lease, end)) = tasks.recv() => self.finish_task(&lease, end),
                Some(Ok(answer)) = self.calls.join_next() => self.hear(answer)?,
                () = tokio::time::sleep(TICK) => {}
                () = leave.cancelled() => return Ok(()),
            }
        }
    }

    fn threads(&self) -> u64 {
        self.worker.pool.current_num_threads() as u64
    }

    /// A long task must not wait here behind others while another machine could start it.
    fn holds_long_tasks(&self) -> bool {
        let mut campaigns =
            self.held.iter().filter_map(|held| self.campaigns.get(&held.lease.campaign));
        campaigns.any(|campaign| campaign.loaded.has_long_tasks())
    }

    fn slots(&self) -> u64 {
        if self.holds_long_tasks() { self.threads() } else { pace::slots(self.threads()) }
    }

    /// How many more tasks to lease: those that could start now, and some to follow them.
    fn room(&self) -> u64 {
        let backlog = |held: &Held| match self.campaigns.get(&held.lease.campaign) {
            Some(campaign) if !held.lease.isolated => held.backlog(&campaign.pace),
            _ => u64::MAX,
        };
        let taken = self.held.iter().map(backlog).fold(self.running, u64::saturating_add);
        let had_too_much = self.handed_back.is_some_and(|when| when.elapsed() < 2 * HOLD_UNSTARTED);
        let reserve =
            if had_too_much || self.holds_long_tasks() { 0 } else { pace::reserve(self.threads()) };
        (self.slots() + reserve).saturating_sub(taken)
    }

    fn start_tasks(&mut self, sender: &mpsc::UnboundedSender<(v1::Lease, TaskEnd)>) {
        let slots = self.slots();
        for held in &mut self.held {
            let Some(campaign) = self.campaigns.get_mut(&held.lease.campaign) else { continue };
            while self.running < slots
                && let Some(range) = held.take_task(&campaign.pace)
            {
                let (loaded, stop) = (Arc::clone(&campaign.loaded), held.stop.clone());
                let (task, sender) =
                    (Task { loaded, lease: held.lease, range, stop }, sender.clone());
                let run = move || drop(sender.send((task.lease, task.run())));
                if campaign.loaded.has_long_tasks() {
                    apart::spawn(&self.worker.pool, run);
                } else {
                    self.worker.pool.spawn_fifo(run);
                }
                self.running += 1;
                campaign.used = Instant::now();
            }
        }
    }

    fn finish_task(&mut self, lease: &v1::Lease, end: TaskEnd) {
        self.running -= 1;
        let Some(place) = self.held.iter().position(|held| held.lease.token == lease.token) else {
            return;
        };
        if let TaskEnd::Done(report) = end {
            if let Some(campaign) = self.campaigns.get_mut(&lease.campaign)
                && lease.kind() == JobKind::Batch
            {
                campaign.pace.observe(report.hi - report.lo, report.seconds);
            }
            for report in self.held[place].finish(v1::ReportRequest { session: self.id, ..*report })
            {
                self.outbox.push(report);
            }
            self.held.retain(|held| !held.is_done());
        } else {
            tracing::error!(lease.lo, lease.hi, "the engine crashed on a lease");
            self.held.remove(place);
            self.tails.push(v1::Tail { token: lease.token, from: 0, crashed: true });
        }
    }

    fn hand_back_surplus(&mut self) {
        for held in &mut self.held {
            let loaded = self.campaigns.contains_key(&held.lease.campaign);
            if loaded && !held.unstarted.is_empty() && held.since.elapsed() > HOLD_UNSTARTED {
                self.tails.push(held.give_up_tail());
                self.handed_back = Some(Instant::now());
            }
        }
        self.held.retain(|held| !held.is_done());
    }

    /// Stops work on leases that the coordinator says are gone. It may still have one whose
    /// reports it lost in a crash, so they are released too.
    fn drop_leases(&mut self, tokens: &[i64]) {
        self.held.retain(|held| !tokens.contains(&held.lease.token));
        self.tails.extend(tokens.iter().map(|&token| v1::Tail { token, from: 0, crashed: false }));
    }
}

//! A campaign in simulated time: workers that claim, search and report, and their coordinator.
//!
//! It leaves out lost and returned leases, a heavy partition's second pass, and the network.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::ops::Range;
use std::time::{Duration, Instant};

use backreach_common::model::SystemKind;
use backreach_common::wire::v1::finding::Evidence;
use backreach_common::wire::v1::{Finding, ReportRequest, Witness};
use backreach_common::{Grid, PartitionId, schedule};
use backreach_worker::pull::outbox::{MAX_UNCONFIRMED, Outbox};
use backreach_worker::pull::pace::{self, Pace};

use super::coordinator::{Coordinator, Costs};
use super::machine::{Move, Pool};
use super::recording::Recording;

/// The mean length of a witness in the scenario that measures their cost.
const WITNESS_SECONDS: usize = 53;

/// Seconds: from the first claim until all is stored, on the workers' threads, and on the
/// coordinator's.
#[derive(Default)]
pub struct Run {
    pub wall: f64,
    pub work: f64,
    pub served: f64,
}

enum Event {
    Stepped(usize),
    Leased(Vec<Range<u64>>),
    Confirmed,
    Rested,
}

struct Worker<'a> {
    pool: Pool<'a>,
    pace: Pace,
    /// What is leased and in no task, and then the tasks that wait for a thread.
    unstarted: VecDeque<Range<u64>>,
    queued: VecDeque<(Range<u64>, u64)>,
    /// The report that each task that has begun will make.
    begun: HashMap<usize, ReportRequest>,
    /// Reports by their first partition, until all before them in their lease are done.
    finished: BTreeMap<u64, ReportRequest>,
    /// The first partition of each lease that has no report yet.
    fronts: HashMap<i64, u64>,
    outbox: Outbox,
    is_claiming: bool,
    is_reporting: bool,
    rests_until: f64,
}

struct Fleet<'a> {
    grid: &'a Grid,
    recording: &'a Recording,
    coordinator: Coordinator<'a>,
    threads: u64,
    workers: Vec<Worker<'a>>,
    waiting: VecDeque<Range<u64>>,
    /// By the bits of their time, which are in its order, and a serial number.
    events: BTreeMap<(u64, u64), (usize, Event)>,
    serial: u64,
    now: f64,
    epoch: Instant,
    run: Run,
}

pub fn run(
    grid: &Grid,
    recording: &Recording,
    [machines, threads]: [usize; 2],
    costs: &Costs,
) -> Run {
    let worker = |_| Worker {
        pool: Pool::new(threads),
        pace: Pace::new(grid),
        unstarted: VecDeque::new(),
        queued: VecDeque::new(),
        begun: HashMap::new(),
        finished: BTreeMap::new(),
        fronts: HashMap::new(),
        outbox: Outbox::default(),
        is_claiming: false,
        is_reporting: false,
        rests_until: 0.0,
    };
    let mut fleet = Fleet {
        grid,
        recording,
        coordinator: Coordinator::new(costs),
        threads: threads as u64,
        workers: (0..machines).map(worker).collect(),
        waiting: schedule::batches(grid).into_iter().map(|batch| batch.ids).collect(),
        events: BTreeMap::new(),
        serial: 0,
        now: 0.0,
        epoch: Instant::now(),
        run: Run::default(),
    };
    (0..machines).for_each(|machine| fleet.claim(machine));
    while let Some(((time, _), (machine, event))) = fleet.events.pop_first() {
        fleet.now = f64::from_bits(time);
        let worker = &mut fleet.workers[machine];
        let is_step = matches!(event, Event::Stepped(_));
        match event {
            Event::Stepped(strand) => worker.pool.resume(strand),
            Event::Leased(leases) => {
                worker.is_claiming = false;
                worker.fronts.extend(leases.iter().map(|lease| (lease.end as i64, lease.start)));
                worker.unstarted.extend(leases);
            }
            Event::Confirmed => {
                let until = fleet.now + pace::REPORT_INTERVAL.as_secs_f64();
                worker.outbox.confirm();
                (worker.is_reporting, worker.rests_until) = (false, until);
                fleet.at(until, machine, Event::Rested);
            }
            Event::Rested => {}
        }
        if fleet.search(machine) || !is_step {
            fleet.claim(machine);
            fleet.report(machine);
        }
    }
    Run { served: fleet.coordinator.served, ..fleet.run }
}

impl Fleet<'_> {
    fn at(&mut self, time: f64, machine: usize, event: Event) {
        self.serial += 1;
        self.events.insert((time.to_bits(), self.serial), (machine, event));
    }

    fn has_long_tasks(&self) -> bool {
        self.grid.model().system() == SystemKind::Unquantized
    }

    fn slots(&self) -> u64 {
        if self.has_long_tasks() { self.threads } else { pace::slots(self.threads) }
    }

    /// Keeps a machine's threads busy. Gives whether a task ended.
    fn search(&mut self, machine: usize) -> bool {
        let Self { grid, recording, now, epoch, .. } = *self;
        let slots = self.slots() as usize;
        let mut any_ended = false;
        loop {
            let Worker { pool, pace, unstarted, queued, begun, finished, fronts, outbox, .. } =
                &mut self.workers[machine];
            while queued.len() + begun.len() < slots
                && let Some(lease) = unstarted.front_mut()
            {
                // A lease is known by its end.
                queued.push_back((lease.start..pace.cut(lease), lease.end));
                lease.start = pace.cut(lease);
                unstarted.pop_front_if(|lease| lease.is_empty());
            }
            match pool.next() {
                Some(Move::Runs(strand, seconds)) => {
                    self.run.work += seconds;
                    self.at(now + seconds, machine, Event::Stepped(strand));
                }
                Some(Move::Done(task)) => {
                    let report = begun.remove(&task).expect("it began");
                    let size = report.hi - report.lo;
                    pace.observe_at(epoch + Duration::from_secs_f64(now), size, report.seconds);
                    let (end, front) =
                        (report.token as u64, fronts.entry(report.token).or_default());
                    finished.insert(report.lo, report);
                    while *front < end
                        && let Some(report) = finished.remove(front)
                    {
                        *front = report.hi;
                        outbox.push(report);
                    }
                    any_ended = true;
                }
                None => {
                    let Some((ids, lease)) = queued.pop_front_if(|_| pool.idle > 0) else {
                        return any_ended;
                    };
                    let first = |id| grid.partition(PartitionId(id)).expect("it is in the grid");
                    let starts = ids.clone().step_by(grid.partitions_per_sector() as usize);
                    let sectors: Vec<_> =
                        starts.map(|id| recording.sector_for(&first(id))).collect();
                    let witnesses = sectors.iter().map(|sector| sector.witnesses as u64).sum();
                    let seconds = sectors.iter().map(|sector| sector.seconds).sum();
                    let task = pool.begin(sectors.into_iter().map(|sector| &sector.task));
                    begun.insert(
                        task,
                        ReportRequest { seconds, ..report_of(ids, lease, witnesses) },
                    );
                }
            }
        }
    }

    fn claim(&mut self, machine: usize) {
        let (sector, per_pair) =
            (self.grid.partitions_per_sector(), self.grid.partitions_per_pair());
        let held = |it: &Worker<'_>| {
            let backlog = it.unstarted.iter().map(|lease| it.pace.tasks(lease.end - lease.start));
            (it.queued.len() + it.begun.len()) as u64 + backlog.sum::<u64>()
        };
        let worker = &self.workers[machine];
        if worker.is_claiming || self.waiting.is_empty() || worker.outbox.len() > MAX_UNCONFIRMED {
            return;
        }
        let mut most = self.slots() + pace::reserve(self.threads);
        if self.has_long_tasks() {
            let waiting = self.waiting.iter().map(|ids| (ids.end - ids.start) / sector);
            let left: u64 = waiting.chain(self.workers.iter().map(held)).sum();
            most = self.slots().min(left.div_ceil(self.workers.len() as u64));
        }
        let room = most.saturating_sub(held(worker));
        let now = self.epoch + Duration::from_secs_f64(self.now);
        let mut wanted = match self.has_long_tasks() || room == 0 {
            true => room * sector,
            false => worker.pace.wanted_at(now, room),
        };
        let (mut leases, mut time) = (Vec::new(), self.now);
        while wanted > 0
            && let Some(batch) = self.waiting.front_mut()
        {
            let size = if self.grid.partitions_per_sector() == per_pair { sector } else { wanted };
            let end = batch.end.min((batch.start + size).next_multiple_of(sector));
            leases.push(std::mem::replace(&mut batch.start, end)..end);
            self.waiting.pop_front_if(|batch| batch.is_empty());
            wanted = wanted.saturating_sub(end - leases[leases.len() - 1].start);
            time = self.coordinator.lease(time);
        }
        if !leases.is_empty() {
            self.workers[machine].is_claiming = true;
            self.at(time, machine, Event::Leased(leases));
        }
    }

    fn report(&mut self, machine: usize) {
        let (slots, worker) = (self.slots(), &mut self.workers[machine]);
        let is_due = |it: &Worker<'_>| {
            let is_full = it.outbox.len() as u64 > slots || it.outbox.overflows();
            self.now >= it.rests_until || it.begun.is_empty() || is_full
        };
        if !worker.is_reporting && !worker.outbox.is_empty() && is_due(worker) {
            worker.is_reporting = true;
            let end = self.coordinator.store(self.now, &worker.outbox.send());
            self.run.wall = self.run.wall.max(end);
            self.at(end, machine, Event::Confirmed);
        }
    }
}

/// A report with witnesses of the usual size, which is all that the outbox looks at.
fn report_of(ids: Range<u64>, lease: u64, witnesses: u64) -> ReportRequest {
    let (Range { start: lo, end: hi }, [rho, theta, psi, v_own, v_int]) = (ids, [1.0; 5]);
    let advisories = vec![0; WITNESS_SECONDS];
    let witness = Witness { rho, theta, psi, v_own, v_int, advisories, ..Witness::default() };
    let finding = |partition| Finding {
        partition,
        evidence: Some(Evidence::Witness(witness.clone())),
        ..Finding::default()
    };
    let (findings, safe) = ((lo..lo + witnesses).map(finding).collect(), hi - lo - witnesses);
    ReportRequest { token: lease as i64, lo, hi, findings, safe, ..ReportRequest::default() }
}

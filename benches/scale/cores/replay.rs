//! A campaign in simulated time: workers that claim, search and report, and their coordinator.
//!
//! It leaves out lost and returned leases, a heavy partition's second pass, and the network.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::ops::Range;
use std::time::{Duration, Instant};

use backreach_common::model::SystemKind;
use backreach_common::{Grid, PartitionId, schedule};
use backreach_coordinator::REPORTS_AT_ONCE;
use backreach_worker::pull::outbox::MAX_PER_CALL;
use backreach_worker::pull::pace::{self, Pace};

use super::machine::{Move, Pool};
use super::recording::Recording;

/// What the coordinator and Postgres need together. The other scenarios measure these.
#[derive(clap::Args)]
pub struct Costs {
    /// The vCPUs of the coordinator and Postgres
    #[arg(long, default_value_t = 4)]
    pub coordinator_vcpus: usize,

    /// Milliseconds for a lease, and for a report
    #[arg(long, default_value_t = 1.5)]
    call_ms: f64,

    /// Milliseconds for a witness
    #[arg(long, default_value_t = 0.2)]
    witness_ms: f64,
}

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
}

struct Worker<'a> {
    pool: Pool<'a>,
    pace: Pace,
    /// What is leased and in no task, and then the tasks that wait for a thread.
    unstarted: VecDeque<Range<u64>>,
    queued: VecDeque<(Range<u64>, u64)>,
    /// The size, lease, witnesses and start of each task that has begun.
    begun: HashMap<usize, (u64, u64, usize, f64)>,
    /// The lease and the witnesses of each report.
    outbox: Vec<(u64, usize)>,
    is_claiming: bool,
    is_reporting: bool,
}

struct Fleet<'a> {
    grid: &'a Grid,
    recording: &'a Recording,
    costs: &'a Costs,
    threads: u64,
    workers: Vec<Worker<'a>>,
    waiting: VecDeque<Range<u64>>,
    /// When each vCPU of the coordinator is next free.
    vcpus: Vec<f64>,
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
        outbox: Vec::new(),
        is_claiming: false,
        is_reporting: false,
    };
    let mut fleet = Fleet {
        grid,
        recording,
        costs,
        threads: threads as u64,
        workers: (0..machines).map(worker).collect(),
        waiting: schedule::batches(grid).into_iter().map(|batch| batch.ids).collect(),
        vcpus: vec![0.0; costs.coordinator_vcpus],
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
                (worker.is_claiming, _) = (false, worker.unstarted.extend(leases))
            }
            Event::Confirmed => worker.is_reporting = false,
        }
        if fleet.search(machine) || !is_step {
            fleet.claim(machine);
            fleet.report(machine);
        }
    }
    fleet.run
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

    /// When the coordinator is through with so many milliseconds of work that come at `time`.
    fn serve(&mut self, time: f64, milliseconds: f64) -> f64 {
        let free = self.vcpus.iter_mut().min_by(|a, b| a.total_cmp(b)).expect("there is a vCPU");
        *free = free.max(time) + milliseconds / 1e3;
        self.run.served += milliseconds / 1e3;
        *free
    }

    /// Keeps a machine's threads busy. Gives whether a task ended.
    fn search(&mut self, machine: usize) -> bool {
        let Self { grid, recording, now, epoch, .. } = *self;
        let slots = self.slots() as usize;
        let mut any_ended = false;
        loop {
            let Worker { pool, pace, unstarted, queued, begun, outbox, .. } =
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
                    let (size, lease, witnesses, start) = begun.remove(&task).expect("it began");
                    pace.observe_at(epoch + Duration::from_secs_f64(now), size, now - start);
                    match outbox.iter_mut().find(|report| report.0 == lease) {
                        Some(report) => report.1 += witnesses,
                        None => outbox.push((lease, witnesses)),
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
                    let witnesses = sectors.iter().map(|sector| sector.witnesses).sum();
                    let task = pool.begin(sectors.into_iter().map(|sector| &sector.task));
                    begun.insert(task, (ids.end - ids.start, lease, witnesses, now));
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
        if worker.is_claiming || self.waiting.is_empty() {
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
            time = self.serve(time, self.costs.call_ms);
        }
        if !leases.is_empty() {
            self.workers[machine].is_claiming = true;
            self.at(time, machine, Event::Leased(leases));
        }
    }

    fn report(&mut self, machine: usize) {
        let worker = &mut self.workers[machine];
        if worker.is_reporting || worker.outbox.is_empty() {
            return;
        }
        worker.is_reporting = true;
        let call: Vec<_> = worker.outbox.drain(..worker.outbox.len().min(MAX_PER_CALL)).collect();
        let hurries = worker.begun.is_empty() || worker.outbox.len() as u64 > self.threads;
        let mut stored = Vec::new();
        for (_, witnesses) in call {
            let start = stored.len().checked_sub(REPORTS_AT_ONCE).map_or(self.now, |it| stored[it]);
            let cost = self.costs.call_ms + witnesses as f64 * self.costs.witness_ms;
            stored.push(self.serve(start, cost));
        }
        let end = stored.into_iter().fold(self.now, f64::max);
        self.run.wall = self.run.wall.max(end);
        let rest = if hurries { 0.0 } else { pace::REPORT_INTERVAL.as_secs_f64() };
        self.at(end + rest, machine, Event::Confirmed);
    }
}

//! The timed tasks of a campaign's sectors.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use backreach_common::model::SystemKind;
use backreach_common::schedule::{self, Batch};
use backreach_common::{Budget, Bundle, Grid, ModelSettings, Partition, PartitionId};
use backreach_worker::engines::tasks::{Step, Task};
use backreach_worker::{AdvisoryCache, Options, Prover};
use serde_json::{Value, json};

const SHORT_SECONDS: f64 = 0.005;

pub struct Sector {
    pub task: Task,
    pub seconds: f64,
    pub witnesses: usize,
}

impl Sector {
    fn new(task: Task, witnesses: usize) -> Self {
        Self { seconds: task.seconds(), task: coarsened(task), witnesses }
    }
}

pub struct Recording {
    grid: Grid,
    /// By the id of their first partition.
    sectors: BTreeMap<u64, Sector>,
    /// For the first id of each pair, that of the pair that was recorded for it.
    stand_ins: BTreeMap<u64, u64>,
}

impl Recording {
    fn empty(grid: Grid) -> Self {
        let batches = schedule::batches(&grid);
        let stand_in = |batch: &Batch| match grid.model().system() {
            SystemKind::Quantized => batch.ids.start,
            // The whole map takes hours, so the middle pair of a stratum stands for all of it.
            SystemKind::Unquantized => {
                let alike: Vec<_> =
                    batches.iter().filter(|it| it.stratum == batch.stratum).collect();
                alike[alike.len() / 2].ids.start
            }
        };
        let stand_ins = batches.iter().map(|batch| (batch.ids.start, stand_in(batch))).collect();
        Self { grid, sectors: BTreeMap::new(), stand_ins }
    }

    /// Searches on this thread alone.
    pub fn make(grid: Grid, bundle: &Bundle, sets: u64) -> Result<Self> {
        let policy = bundle.policy(grid.spec())?.with_settings(ModelSettings::of(grid.model()))?;
        let cache = AdvisoryCache::new(AdvisoryCache::DEFAULT_MIB << 20);
        let prover = Prover::new(Arc::new(policy), Arc::new(cache));
        let options =
            Options { budget: Budget { sets, ..Budget::default() }, ..Options::default() };
        let mut recording = Self::empty(grid);
        let Self { grid, sectors, stand_ins } = &mut recording;
        let pairs: HashSet<u64> = stand_ins.values().copied().collect();
        let (size, per_pair) = (grid.partitions_per_sector(), grid.partitions_per_pair());
        // In a pool of one thread, nothing of a sector runs anywhere else.
        rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(|| {
            for lo in (0..grid.count()).step_by(size as usize) {
                if pairs.contains(&(lo - lo % per_pair)) {
                    let ids = PartitionId(lo)..PartitionId(lo + size);
                    let (found, task) = Task::record(|| prover.check_range(grid, ids, &options));
                    let outcomes = found?.exceptions.into_iter().map(|(_, outcome)| outcome);
                    let witnesses = outcomes.filter(|it| it.counterexample().is_some()).count();
                    sectors.insert(lo, Sector::new(task, witnesses));
                }
            }
            anyhow::Ok(())
        })?;
        Ok(recording)
    }

    pub fn write(&self, file: &Path) -> Result<()> {
        let row = |(lo, it): (&u64, &Sector)| json!([lo, it.witnesses, to_json(&it.task)]);
        Ok(std::fs::write(file, self.sectors.iter().map(row).collect::<Value>().to_string())?)
    }

    pub fn read(grid: Grid, file: &Path) -> Result<Self> {
        let rows: Vec<(u64, usize, Value)> = serde_json::from_slice(&std::fs::read(file)?)?;
        let mut recording = Self::empty(grid);
        for (lo, witnesses, task) in rows {
            let task = from_json(&task).context("the file holds something that is no task")?;
            recording.sectors.insert(lo, Sector::new(task, witnesses));
        }
        let pairs = recording.stand_ins.values().collect::<HashSet<_>>().len() as u64;
        let per_pair =
            recording.grid.partitions_per_pair() / recording.grid.partitions_per_sector();
        let fits = recording.sectors.len() as u64 == pairs * per_pair;
        fits.then_some(recording).context("the file is of the other system; name another")
    }

    /// The seconds of all its tasks, and the longest critical path of any.
    pub fn extent(&self) -> [f64; 2] {
        let tasks = self.sectors.values().map(|sector| &sector.task);
        [tasks.clone().map(Task::seconds).sum(), tasks.map(Task::critical_path).fold(0.0, f64::max)]
    }

    /// The sector that stands for the one from `first`, which may be of finer speed cells.
    pub fn sector_for(&self, first: &Partition) -> &Sector {
        let (quanta, per_pair) = (self.grid.spec().quanta, self.grid.partitions_per_pair());
        let around = |speed: f64| (speed / quanta.q_vel()).floor() * quanta.q_vel();
        let (v_own_lo, v_int_lo) = (around(first.v_own_lo), around(first.v_int_lo));
        let key = Partition { quanta, v_own_lo, v_int_lo, ..*first }.key();
        let PartitionId(id) =
            self.grid.id_of(&key).expect("the cells lie within the recorded ones");
        &self.sectors[&(self.stand_ins[&(id - id % per_pair)] + id % per_pair)]
    }
}

/// The same work in fewer steps, which are quicker to replay: what is too short to matter is not
/// shared. That can only make a critical path longer.
fn coarsened(Task(steps): Task) -> Task {
    let mut fewer = Vec::new();
    for step in steps {
        let mut step = Task(vec![step]);
        let seconds = step.seconds();
        match (step.0.remove(0), fewer.last_mut()) {
            (Step::Shared(parts), _) if seconds > SHORT_SECONDS => {
                fewer.push(Step::Shared(parts.into_iter().map(coarsened).collect()));
            }
            (_, Some(Step::Alone(before))) => *before += seconds,
            _ => fewer.push(Step::Alone(seconds)),
        }
    }
    Task(fewer)
}

/// A list of steps, each a number of seconds or a list of tasks.
fn to_json(task: &Task) -> Value {
    let step = |step: &Step| match step {
        Step::Alone(seconds) => json!(seconds),
        Step::Shared(tasks) => tasks.iter().map(to_json).collect(),
    };
    task.0.iter().map(step).collect()
}

fn from_json(task: &Value) -> Option<Task> {
    let step = |step: &Value| match step.as_array() {
        Some(tasks) => tasks.iter().map(from_json).collect::<Option<_>>().map(Step::Shared),
        None => step.as_f64().map(Step::Alone),
    };
    task.as_array()?.iter().map(step).collect::<Option<_>>().map(Task)
}

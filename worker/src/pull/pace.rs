//! How much of a campaign to take at a time. Speed pairs differ a thousandfold in cost, so
//! sizes follow what the last tasks took. They never affect a verdict.

use std::ops::Range;
use std::time::{Duration, Instant};

use backreach_common::Grid;

/// Long enough to make a task's overhead small, and short enough to keep results flowing.
const TASK_SECONDS: f64 = 1.0;
/// A lease should hold this much work for the whole pool.
const LEASE_SECONDS: f64 = 2.0;
const MAX_TASK: u64 = 1 << 17;

/// The longest wait between claims that find no work.
pub const LONGEST_POLL: Duration = Duration::from_secs(1);
/// Results gather for this long, so that a large machine sends few reports.
pub const REPORT_INTERVAL: Duration = Duration::from_millis(200);

/// The tasks to keep on a pool: more than its threads, so that none waits for the next.
pub const fn slots(threads: u64) -> u64 {
    threads + threads.div_ceil(4)
}

/// The tasks to hold beyond those, to follow them at once.
pub const fn reserve(threads: u64) -> u64 {
    slots(threads).div_ceil(2)
}

/// One campaign's sizes on this worker.
pub struct Pace {
    /// The partitions that an engine searches together. Cutting them apart wastes work.
    sector: u64,
    per_pair: u64,
    per_task: u64,
    /// Partitions done, fading with a time constant of `LEASE_SECONDS`.
    recent: f64,
    updated: Instant,
}

impl Pace {
    /// Starts small, so that the first results come at once.
    pub fn new(grid: &Grid) -> Self {
        let (sector, per_pair) = (grid.partitions_per_sector(), grid.partitions_per_pair());
        Self { sector, per_pair, per_task: sector, recent: 0.0, updated: Instant::now() }
    }

    /// Where the task at the front of `range` ends. It stays within one speed pair.
    pub fn cut(&self, range: &Range<u64>) -> u64 {
        let within = range.start % self.per_pair;
        let end = ((within + self.per_task) / self.sector * self.sector).min(self.per_pair);
        (range.start - within + end).min(range.end)
    }

    /// About how many tasks `partitions` make.
    pub fn tasks(&self, partitions: u64) -> u64 {
        partitions.div_ceil(self.per_task.min(self.per_pair))
    }

    /// The released name of [`Pace::tasks`].
    #[doc(hidden)]
    pub fn pieces(&self, partitions: u64) -> u64 {
        self.tasks(partitions)
    }

    /// How many partitions to lease, for a pool with room for `tasks` more.
    pub fn wanted(&self, tasks: u64) -> u64 {
        self.wanted_at(Instant::now(), tasks)
    }

    /// The same at another time, for simulations.
    pub fn wanted_at(&self, now: Instant, tasks: u64) -> u64 {
        (self.faded(now) as u64).max(self.per_task.min(self.per_pair) * tasks)
    }

    /// Learns from a finished task.
    pub fn observe(&mut self, partitions: u64, seconds: f64) {
        self.observe_at(Instant::now(), partitions, seconds);
    }

    /// The same at another time, for simulations.
    pub fn observe_at(&mut self, now: Instant, partitions: u64, seconds: f64) {
        let ideal = (partitions as f64 * TASK_SECONDS / seconds.max(1e-6)) as u64;
        self.per_task =
            ideal.clamp(self.per_task / 8, self.per_task * 4).min(MAX_TASK).max(self.sector);
        (self.recent, self.updated) = (self.faded(now) + partitions as f64, now);
    }

    fn faded(&self, now: Instant) -> f64 {
        self.recent * (-(now - self.updated).as_secs_f64() / LEASE_SECONDS).exp()
    }
}

#[cfg(test)]
mod tests {
    use backreach_common::spec::Preset;

    use super::*;

    #[test]
    fn tasks_grow_to_a_speed_pair_when_easy_and_shrink_to_a_sector_when_heavy() {
        let mut pace = Pace::new(&Grid::new(Preset::Full.spec()).unwrap());
        assert_eq!(pace.cut(&(0..1_000_000)), 480);
        (0..5).for_each(|_| pace.observe(4800, 0.05));
        assert_eq!(pace.cut(&(400..1_000_000)), 4800);
        (0..5).for_each(|_| pace.observe(480, 10.0));
        assert_eq!(pace.cut(&(4800..1_000_000)), 5280);
    }
}

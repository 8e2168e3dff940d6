//! The one place where a sector's work is shared among threads, and a record of how it can be.
//!
//! Invariant: results come in the order of their items, so neither the threads nor a recording
//! can change an outcome.

use std::cell::RefCell;
use std::time::Instant;

use rayon::prelude::*;

use crate::meter;

/// Work as it was done on one thread: steps that each wait for the one before.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Task(pub Vec<Step>);

/// A part of a [`Task`].
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// So many seconds that no other thread can help with.
    Alone(f64),
    /// Tasks that do not depend on each other.
    Shared(Vec<Task>),
}

thread_local! {
    /// The task that this thread is recording, and when its latest step began.
    static RECORDING: RefCell<Option<(Task, Instant)>> = const { RefCell::new(None) };
}

impl Task {
    /// Runs `job`, with all that the engine would share done on this thread.
    pub fn record<T>(job: impl FnOnce() -> T) -> (T, Self) {
        let outer = RECORDING.replace(Some((Self::default(), Instant::now())));
        let result = job();
        let (mut task, since) = RECORDING.replace(outer).expect("the recording was begun above");
        task.0.push(Step::Alone(since.elapsed().as_secs_f64()));
        (result, task)
    }

    /// The seconds that it takes on one thread.
    pub fn seconds(&self) -> f64 {
        self.fold(|all, each| all + each)
    }

    /// The seconds that it takes on any number of threads.
    pub fn critical_path(&self) -> f64 {
        self.fold(f64::max)
    }

    fn fold(&self, beside: fn(f64, f64) -> f64) -> f64 {
        let seconds = |step: &Step| match step {
            Step::Alone(seconds) => *seconds,
            Step::Shared(tasks) => tasks.iter().map(|task| task.fold(beside)).fold(0.0, beside),
        };
        self.0.iter().map(seconds).sum()
    }
}

/// `job` of each item, on the threads of the current pool that are idle.
pub(crate) fn share<T: Sync, R: Send>(items: &[T], job: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let Some((mut task, since)) = RECORDING.take() else {
        return items.par_iter().with_max_len(1).map(meter::part(&job)).collect();
    };
    task.0.push(Step::Alone(since.elapsed().as_secs_f64()));
    let (results, tasks) = items.iter().map(|item| Task::record(|| job(item))).unzip();
    task.0.push(Step::Shared(tasks));
    RECORDING.set(Some((task, Instant::now())));
    results
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Its steps, with each that runs alone as a dot.
    fn shape(task: &Task) -> String {
        let step = |step: &Step| match step {
            Step::Alone(_) => ".".to_owned(),
            Step::Shared(tasks) => {
                format!("[{}]", tasks.iter().map(shape).collect::<Vec<_>>().join(" "))
            }
        };
        task.0.iter().map(step).collect()
    }

    #[test]
    fn a_recording_has_the_results_and_the_nesting_of_the_shared_work() {
        let job = || share(&[0, 2], |&count| share(&vec![count; count], |each| each + 1));
        let (results, task) = Task::record(job);
        assert_eq!((&results, shape(&task).as_str()), (&job(), ".[.[]. .[. .].]."));
        assert_eq!(results, [vec![], vec![3, 3]]);
    }

    #[test]
    fn the_critical_path_takes_the_longest_of_shared_tasks() {
        let parts = [2.0, 5.0].map(|seconds| Task(vec![Step::Alone(seconds)]));
        let task = Task(vec![Step::Alone(1.0), Step::Shared(parts.into())]);
        assert_eq!((task.seconds(), task.critical_path()), (8.0, 6.0));
    }
}

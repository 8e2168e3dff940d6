//! The one place where a sector's work is shared among threads, and a record of how it can be.
//!
//! Invariant: results come in the order of their items, so neither the threads nor a recording
//! can change an outcome.

use std::cell::RefCell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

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
        return in_turn(items, meter::part(&job));
    };
    task.0.push(Step::Alone(since.elapsed().as_secs_f64()));
    let (results, tasks) = items.iter().map(|item| Task::record(|| job(item))).unzip();
    task.0.push(Step::Shared(tasks));
    RECORDING.set(Some((task, Instant::now())));
    results
}

/// Each thread takes the next item until none is left. Unless `job` shares work of its own, one that
/// helps never waits for another, and so never starts a long task above a part of this.
fn in_turn<'a, T: Sync, R: Send>(items: &'a [T], job: impl Fn(&'a T) -> R + Sync) -> Vec<R> {
    let (next, results) = (AtomicUsize::new(0), Mutex::new(Vec::with_capacity(items.len())));
    let take_turns = || {
        let places = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let done = places.map_while(|place| Some((place, job(items.get(place)?))));
        let done: Vec<_> = done.collect();
        results.lock().expect("no job runs under the lock").extend(done);
    };
    rayon::scope(|scope| {
        for _ in 1..items.len().min(rayon::current_num_threads()) {
            scope.spawn(|_| take_turns());
        }
        take_turns();
    });
    let mut results = results.into_inner().expect("no job runs under the lock");
    results.sort_unstable_by_key(|&(place, _)| place);
    results.into_iter().map(|(_, result)| result).collect()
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
    fn items_are_shared_among_threads_and_their_results_come_in_order() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        // Only three threads at once can pass this.
        let (together, items) = (std::sync::Barrier::new(3), Vec::from_iter(0..100));
        let job = |&item: &u32| {
            _ = (item < 3).then(|| together.wait());
            item
        };
        assert_eq!(pool.install(|| share(&items, job)), items);
    }

    #[test]
    fn the_critical_path_takes_the_longest_of_shared_tasks() {
        let parts = [2.0, 5.0].map(|seconds| Task(vec![Step::Alone(seconds)]));
        let task = Task(vec![Step::Alone(1.0), Step::Shared(parts.into())]);
        assert_eq!((task.seconds(), task.critical_path()), (8.0, 6.0));
    }
}

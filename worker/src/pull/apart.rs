//! Starting a long task on a thread of its own.
//!
//! A pool's thread that waits for a part of its task takes up any other work. Were that a task of
//! minutes, the first would stand still beneath it, while another thread had nothing to do.

use std::cell::Cell;
use std::time::Duration;

use rayon::ThreadPool;

/// Long enough for a sleeping thread to wake and take a task.
const PAUSE: Duration = Duration::from_millis(1);

thread_local! {
    static HAS_TASK: Cell<bool> = const { Cell::new(false) };
}

/// Runs `task`, which must not panic, on a thread of `pool` that is not within another such task.
pub fn spawn(pool: &ThreadPool, task: impl FnOnce() + Send + 'static) {
    pool.spawn_fifo(|| run_or_pass_on(task));
}

fn run_or_pass_on(task: impl FnOnce() + Send + 'static) {
    if HAS_TASK.replace(true) {
        rayon::spawn_fifo(|| run_or_pass_on(task));
        std::thread::sleep(PAUSE);
    } else {
        task();
        HAS_TASK.set(false);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, mpsc};

    use super::*;

    #[test]
    fn a_task_does_not_begin_within_one_that_waits() {
        let pool = Arc::new(rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap());
        let ((first, ended), same_pool) = (mpsc::channel(), pool.clone());
        spawn(&pool, move || {
            let second = first.clone();
            spawn(&same_pool, move || second.send("second").unwrap());
            assert_eq!(rayon::yield_now(), Some(rayon::Yield::Executed));
            first.send("first").unwrap();
        });
        assert_eq!(ended.iter().collect::<Vec<_>>(), ["first", "second"]);
    }
}

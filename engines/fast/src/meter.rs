//! The seconds that all threads spend on one job.
//!
//! A clock around the job would not do: while its thread waits for a part, it helps other jobs.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

/// A job's nanoseconds so far.
type Meter = Arc<AtomicU64>;

thread_local! {
    /// The meter that this thread is running, and since when.
    static RUNNING: RefCell<Option<(Meter, Instant)>> = const { RefCell::new(None) };
}

/// Runs `job`, and gives its seconds with those of the parts that it hands out through [`part`].
pub fn timed<R>(job: impl FnOnce() -> R) -> (R, f64) {
    let meter = Meter::default();
    let result = on(Some(meter.clone()), job);
    (result, meter.load(Ordering::Relaxed) as f64 / 1e9)
}

/// `job` as a part of the one that this thread is running, on whichever thread it is called.
pub fn part<T, R>(job: impl Fn(T) -> R) -> impl Fn(T) -> R {
    let meter = RUNNING.with_borrow(|running| running.as_ref().map(|(meter, _)| meter.clone()));
    move |item| on(meter.clone(), || job(item))
}

fn on<R>(meter: Option<Meter>, job: impl FnOnce() -> R) -> R {
    /// Goes back to the earlier meter, also after a panic.
    struct Earlier(Option<Meter>);
    impl Drop for Earlier {
        fn drop(&mut self) {
            switch_to(self.0.take());
        }
    }
    let _earlier = Earlier(switch_to(meter));
    job()
}

/// Gives the meter that was running.
fn switch_to(meter: Option<Meter>) -> Option<Meter> {
    let now = Instant::now();
    let (earlier, since) = RUNNING.replace(meter.map(|meter| (meter, now)))?;
    earlier.fetch_add((now - since).as_nanos() as u64, Ordering::Relaxed);
    Some(earlier)
}

#[cfg(test)]
mod tests {
    use std::thread;
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_job_is_charged_for_its_parts_on_any_thread_and_for_no_other_job() {
        let nap = |()| thread::sleep(Duration::from_millis(20));
        let start = Instant::now();
        let ((_, inner), outer) = timed(|| timed(|| nap(())));
        assert!(inner >= 0.02 && inner + outer <= start.elapsed().as_secs_f64());

        // The part's time counts beside that of the thread that waits for it.
        let ((), shared) = timed(|| {
            let nap = part(nap);
            thread::spawn(move || nap(())).join().unwrap();
        });
        assert!(shared >= 0.04);
    }
}

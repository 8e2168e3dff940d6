//! Progress with rate and ETA on standard error: a bar on a terminal, and otherwise
//! a plain line now and then.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};

use super::streams::note;
use super::summary::grouped;
use crate::host::{self, Event};

const LINE_INTERVAL: Duration = Duration::from_secs(10);

/// A count of finished work that any thread may raise. Dropping it clears the bar.
pub struct Progress {
    bar: ProgressBar,
    total: u64,
    meter: Meter,
    last_line: Mutex<Instant>,
}

/// The rate is the mean since the start, as single batches differ a thousandfold.
#[derive(Clone, Copy)]
struct Meter {
    unit: &'static str,
    done_at_start: u64,
    start: Instant,
}

impl Meter {
    fn reading(&self, done: u64, total: u64) -> String {
        let rate =
            done.saturating_sub(self.done_at_start) as f64 / self.start.elapsed().as_secs_f64();
        let left = Duration::try_from_secs_f64(total.saturating_sub(done) as f64 / rate);
        let eta =
            left.map_or_else(|_| "unknown".to_owned(), |left| format!("{:#}", HumanDuration(left)));
        let rate = if rate < 10.0 { format!("{rate:.1}") } else { grouped(rate as u64) };
        format!("{} of {} {}, {rate}/s, ETA {eta}", grouped(done), grouped(total), self.unit)
    }
}

impl Progress {
    /// Starts at `done` of `total`. `unit` is a plural, such as "partitions".
    pub fn new(done: u64, total: u64, unit: &'static str) -> Self {
        let meter = Meter { unit, done_at_start: done, start: Instant::now() };
        let reading = move |state: &ProgressState, out: &mut dyn std::fmt::Write| {
            let _ = out.write_str(&meter.reading(state.pos(), total));
        };
        let style = ProgressStyle::with_template("{wide_bar} {reading} {msg}")
            .expect("the template is valid");
        let shown = io::stderr().is_terminal() && host::current().is_none();
        let target = if shown { ProgressDrawTarget::stderr } else { ProgressDrawTarget::hidden };
        let bar = ProgressBar::with_draw_target(Some(total), target())
            .with_style(style.with_key("reading", reading))
            .with_position(done);
        if shown {
            bar.enable_steady_tick(Duration::from_millis(250));
        }
        let progress = Self { bar, total, meter, last_line: Mutex::new(meter.start) };
        progress.line_if_due();
        progress
    }

    /// Adds finished work.
    pub fn add(&self, count: u64) {
        self.bar.inc(count);
        self.line_if_due();
    }

    /// Sets the finished work, and a few words to show after the ETA.
    pub fn set(&self, done: u64, message: String) {
        self.bar.set_position(done);
        self.bar.set_message(message);
        self.line_if_due();
    }

    /// Runs `print` with the bar out of the way.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }

    fn line_if_due(&self) {
        let mut last_line = self.last_line.lock().unwrap_or_else(PoisonError::into_inner);
        let (done, total) = (self.bar.position(), self.total);
        let line = || format!("{} {}", self.meter.reading(done, total), self.bar.message());
        if host::current().is_some() {
            host::tell(Event::Progressed { done, total, reading: line().trim_end() });
        } else if last_line.elapsed() >= LINE_INTERVAL && self.bar.is_hidden() {
            *last_line = Instant::now();
            note(line().trim_end());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

//! Progress with rate and ETA on standard error: a bar on a terminal, and otherwise
//! a plain line now and then.

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, PoisonError};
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
#[derive(Clone)]
struct Meter {
    unit: &'static str,
    done_at_start: u64,
    start: Instant,
    outlook: Arc<Mutex<Outlook>>,
}

/// What the time left goes by.
#[derive(Clone, Copy)]
enum Outlook {
    /// The rate, for work whose parts cost alike.
    Steady,
    /// A forecast in seconds and when it was made, if there is one.
    Foretold(Option<(f64, Instant)>),
}

impl Meter {
    fn reading(&self, done: u64, total: u64) -> String {
        let rate =
            done.saturating_sub(self.done_at_start) as f64 / self.start.elapsed().as_secs_f64();
        let left = match *self.outlook.lock().unwrap_or_else(PoisonError::into_inner) {
            Outlook::Steady => Some(total.saturating_sub(done) as f64 / rate),
            // Once a forecast has run out, nothing is known until the next.
            Outlook::Foretold(it) => it.map(|(left, made)| left - made.elapsed().as_secs_f64()),
        };
        let left = left.and_then(|left| Duration::try_from_secs_f64(left).ok());
        let eta = left.map_or_else(String::new, |left| format!(", ETA {}", time_left(left)));
        let rate = if rate < 10.0 { format!("{rate:.1}") } else { grouped(rate as u64) };
        format!("{} of {} {}, {rate}/s{eta}", grouped(done), grouped(total), self.unit)
    }
}

/// A time left, as in `45s` or `3m`.
pub fn time_left(left: Duration) -> String {
    format!("{:#}", HumanDuration(left))
}

impl Progress {
    /// Starts at `done` of `total`. `unit` is a plural, such as "partitions".
    pub fn new(done: u64, total: u64, unit: &'static str) -> Self {
        Self::start(done, total, unit, Outlook::Steady)
    }

    /// The same for work whose parts differ, which has an ETA only from [`Progress::expect`].
    pub fn foretold(done: u64, total: u64, unit: &'static str) -> Self {
        Self::start(done, total, unit, Outlook::Foretold(None))
    }

    fn start(done: u64, total: u64, unit: &'static str, outlook: Outlook) -> Self {
        let (start, outlook) = (Instant::now(), Arc::new(Mutex::new(outlook)));
        let meter = Meter { unit, done_at_start: done, start, outlook };
        let shown_meter = meter.clone();
        let reading = move |state: &ProgressState, out: &mut dyn std::fmt::Write| {
            let _ = out.write_str(&shown_meter.reading(state.pos(), total));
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
        let progress = Self { bar, total, meter, last_line: Mutex::new(start) };
        progress.line_if_due();
        progress
    }

    /// Sets the seconds that are left from now, if that is known.
    pub fn expect(&self, seconds: Option<f64>) {
        let forecast = seconds.map(|seconds| (seconds, Instant::now()));
        *self.meter.outlook.lock().unwrap_or_else(PoisonError::into_inner) =
            Outlook::Foretold(forecast);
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

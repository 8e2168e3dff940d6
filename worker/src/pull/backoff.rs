//! Waits that grow, with jitter so that a fleet does not come back all at once.

use std::time::{Duration, Instant};

const SHORTEST: Duration = Duration::from_millis(50);

/// The longest wait after a failed call. It is well within a lease.
pub const LONGEST_RETRY: Duration = Duration::from_secs(5);

/// A count of attempts in a row that came to nothing.
#[derive(Default)]
pub struct Backoff(u32);

impl Backoff {
    /// The wait before the next attempt: half to all of a doubling time, up to `longest`.
    pub fn next(&mut self, longest: Duration) -> Duration {
        let ceiling = longest.min(SHORTEST * (1 << self.0.min(16)));
        self.0 = self.0.saturating_add(1);
        ceiling.mul_f64(rand::random_range(0.5..=1.0))
    }

    /// True at first and then about once a minute, so that an outage does not flood the log.
    pub const fn is_worth_a_warning(&self) -> bool {
        self.0.is_multiple_of(20)
    }
}

/// Lets one call of a kind be in flight at a time, and spaces them.
pub struct Gate {
    pub busy: bool,
    /// Why its last call failed, if it did.
    pub trouble: Option<String>,
    not_before: Instant,
    backoff: Backoff,
}

impl Gate {
    pub fn new() -> Self {
        Self { busy: false, trouble: None, not_before: Instant::now(), backoff: Backoff::default() }
    }

    pub fn is_open(&self) -> bool {
        !self.busy && self.not_before <= Instant::now()
    }

    /// Ends a call that succeeded.
    pub fn rest(&mut self, wait: Duration) {
        *self = Self { not_before: Instant::now() + wait, ..Self::new() };
    }

    /// Ends a call that failed, or brought nothing.
    pub fn back_off(&mut self, longest: Duration, trouble: Option<String>) {
        if trouble.is_some() != self.trouble.is_some() {
            self.backoff = Backoff::default();
        }
        if let Some(cause) = trouble.as_ref().filter(|_| self.backoff.is_worth_a_warning()) {
            tracing::warn!(cause, "a call to the coordinator failed, and will be repeated");
        }
        (self.busy, self.trouble) = (false, trouble);
        self.not_before = Instant::now() + self.backoff.next(longest);
    }

    /// Cuts a wait short, unless it follows a failure.
    pub fn hurry(&mut self) {
        if self.trouble.is_none() {
            self.not_before = Instant::now();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_grow_to_their_limit_and_differ() {
        let mut backoff = Backoff::default();
        let waits: Vec<_> = (0..40).map(|_| backoff.next(LONGEST_RETRY)).collect();
        assert!(waits[0] <= SHORTEST);
        assert!(waits[10..].iter().all(|wait| (LONGEST_RETRY / 2..=LONGEST_RETRY).contains(wait)));
        assert!(waits[10..].iter().any(|&wait| wait != waits[10]));
    }
}

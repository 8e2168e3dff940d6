//! A lease in the worker's hands. Its tasks finish in any order, and are reported in order.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Instant;

use backreach_common::wire::v1::{self, JobKind};

use super::pace::Pace;
use crate::Stop;

/// A lease that is not yet done. Dropping it stops its tasks.
pub struct Held {
    pub lease: v1::Lease,
    pub stop: Stop,
    pub since: Instant,
    /// The partitions that no task has taken.
    pub unstarted: Range<u64>,
    reported_to: u64,
    ahead: BTreeMap<u64, v1::ReportRequest>,
}

impl Held {
    pub fn new(lease: v1::Lease) -> Self {
        Self {
            lease,
            stop: Stop::default(),
            since: Instant::now(),
            unstarted: lease.lo..lease.hi,
            reported_to: lease.lo,
            ahead: BTreeMap::new(),
        }
    }

    /// Takes the next task's range, if there is one.
    pub fn take_task(&mut self, pace: &Pace) -> Option<Range<u64>> {
        let lo = self.unstarted.clone().next()?;
        let batch = self.lease.kind() == JobKind::Batch;
        self.unstarted.start = if batch { pace.cut(&self.unstarted) } else { lo + 1 };
        Some(lo..self.unstarted.start)
    }

    /// About how many tasks are left to start.
    pub fn backlog(&self, pace: &Pace) -> u64 {
        let partitions = self.unstarted.end.saturating_sub(self.unstarted.start);
        if self.lease.kind() == JobKind::Batch { pace.tasks(partitions) } else { partitions }
    }

    /// Gives up the partitions that no task has taken.
    pub fn give_up_tail(&mut self) -> v1::Tail {
        self.unstarted.end = self.unstarted.start;
        v1::Tail { token: self.lease.token, from: self.unstarted.start, crashed: false }
    }

    /// Takes a task's report, and returns those that now continue the lease's front.
    pub fn finish(&mut self, report: v1::ReportRequest) -> Vec<v1::ReportRequest> {
        self.ahead.insert(report.lo, report);
        let mut ready = Vec::new();
        while let Some(report) = self.ahead.remove(&self.reported_to) {
            self.reported_to = report.hi;
            ready.push(report);
        }
        ready
    }

    pub const fn is_done(&self) -> bool {
        self.reported_to >= self.unstarted.end
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        self.stop.request();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_report_waits_for_those_before_it() {
        let mut held = Held::new(v1::Lease { lo: 10, hi: 40, ..Default::default() });
        held.unstarted.start = 30;
        let mut finish = |lo, hi| {
            let ready = held.finish(v1::ReportRequest { lo, hi, ..Default::default() });
            ready.iter().map(|report| report.lo).collect::<Vec<_>>()
        };
        assert_eq!(finish(20, 30), [0; 0]);
        assert_eq!(finish(10, 20), [10, 20]);
        assert!(!held.is_done());
        assert_eq!(held.give_up_tail().from, 30);
        assert!(held.is_done());
    }
}

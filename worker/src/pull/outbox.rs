//! Reports that the coordinator has not confirmed.

use std::collections::HashMap;

use backreach_common::wire::v1::{Finding, ReportRequest};
use backreach_common::wire::{MAX_FINDINGS, MAX_PART_BYTES, MAX_REPORT_BYTES};
use prost::Message;

/// Keeps one call short, so that little is repeated when it fails.
const MAX_PER_CALL: usize = 64;

/// With this many reports unconfirmed, the coordinator is behind and no more work is taken.
pub const MAX_UNCONFIRMED: usize = 512;

/// Each lease's reports in order, as few as the limits on findings and bytes allow.
#[derive(Default)]
pub struct Outbox {
    reports: Vec<ReportRequest>,
    /// How many at the front have been sent. They may be stored already, so they never change.
    sent: usize,
}

/// How many of `findings` one report can hold. The longest witness is a small part of the limit.
fn fitting<'a>(findings: impl IntoIterator<Item = &'a Finding>) -> usize {
    let mut bytes = 0;
    let fits = |finding: &&Finding| {
        bytes += finding.encoded_len();
        bytes <= MAX_REPORT_BYTES / 2
    };
    findings.into_iter().take(MAX_FINDINGS).take_while(fits).count()
}

impl Outbox {
    /// Adds a report that continues its lease's last one.
    pub fn push(&mut self, mut report: ReportRequest) {
        while let count = fitting(&report.findings)
            && count < report.findings.len()
        {
            let rest = report.findings.split_off(count);
            let hi = rest[0].partition;
            let safe = hi - report.lo - count as u64;
            let findings = std::mem::replace(&mut report.findings, rest);
            let ReportRequest { session, token, campaign, lo, verified, .. } = report;
            let front = ReportRequest {
                session,
                token,
                campaign,
                lo,
                hi,
                findings,
                safe,
                verified,
                ..Default::default()
            };
            self.reports.push(front);
            (report.lo, report.safe) = (hi, report.safe - safe);
        }
        match self.reports[self.sent..].iter_mut().rfind(|last| last.token == report.token) {
            Some(last)
                if fitting(last.findings.iter().chain(&report.findings))
                    == last.findings.len() + report.findings.len() =>
            {
                last.hi = report.hi;
                last.findings.append(&mut report.findings);
                last.safe += report.safe;
                last.verified &= report.verified;
                last.sets += report.sets;
                last.seconds += report.seconds;
            }
            _ => self.reports.push(report),
        }
    }

    /// The reports for the next call. After a failure, they begin with the same ones.
    pub fn send(&mut self) -> Vec<ReportRequest> {
        // The coordinator stores different leases side by side, so they take turns.
        let mut turns = HashMap::new();
        let mut turn = |report: &ReportRequest| {
            *turns.entry(report.token).and_modify(|turn| *turn += 1).or_insert(0)
        };
        let mut unsent: Vec<_> =
            self.reports.drain(self.sent..).map(|it| (turn(&it), it)).collect();
        unsent.sort_by_key(|&(turn, _)| turn);
        self.reports.extend(unsent.into_iter().map(|(_, report)| report));
        self.sent = self.next_call();
        self.reports[..self.sent].to_vec()
    }

    /// Whether it holds more than one call takes, so that waiting would gather nothing.
    pub fn overflows(&self) -> bool {
        self.next_call() < self.reports.len()
    }

    /// The number of reports that the next call takes.
    fn next_call(&self) -> usize {
        // A proxy limits a call as a whole, and would refuse a large backlog for ever.
        let mut bytes = 0;
        let fitting = self.reports.iter().take(MAX_PER_CALL).take_while(|report| {
            let first = bytes == 0;
            bytes += report.encoded_len();
            first || bytes <= MAX_PART_BYTES
        });
        fitting.count()
    }

    /// Forgets the reports of the last call.
    pub fn confirm(&mut self) {
        self.reports.drain(..std::mem::take(&mut self.sent));
    }

    /// The leases that must stay alive until their reports are in.
    pub fn tokens(&self) -> impl Iterator<Item = i64> {
        self.reports.iter().map(|report| report.token)
    }

    /// The number of reports.
    pub const fn len(&self) -> usize {
        self.reports.len()
    }

    /// Whether every report is confirmed.
    pub const fn is_empty(&self) -> bool {
        self.reports.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use backreach_common::wire::v1::Witness;
    use backreach_common::wire::v1::finding::Evidence;

    use super::*;

    /// A report in which every even partition is a finding.
    fn report(lo: u64, hi: u64) -> ReportRequest {
        let findings =
            (lo..hi).step_by(2).map(|partition| Finding { partition, ..Default::default() });
        ReportRequest {
            lo,
            hi,
            findings: findings.collect(),
            safe: (hi - lo) / 2,
            ..Default::default()
        }
    }

    #[test]
    fn reports_are_merged_and_split_but_one_that_was_sent_never_changes() {
        let mut outbox = Outbox::default();
        outbox.push(report(0, 10));
        outbox.push(report(10, 20));
        assert_eq!(outbox.send(), [report(0, 20)]);
        outbox.push(report(20, 30));
        outbox.push(report(30, 4130));
        let expected = [(0, 20), (20, 30), (30, 2030), (2030, 4030), (4030, 4130)];
        assert_eq!(outbox.send(), expected.map(|(lo, hi)| report(lo, hi)));
        outbox.confirm();
        assert!(outbox.is_empty());
    }

    #[test]
    fn leases_take_turns_and_each_keeps_its_order() {
        let mut outbox = Outbox::default();
        outbox.push(ReportRequest { token: 1, ..report(0, 6000) });
        outbox.push(ReportRequest { token: 2, ..report(6000, 10_000) });
        let starts: Vec<_> = outbox.send().iter().map(|report| report.lo).collect();
        assert_eq!(starts, [0, 6000, 2000, 8000, 4000]);
    }

    #[test]
    fn a_backlog_goes_in_calls_that_a_proxy_takes() {
        let (mut outbox, mut next) = (Outbox::default(), 1 << 60);
        outbox.push(report(next, next + 128_000));
        while !outbox.is_empty() {
            let (overflowed, call) = (outbox.overflows(), outbox.send());
            assert!(call.iter().map(Message::encoded_len).sum::<usize>() <= MAX_PART_BYTES);
            assert_eq!(call[0].lo, next);
            next = call.last().unwrap().hi;
            outbox.confirm();
            assert_eq!(overflowed, !outbox.is_empty());
        }
        assert_eq!(next, (1 << 60) + 128_000);
    }

    #[test]
    fn witnesses_with_long_errors_are_cut_into_reports_that_fit_a_message() {
        let (mut outbox, mut whole) = (Outbox::default(), report(0, 80));
        let witness = Witness { errors: vec![1.0; 6 * 6000], ..Default::default() };
        whole
            .findings
            .iter_mut()
            .for_each(|it| it.evidence = Some(Evidence::Witness(witness.clone())));
        outbox.push(whole);
        assert!(outbox.reports.iter().all(|report| report.encoded_len() < MAX_REPORT_BYTES));
        let counts = outbox.reports.iter().map(|it| (it.hi - it.lo, it.safe, it.findings.len()));
        assert_eq!(counts.collect::<Vec<_>>(), [(28, 14, 14), (28, 14, 14), (24, 12, 12)]);
    }
}

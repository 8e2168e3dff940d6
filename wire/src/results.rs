//! Verdicts and witnesses in transit.

use backreach_model::verdict::{Limit, Sliver};
use backreach_model::{
    Advisory, Budget, Counterexample, Deviations, Encounter, Errors, Outcome, PartitionId, Tally,
    Verdict, Witness,
};
use rayon::prelude::*;

use super::{MAX_FINDINGS, System, WireError, v1};
use v1::finding::Evidence;

/// No search steps back further, so a longer witness is not worth flying.
const MAX_WITNESS_SECONDS: usize = Budget::MAX_DEPTH as usize + 1_000;

/// The fewest witnesses of a report that are worth handing to another thread.
const FLOWN_TOGETHER: usize = 32;

/// With notes this long, [`MAX_FINDINGS`] findings still fit one message.
const MAX_NOTE_CHARS: usize = 500;

impl From<&Witness> for v1::Witness {
    fn from(witness: &Witness) -> Self {
        let Encounter { rho, theta, psi, v_own, v_int, tau } = witness.encounter;
        let advisories = witness.advisories.iter().map(|each| each.index() as u8).collect();
        Self { rho, theta, psi, v_own, v_int, tau, advisories, ..Self::default() }
    }
}

impl v1::Witness {
    /// The same message with these deviations.
    #[must_use]
    pub fn with_deviations(self, deviations: &Deviations) -> Self {
        let errors = deviations.errors.iter().flat_map(Errors::values).collect();
        Self { errors, seconds_early: deviations.early, ..self }
    }

    /// Its deviations. Flying it holds them against the model's bounds.
    pub fn deviations(&self) -> Result<Deviations, WireError> {
        let (seconds, []) = self.errors.as_chunks() else {
            return Err(WireError::Impossible("count of errors"));
        };
        let errors = seconds.iter().copied().map(Errors::from_values).collect();
        Ok(Deviations { errors, early: self.seconds_early })
    }
}

impl TryFrom<&v1::Witness> for Witness {
    type Error = WireError;

    fn try_from(message: &v1::Witness) -> Result<Self, WireError> {
        let &v1::Witness { rho, theta, psi, v_own, v_int, tau, ref advisories, .. } = message;
        if advisories.len() > MAX_WITNESS_SECONDS {
            return Err(WireError::Impossible("length of witness"));
        }
        let advisories = advisories
            .iter()
            .map(|&index| Advisory::ALL.get(usize::from(index)).copied())
            .collect::<Option<_>>()
            .ok_or(WireError::Impossible("advisory"))?;
        Ok(Self { encounter: Encounter { rho, theta, psi, v_own, v_int, tau }, advisories })
    }
}

impl From<Verdict> for v1::Verdict {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Safe => Self::Safe,
            Verdict::Unsafe => Self::Unsafe,
            Verdict::Boundary => Self::Boundary,
            Verdict::Inconclusive => Self::Inconclusive,
        }
    }
}

impl v1::Verdict {
    /// The verdict, unless it is unspecified.
    pub fn known(self) -> Option<Verdict> {
        Verdict::ALL.into_iter().find(|&verdict| Self::from(verdict) == self)
    }
}

const REASONS: [(v1::Reason, Outcome); 6] = [
    (v1::Reason::SliverReachesInitial, Outcome::Boundary(Sliver::ReachesInitial)),
    (v1::Reason::SliverUnfinished, Outcome::Boundary(Sliver::Unfinished)),
    (v1::Reason::LimitSets, Outcome::Inconclusive(Limit::Sets)),
    (v1::Reason::LimitDepth, Outcome::Inconclusive(Limit::Depth)),
    (v1::Reason::LimitNumerical, Outcome::Inconclusive(Limit::Numerical)),
    (v1::Reason::LimitCrashes, Outcome::Inconclusive(Limit::Crashes)),
];

fn tidy(note: &str) -> String {
    note.chars().filter(|letter| !letter.is_control()).take(MAX_NOTE_CHARS).collect()
}

impl v1::Finding {
    /// The message for a partition that is not safe.
    pub fn new(id: PartitionId, outcome: &Outcome) -> Self {
        let evidence = match outcome.counterexample() {
            Some(found) => Some(Evidence::Witness(
                v1::Witness::from(&found.witness).with_deviations(&found.deviations),
            )),
            None => REASONS
                .into_iter()
                .find(|(_, each)| each == outcome)
                .map(|(reason, _)| Evidence::Reason(reason.into())),
        };
        Self { partition: id.0, evidence, note: String::new(), rejected: false }
    }

    /// The same message, saying what was left of the partition.
    #[must_use]
    pub fn with_note(self, note: &str) -> Self {
        Self { note: tidy(note), ..self }
    }

    /// Its note, if it has one, fit for a terminal.
    pub fn tidy_note(&self) -> Option<String> {
        Some(tidy(&self.note)).filter(|note| !note.is_empty())
    }

    fn examine(&self, system: &System) -> Result<(PartitionId, Outcome), WireError> {
        let id = PartitionId(self.partition);
        let partition = system.grid.partition(id).ok_or(WireError::Impossible("partition"))?;
        let outcome = match self.evidence.as_ref().ok_or(WireError::Missing("evidence"))? {
            Evidence::Witness(witness) => Outcome::Unsafe(Box::new(Counterexample::examine_with(
                &system.policy,
                &partition,
                witness.try_into()?,
                witness.deviations()?,
            )?)),
            &Evidence::Reason(code) => REASONS
                .into_iter()
                .find(|&(reason, _)| i32::from(reason) == code)
                .map(|(_, outcome)| outcome)
                .ok_or(WireError::Impossible("reason"))?,
        };
        if self.rejected && outcome != Outcome::Inconclusive(Limit::Numerical) {
            return Err(WireError::Impossible("verdict for a rejected proof"));
        }
        Ok((id, outcome))
    }
}

impl v1::ReportRequest {
    /// The outcomes that are not safe, ascending, with every witness flown again. It
    /// fails unless they and the count of safe partitions make up the whole range.
    pub fn examine(&self, system: &System) -> Result<Vec<(PartitionId, Outcome)>, WireError> {
        let ids = || self.findings.iter().map(|finding| finding.partition);
        let accounted = self.safe.checked_add(self.findings.len() as u64);
        if self.findings.len() > MAX_FINDINGS || accounted != self.hi.checked_sub(self.lo) {
            return Err(WireError::Impossible("count of verdicts"));
        }
        if !ids().is_sorted_by(|a, b| a < b) || !ids().all(|id| (self.lo..self.hi).contains(&id)) {
            return Err(WireError::Impossible("order of findings"));
        }
        let findings = self.findings.par_iter().with_min_len(FLOWN_TOGETHER);
        findings.map(|finding| finding.examine(system)).collect()
    }
}

impl v1::CampaignStatus {
    /// The verdict counts. Real counterexamples include those from refinement.
    pub const fn tally(&self) -> Tally {
        Tally {
            safe: self.safe,
            r#unsafe: self.r#unsafe,
            boundary: self.boundary,
            inconclusive: self.inconclusive,
            real_counterexamples: self.real_counterexamples,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::demo_system;

    #[test]
    fn a_report_must_account_for_every_partition_of_its_range() {
        let system = demo_system();
        let examine = |safe, ids: &[u64]| {
            let finding =
                |&id| v1::Finding::new(PartitionId(id), &Outcome::Inconclusive(Limit::Sets));
            let findings = ids.iter().map(finding).collect();
            v1::ReportRequest { lo: 10, hi: 20, safe, findings, ..Default::default() }
                .examine(&system)
        };
        assert_eq!(examine(8, &[10, 19]).unwrap()[1].1, Outcome::Inconclusive(Limit::Sets));
        for (safe, ids) in [(8, &[10][..]), (8, &[12, 12]), (8, &[13, 12]), (9, &[20]), (0, &[])] {
            assert!(examine(safe, ids).is_err(), "{safe} safe and {ids:?}");
        }
    }
}

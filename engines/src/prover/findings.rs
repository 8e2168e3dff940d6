//! The verdicts of many partitions, kept as those that are not safe.

use std::collections::{BTreeMap, BTreeSet};

use backreach_model::verdict::Limit;
use backreach_model::{Outcome, PartitionId, Tally, Work};

/// An outcome, and what was left if it is inconclusive and the engine can say.
pub(super) type Noted = (Outcome, Option<String>);

/// The verdicts of many partitions.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Findings {
    /// Every partition that is not safe, by ascending id. The rest are proved safe.
    pub exceptions: Vec<(PartitionId, Outcome)>,
    /// What was left of inconclusive partitions, where there is more to say than the limit.
    pub notes: BTreeMap<PartitionId, String>,
    /// How many of the safe partitions the checker confirmed.
    pub verified: u64,
    /// The partitions that are inconclusive because the checker rejected their proof.
    pub rejected: BTreeSet<PartitionId>,
    /// What it cost.
    pub work: Work,
}

impl Findings {
    /// The outcomes of ascending `ids`.
    pub(super) fn new(ids: &[PartitionId], outcomes: Vec<Noted>, work: Work) -> Self {
        // A partition that is left out of the findings counts as safe.
        assert_eq!(outcomes.len(), ids.len());
        let mut findings = Self { work, ..Self::default() };
        for (&id, (outcome, note)) in ids.iter().zip(outcomes) {
            findings.notes.extend(note.map(|note| (id, note)));
            findings.exceptions.extend((outcome != Outcome::Safe).then_some((id, outcome)));
        }
        findings
    }

    /// Leaves all of ascending `ids` inconclusive, as the networks failed with `cause`.
    pub fn undecided(ids: &[PartitionId], cause: &str) -> Self {
        let outcome = (Outcome::Inconclusive(Limit::Numerical), Some(cause.to_owned()));
        Self::new(ids, vec![outcome; ids.len()], Work::default())
    }

    /// Takes back the verdicts of safe `ids`, whose proof the checker rejected for `cause`.
    pub(super) fn reject(&mut self, ids: &[u64], cause: &str) {
        let ids: Vec<_> = ids.iter().copied().map(PartitionId).collect();
        self.append(Self::undecided(&ids, &format!("the checker rejected its proof: {cause}")));
        self.exceptions.sort_unstable_by_key(|(id, _)| *id);
        self.rejected.extend(ids);
    }

    /// Adds findings whose ids all come after these.
    pub fn append(&mut self, later: Self) {
        self.exceptions.extend(later.exceptions);
        self.notes.extend(later.notes);
        self.rejected.extend(later.rejected);
        self.verified += later.verified;
        self.work += later.work;
    }

    /// The outcome of a partition that was among those checked.
    pub fn outcome(&self, id: PartitionId) -> &Outcome {
        let place = self.exceptions.binary_search_by_key(&id, |(id, _)| *id);
        place.map_or(&Outcome::Safe, |place| &self.exceptions[place].1)
    }

    /// Why a partition is `boundary` or `inconclusive`, in words.
    pub fn reason(&self, id: PartitionId) -> Option<&str> {
        self.notes.get(&id).map(String::as_str).or(self.outcome(id).reason())
    }

    /// The verdict counts, given how many partitions were checked.
    pub(super) fn tally(&self, partitions: u64) -> Tally {
        let mut tally =
            Tally { safe: partitions - self.exceptions.len() as u64, ..Tally::default() };
        self.exceptions.iter().for_each(|(_, outcome)| tally.record(outcome));
        tally
    }
}

//! What an engine concludes about a partition, and what a campaign adds up to.

use std::fmt;
use std::ops::AddAssign;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Counterexample;

/// How far a path must stay from every cell edge to count against `boundary`,
/// in feet for positions and ft/s for velocities.
pub const MARGIN: f64 = 1e-6;

/// A conclusion about the quantized system, ordered from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// No path from an initial state reaches it.
    Safe,
    /// No path that keeps [`MARGIN`] from every cell edge reaches it.
    Boundary,
    /// A limit was reached.
    Inconclusive,
    /// A verified witness reaches it.
    Unsafe,
}

/// A verdict with its evidence.
#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    /// The search ran out of predecessors.
    Safe,
    /// Only sets thinner than [`MARGIN`] were left, for this reason.
    Boundary(Sliver),
    /// The search stopped at this limit.
    Inconclusive(Limit),
    /// The search reached an initial state.
    Unsafe(Box<Counterexample>),
}

/// Why the thinnest paths into a partition were not ruled out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sliver {
    /// A set without volume leads along cell edges to an initial state.
    ReachesInitial,
    /// Sets without volume outlasted the search given to them.
    Unfinished,
}

/// What stopped a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Limit {
    /// [`Budget::sets`](crate::Budget::sets) was spent.
    Sets,
    /// A path outgrew [`Budget::depth`](crate::Budget::depth).
    Depth,
    /// A set could be neither ruled out nor turned into a witness.
    Numerical,
    /// Checking the partition kept killing workers.
    Crashes,
}

impl Verdict {
    /// Every verdict, from best to worst.
    pub const ALL: [Self; 4] = [Self::Safe, Self::Boundary, Self::Inconclusive, Self::Unsafe];

    /// The word used in every file and view.
    pub const fn name(self) -> &'static str {
        ["safe", "boundary", "inconclusive", "unsafe"][self as usize]
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A word that names no verdict.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a verdict; use safe, unsafe, boundary or inconclusive")]
pub struct UnknownVerdict(pub String);

impl FromStr for Verdict {
    type Err = UnknownVerdict;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::ALL
            .into_iter()
            .find(|verdict| verdict.name().eq_ignore_ascii_case(text.trim()))
            .ok_or_else(|| UnknownVerdict(text.to_owned()))
    }
}

impl Outcome {
    /// The verdict alone.
    pub const fn verdict(&self) -> Verdict {
        match self {
            Self::Safe => Verdict::Safe,
            Self::Boundary(_) => Verdict::Boundary,
            Self::Inconclusive(_) => Verdict::Inconclusive,
            Self::Unsafe(_) => Verdict::Unsafe,
        }
    }

    /// The counterexample of an unsafe partition.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        match self {
            Self::Unsafe(counterexample) => Some(counterexample),
            _ => None,
        }
    }

    /// Why a partition is `boundary` or `inconclusive`, in words.
    pub const fn reason(&self) -> Option<&'static str> {
        match self {
            Self::Boundary(sliver) => Some(sliver.reason()),
            Self::Inconclusive(limit) => Some(limit.reason()),
            Self::Safe | Self::Unsafe(_) => None,
        }
    }
}

impl Sliver {
    /// The reason in words.
    pub const fn reason(self) -> &'static str {
        match self {
            Self::ReachesInitial => "a path along cell edges reaches an initial state",
            Self::Unfinished => "paths along cell edges outlasted their search",
        }
    }
}

impl Limit {
    /// The reason in words.
    pub const fn reason(self) -> &'static str {
        match self {
            Self::Sets => "the budget of sets was spent",
            Self::Depth => "a path outgrew the depth limit",
            Self::Numerical => "a set could be neither ruled out nor witnessed",
            Self::Crashes => "checking it kept killing workers",
        }
    }

    /// Whether a larger budget could decide the partition.
    pub const fn is_budget(self) -> bool {
        matches!(self, Self::Sets | Self::Depth)
    }
}

/// Verdict counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "each field counts what it is named for")]
pub struct Tally {
    pub safe: u64,
    pub r#unsafe: u64,
    pub boundary: u64,
    pub inconclusive: u64,
    pub real_counterexamples: u64,
}

impl Tally {
    /// Counts one outcome.
    pub fn record(&mut self, outcome: &Outcome) {
        match outcome {
            Outcome::Safe => self.safe += 1,
            Outcome::Boundary(_) => self.boundary += 1,
            Outcome::Inconclusive(_) => self.inconclusive += 1,
            Outcome::Unsafe(counterexample) => {
                self.r#unsafe += 1;
                self.real_counterexamples += u64::from(counterexample.is_real);
            }
        }
    }

    /// Partitions with a verdict.
    pub const fn done(&self) -> u64 {
        self.safe + self.r#unsafe + self.boundary + self.inconclusive
    }

    /// The verdict of a campaign of `partitions`. One that is not done is never safe.
    pub const fn verdict(&self, partitions: u64) -> Verdict {
        if self.r#unsafe > 0 {
            Verdict::Unsafe
        } else if self.inconclusive > 0 || self.done() != partitions {
            Verdict::Inconclusive
        } else if self.boundary > 0 {
            Verdict::Boundary
        } else {
            Verdict::Safe
        }
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.safe += other.safe;
        self.r#unsafe += other.r#unsafe;
        self.boundary += other.boundary;
        self.inconclusive += other.inconclusive;
        self.real_counterexamples += other.real_counterexamples;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_campaign_takes_its_worst_verdict_and_is_not_safe_until_done() {
        let safe = Tally { safe: 9, ..Tally::default() };
        assert_eq!(safe.verdict(9), Verdict::Safe);
        assert_eq!(safe.verdict(10), Verdict::Inconclusive);
        let boundary = Tally { boundary: 1, ..safe };
        assert_eq!(boundary.verdict(10), Verdict::Boundary);
        let inconclusive = Tally { inconclusive: 1, ..boundary };
        assert_eq!(inconclusive.verdict(11), Verdict::Inconclusive);
        assert_eq!(Tally { r#unsafe: 1, ..inconclusive }.verdict(99), Verdict::Unsafe);
    }
}

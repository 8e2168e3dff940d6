//! The five turn advisories.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// What the ownship is told to do for the next second, in the networks' output order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Advisory {
    /// Clear of conflict: fly straight.
    Coc,
    /// Weak left.
    Wl,
    /// Weak right.
    Wr,
    /// Strong left.
    Sl,
    /// Strong right.
    Sr,
}

/// The turn rate of a weak advisory in ACAS Xu, and the angle that heading cells divide.
pub const WEAK_TURN_DEG: f64 = 1.5;

impl Advisory {
    /// Every advisory, in the networks' output order.
    pub const ALL: [Self; 5] = [Self::Coc, Self::Wl, Self::Wr, Self::Sl, Self::Sr];

    /// The position in [`Advisory::ALL`].
    pub const fn index(self) -> usize {
        self as usize
    }

    /// The short name used in every file and view.
    pub const fn name(self) -> &'static str {
        ["coc", "wl", "wr", "sl", "sr"][self.index()]
    }
}

impl fmt::Display for Advisory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A word that names no advisory.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not an advisory; use coc, wl, wr, sl or sr")]
pub struct UnknownAdvisory(pub String);

impl FromStr for Advisory {
    type Err = UnknownAdvisory;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::ALL
            .into_iter()
            .find(|advisory| advisory.name().eq_ignore_ascii_case(text.trim()))
            .ok_or_else(|| UnknownAdvisory(text.to_owned()))
    }
}

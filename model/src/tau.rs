//! Tau, the time until vertical separation is lost, and the networks it selects.

use serde::{Deserialize, Serialize};

/// How tau changes each second. Stored and printed as 0 or -1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "i32", try_from = "i32")]
pub enum TauDot {
    /// Both aircraft share an altitude, and tau stays 0.
    InPlane,
    /// Tau counts down, and a collision is possible only as it reaches 0.
    OutOfPlane,
}

impl TauDot {
    /// Tau at `seconds` before the collision.
    pub const fn tau_before_collision(self, seconds: u32) -> u32 {
        match self {
            Self::InPlane => 0,
            Self::OutOfPlane => seconds,
        }
    }
}

impl From<TauDot> for i32 {
    fn from(tau_dot: TauDot) -> Self {
        match tau_dot {
            TauDot::InPlane => 0,
            TauDot::OutOfPlane => -1,
        }
    }
}

impl TryFrom<i32> for TauDot {
    type Error = TauError;

    fn try_from(value: i32) -> Result<Self, TauError> {
        match value {
            0 => Ok(Self::InPlane),
            -1 => Ok(Self::OutOfPlane),
            _ => Err(TauError::Rate(value)),
        }
    }
}

/// How a tau chooses among the columns of networks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TauSelection {
    /// The nearest value serves, the lower on a tie.
    Nearest,
    /// The largest value that is not above tau serves.
    LargestNotAbove,
}

impl TauSelection {
    /// Every way.
    pub const ALL: [Self; 2] = [Self::Nearest, Self::LargestNotAbove];

    /// The word used in every file and view.
    pub const fn name(self) -> &'static str {
        ["nearest", "largest-not-above"][self as usize]
    }

    /// [`TauSelection::column`] for a tau that need not be whole.
    pub fn column_at(self, list: &TauList, tau: f64) -> usize {
        let passed = |pair: &&[u32]| match self {
            Self::Nearest => 2.0 * tau > f64::from(pair[0] + pair[1]),
            Self::LargestNotAbove => tau >= f64::from(pair[1]),
        };
        list.0.windows(2).take_while(passed).count()
    }

    /// The position in `list` that serves `tau`. It never falls as tau rises.
    #[inline]
    pub fn column(self, list: &TauList, tau: u32) -> usize {
        match self {
            Self::Nearest => list.index(tau),
            Self::LargestNotAbove => list.0.partition_point(|&each| each <= tau) - 1,
        }
    }
}

/// A tau setting that the system does not have.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum TauError {
    /// Neither 0 nor -1.
    #[error("tau_dot is {0}; use 0 (in plane) or -1 (out of plane)")]
    Rate(i32),
    /// Empty, too long, unordered or not starting at 0.
    #[error(
        "the tau list {0:?} must start at 0, rise strictly to at most {longest} and hold at most \
         {max} values, \
         such as 0,1,5,10,20,50,60,80,100",
        longest = TauList::MAX_SECONDS,
        max = TauList::MAX_LEN
    )]
    List(Vec<u32>),
}

/// The tau, in seconds, that each column of networks was trained for.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "Vec<u32>", try_from = "Vec<u32>")]
pub struct TauList(Vec<u32>);

impl TauList {
    /// The most columns of networks that a policy may have.
    pub const MAX_LEN: usize = 64;

    /// The greatest tau that a column may be for.
    pub const MAX_SECONDS: u32 = 1_000;

    /// The values, ascending from 0.
    pub fn seconds(&self) -> &[u32] {
        &self.0
    }

    /// The position of the value nearest to `tau`, the lower on a tie.
    #[inline]
    pub fn index(&self, tau: u32) -> usize {
        let nearer_the_upper =
            |pair: &&[u32]| 2 * u64::from(tau) > u64::from(pair[0]) + u64::from(pair[1]);
        self.0.windows(2).take_while(nearer_the_upper).count()
    }
}

impl Default for TauList {
    /// Bak and Tran's list. The Reluplex paper has 40 in place of 50.
    fn default() -> Self {
        Self(vec![0, 1, 5, 10, 20, 50, 60, 80, 100])
    }
}

impl From<TauList> for Vec<u32> {
    fn from(list: TauList) -> Self {
        list.0
    }
}

impl TryFrom<Vec<u32>> for TauList {
    type Error = TauError;

    fn try_from(seconds: Vec<u32>) -> Result<Self, TauError> {
        let rises = seconds.is_sorted_by(|a, b| a < b && *b <= Self::MAX_SECONDS);
        if seconds.first() == Some(&0) && rises && seconds.len() <= Self::MAX_LEN {
            Ok(Self(seconds))
        } else {
            Err(TauError::List(seconds))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tau_takes_the_nearest_value_and_the_lower_on_a_tie() {
        let list = TauList::default();
        let cases = [(0, 0), (1, 1), (3, 1), (4, 2), (35, 4), (36, 5), (90, 7), (91, 8)];
        for (tau, index) in cases {
            assert_eq!(list.index(tau), index, "tau {tau}");
        }
        assert_eq!(list.index(u32::MAX), 8);
    }

    #[test]
    fn a_list_must_rise_from_zero() {
        for list in [vec![], vec![1, 2], vec![0, 5, 5], vec![0, 5, 1], vec![0, 1001]] {
            assert_eq!(TauList::try_from(list.clone()), Err(TauError::List(list)));
        }
    }
}

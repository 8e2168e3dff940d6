//! What a campaign covers: cell sizes, speed ranges and vertical motion.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::plant::{V_INT_RANGE, V_OWN_RANGE};
use crate::quanta::{Quanta, whole_multiple};
use crate::{TauDot, TauList};

/// Speeds from `lo` up to `hi`, in ft/s. The two are equal for a fixed speed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SpeedRange {
    /// The least speed.
    pub lo: f64,
    /// The upper edge of the last cell.
    pub hi: f64,
}

/// Which vertical motions a campaign covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TauDots {
    /// Only `tau_dot = 0`.
    #[serde(rename = "0")]
    InPlane,
    /// Only `tau_dot = -1`.
    #[serde(rename = "-1")]
    OutOfPlane,
    /// Both, in plane first.
    #[serde(rename = "both")]
    Both,
}

/// The quantized system and the part of its operating range to prove safe.
///
/// [`Grid::new`](crate::Grid::new) checks that the parts fit together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spec {
    /// The cell sizes.
    #[serde(flatten)]
    pub quanta: Quanta,
    /// The ownship's speeds.
    pub v_own: SpeedRange,
    /// The intruder's speeds.
    pub v_int: SpeedRange,
    /// The vertical motions.
    pub tau_dot: TauDots,
    /// The tau of each column of networks.
    pub taus: TauList,
}

/// The campaigns of the paper's evaluation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Preset {
    /// The whole operating range.
    #[default]
    Full,
    /// Ownship speeds from 1000 ft/s, which the paper proved safe.
    FastOwnship,
    /// The speeds of the Horizontal CAS study.
    FixedSpeed,
}

/// Settings that do not fit together.
#[derive(Debug, PartialEq, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum SpecError {
    #[error("{name} is {range}; both ends must be finite numbers")]
    NotANumber { name: &'static str, range: SpeedRange },
    #[error("{name} is {range}, which is reversed; write {}:{}", range.hi, range.lo)]
    Reversed { name: &'static str, range: SpeedRange },
    #[error("{name} is {range}; keep it within the operating range, {allowed} ft/s")]
    OutsideOperatingRange { name: &'static str, range: SpeedRange, allowed: SpeedRange },
    #[error("q_vel is 0, which fixes the speeds, but {name} is {range}; give one speed or a q_vel")]
    NotFixed { name: &'static str, range: SpeedRange },
    #[error("{name} is {range}, which holds no cell; widen it, or set q_vel to 0 for fixed speeds")]
    Empty { name: &'static str, range: SpeedRange },
    #[error("q_vel {q_vel} does not divide {name} {range}; make both ends multiples of q_vel")]
    Indivisible { name: &'static str, range: SpeedRange, q_vel: f64 },
    #[error("q_pos is {0}; a campaign needs at least 1 ft (refinement can go finer)")]
    TooFine(f64),
    #[error("the campaign has {0} partitions, over the limit of {max}; use coarser quanta or narrower ranges",
        max = crate::Grid::MAX_PARTITIONS)]
    TooLarge(u128),
}

impl Spec {
    /// The lower edges of the ownship's speed cells.
    pub(crate) fn v_own_cells(&self) -> Result<Vec<f64>, SpecError> {
        self.v_own.cells("v_own", self.quanta.q_vel(), V_OWN_RANGE.into_inner())
    }

    /// The lower edges of the intruder's speed cells.
    pub(crate) fn v_int_cells(&self) -> Result<Vec<f64>, SpecError> {
        self.v_int.cells("v_int", self.quanta.q_vel(), V_INT_RANGE.into_inner())
    }
}

impl SpeedRange {
    fn cells(
        self,
        name: &'static str,
        q_vel: f64,
        (lo, hi): (f64, f64),
    ) -> Result<Vec<f64>, SpecError> {
        let range = self;
        if !self.lo.is_finite() || !self.hi.is_finite() {
            return Err(SpecError::NotANumber { name, range });
        }
        if self.lo > self.hi {
            return Err(SpecError::Reversed { name, range });
        }
        if self.lo < lo || self.hi > hi {
            return Err(SpecError::OutsideOperatingRange { name, range, allowed: Self { lo, hi } });
        }
        if q_vel == 0.0 {
            let fixed = self.lo == self.hi;
            return fixed.then(|| vec![self.lo.abs()]).ok_or(SpecError::NotFixed { name, range });
        }
        let (first, end) = whole_multiple(self.lo, q_vel)
            .zip(whole_multiple(self.hi, q_vel))
            .ok_or(SpecError::Indivisible { name, range, q_vel })?;
        if first == end {
            return Err(SpecError::Empty { name, range });
        }
        Ok((first..end).map(|cell| cell as f64 * q_vel).collect())
    }
}

impl fmt::Display for SpeedRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.lo, self.hi)
    }
}

impl TauDots {
    /// The motions, in enumeration order.
    pub const fn list(self) -> &'static [TauDot] {
        match self {
            Self::InPlane => &[TauDot::InPlane],
            Self::OutOfPlane => &[TauDot::OutOfPlane],
            Self::Both => &[TauDot::InPlane, TauDot::OutOfPlane],
        }
    }
}

impl Preset {
    /// Every preset.
    pub const ALL: [Self; 3] = [Self::Full, Self::FastOwnship, Self::FixedSpeed];

    /// The name that `--preset` takes.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Full => "full",
            Self::FastOwnship => "fast-ownship",
            Self::FixedSpeed => "fixed-speed",
        }
    }

    /// The preset's settings.
    pub fn spec(self) -> Spec {
        let (q_pos, q_vel, v_own, v_int) = match self {
            Self::Full => (500.0, 100.0, (100.0, 1200.0), (0.0, 1200.0)),
            Self::FastOwnship => (250.0, 50.0, (1000.0, 1200.0), (0.0, 1200.0)),
            Self::FixedSpeed => (250.0, 0.0, (200.0, 200.0), (185.0, 185.0)),
        };
        Spec {
            quanta: Quanta::new(q_pos, q_vel, 1.5).expect("the presets' quanta are valid"),
            v_own: SpeedRange { lo: v_own.0, hi: v_own.1 },
            v_int: SpeedRange { lo: v_int.0, hi: v_int.1 },
            tau_dot: TauDots::Both,
            taus: TauList::default(),
        }
    }
}

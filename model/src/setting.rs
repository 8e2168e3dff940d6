//! The model's settings that are numbers. Flags, files, sentences and margins all treat them
//! through this one list, so that none can be left out of any.

use std::fmt;
use std::ops::RangeInclusive;

use crate::model::{CollisionRule, ModelError};
use crate::plant::COLLISION_RADIUS_FT;

/// A number that says how demanding the model is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    /// A collision is a distance under this.
    Radius,
    /// How far the networks' dx and dy may each be from the truth.
    PositionError,
    /// The same for the intruder's heading.
    HeadingError,
    /// The same for the intruder's speed.
    SpeedError,
    /// How far the ownship's rate of turn may be from its advisory's.
    TurnError,
    /// How fast the intruder may turn.
    IntruderTurn,
    /// The ownship flies the advisory that was issued this many seconds ago.
    PilotDelay,
}

/// The longest pilot delay, in seconds.
pub const MAX_PILOT_DELAY: usize = 5;

impl Setting {
    /// Every setting.
    pub const ALL: [Self; 7] = [
        Self::Radius,
        Self::PositionError,
        Self::HeadingError,
        Self::SpeedError,
        Self::TurnError,
        Self::IntruderTurn,
        Self::PilotDelay,
    ];

    /// Its TOML key, JSON key and SQL column.
    pub const fn name(self) -> &'static str {
        [
            "radius",
            "position_error",
            "heading_error",
            "speed_error",
            "turn_error",
            "intruder_turn",
            "pilot_delay",
        ][self as usize]
    }

    /// Its flag, with the dashes.
    pub fn flag(self) -> String {
        format!("--{}", self.name().replace('_', "-"))
    }

    /// The unit of its values.
    pub const fn unit(self) -> &'static str {
        ["ft", "ft", "deg", "ft/s", "deg/s", "deg/s", "s"][self as usize]
    }

    /// Its value in the paper's model.
    pub const fn usual(self) -> f64 {
        if matches!(self, Self::Radius) { COLLISION_RADIUS_FT } else { 0.0 }
    }

    /// The values that it can take.
    pub const fn range(self) -> RangeInclusive<f64> {
        match self {
            Self::Radius => 1.0..=CollisionRule::MAX_RADIUS_FT,
            Self::PositionError => 0.0..=5_000.0,
            Self::HeadingError => 0.0..=45.0,
            Self::SpeedError => 0.0..=600.0,
            Self::TurnError | Self::IntruderTurn => 0.0..=10.0,
            Self::PilotDelay => 0.0..=MAX_PILOT_DELAY as f64,
        }
    }

    /// Whether every collision under one value is also one under any larger value. A longer delay
    /// makes other flights, not more of them.
    pub const fn is_monotone(self) -> bool {
        !matches!(self, Self::PilotDelay)
    }

    /// `value`, if the setting can take it. Zero loses its sign, so that equal models have equal bits.
    pub fn checked(self, value: f64) -> Result<f64, ModelError> {
        match self {
            Self::Radius => CollisionRule::within(value).map(CollisionRule::radius_ft),
            Self::PilotDelay if value.fract() != 0.0 => Err(ModelError::Value(self, value)),
            _ if self.range().contains(&value) => Ok(value + 0.0),
            _ => Err(ModelError::Value(self, value)),
        }
    }

    /// What it can take, in words.
    pub fn allowed(self) -> String {
        let kind = if self == Self::PilotDelay { "a whole number" } else { "a value" };
        format!("{kind} from {} to {} {}", self.range().start(), self.range().end(), self.unit())
    }
}

impl fmt::Display for Setting {
    /// Its name in a sentence.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name().replace('_', " "))
    }
}

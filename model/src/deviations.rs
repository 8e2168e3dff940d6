//! What a flight depends on besides its initial state, its model and its networks.

use std::fmt::Write;

use serde::Serialize;

use crate::model::Collisions;
use crate::plant::{Observation, State, wrap_angle};
use crate::{Encounter, Model, Setting};

/// The errors of one second: in what the networks see at its start, and in the turns flown
/// through it. Each is added to the true or the advised value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Errors {
    /// In [`State::dx`], along the intruder's true track, in feet.
    #[serde(rename = "error_dx")]
    pub dx: f64,
    /// In [`State::dy`], in feet.
    #[serde(rename = "error_dy")]
    pub dy: f64,
    /// In the intruder's heading, in degrees to the left. It changes psi and nothing else.
    #[serde(rename = "error_heading")]
    pub heading_deg: f64,
    /// In the intruder's speed, in ft/s. The sum may lie outside the operating range.
    #[serde(rename = "error_speed")]
    pub speed: f64,
    /// In the ownship's rate of turn, in deg/s to the left.
    #[serde(rename = "error_turn")]
    pub turn_deg: f64,
    /// The intruder's rate of turn, in deg/s to the left.
    #[serde(rename = "intruder_turn")]
    pub intruder_turn_deg: f64,
}

/// How one flight departs from the paper's. The default departs in nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Deviations {
    /// The errors of each second, from the first. Later seconds have none.
    pub errors: Vec<Errors>,
    /// How long before the end of its second the instant of the collision comes, from 0 to below
    /// 1. Out of plane, tau therefore starts at [`Encounter::tau`] less this.
    pub early: f64,
}

/// All that fixes a flight under a policy.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    /// The initial state.
    pub encounter: Encounter,
    /// Its errors, and the fraction of its tau.
    pub deviations: Deviations,
}

/// Deviations that a model does not allow.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum DeviationError {
    #[error(
        "the {setting} at step {step} is {value} {}, beyond the bound of {bound}; give the {} that \
         the flight was made under",
        setting.unit(), setting.flag()
    )]
    Beyond { setting: Setting, step: usize, value: f64, bound: f64 },
    #[error("the flight ends between two seconds, which needs --collisions continuous")]
    BetweenSeconds,
    #[error("seconds_early is {0}; give a value from 0 to below 0.999999999")]
    Early(f64),
    #[error(
        "the errors of step {0} are not six finite numbers in brackets: \
         (dx dy heading speed turn intruder_turn)"
    )]
    Text(usize),
}

impl Errors {
    /// The setting that bounds each of [`Errors::values`].
    pub const SETTINGS: [Setting; 6] = [
        Setting::PositionError,
        Setting::PositionError,
        Setting::HeadingError,
        Setting::SpeedError,
        Setting::TurnError,
        Setting::IntruderTurn,
    ];

    /// The fields, in order.
    pub const fn values(&self) -> [f64; 6] {
        [self.dx, self.dy, self.heading_deg, self.speed, self.turn_deg, self.intruder_turn_deg]
    }

    /// The errors with these [`Errors::values`].
    pub const fn from_values(values: [f64; 6]) -> Self {
        let [dx, dy, heading_deg, speed, turn_deg, intruder_turn_deg] = values;
        Self { dx, dy, heading_deg, speed, turn_deg, intruder_turn_deg }
    }

    /// What the networks are shown of `state`. Sensing range is judged by this too.
    #[inline]
    pub fn observe(&self, state: &State) -> Observation {
        if self.values()[..4] == [0.0; 4] {
            return state.observe();
        }
        let (dx, dy, v_int) = (state.dx + self.dx, state.dy + self.dy, state.v_int + self.speed);
        let psi = wrap_angle(self.heading_deg.to_radians() - state.heading);
        Observation { psi, ..State { dx, dy, v_int, ..*state }.observe() }
    }

    /// Errors that are uniform within the bounds of `model`, and depend only on these numbers.
    pub fn drawn(model: &Model, seed: u64, flight: u64, second: usize) -> Self {
        // SplitMix64's output function. Hashing needs no state, so any second can be asked for.
        let mix = |key: u64, value: u64| {
            let z = key.wrapping_add(value.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
            let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            z ^ (z >> 31)
        };
        let key = [seed, flight, second as u64].into_iter().fold(0, mix);
        let bounds = model.error_bounds().values();
        Self::from_values(std::array::from_fn(|field| {
            let unit = (mix(key, field as u64) >> 11) as f64 / (1u64 << 52) as f64 - 1.0;
            unit * bounds[field] + 0.0
        }))
    }
}

impl Deviations {
    /// The errors of the second that begins `second` seconds into the flight.
    pub fn at(&self, second: usize) -> Errors {
        self.errors.get(second).copied().unwrap_or_default()
    }

    /// Fails unless `model` allows them. A NaN is beyond every bound.
    pub fn check(&self, model: &Model) -> Result<(), DeviationError> {
        // Any nearer to 1, and a tau less this could round to the whole second below.
        if !(0.0..1.0 - 1e-9).contains(&self.early) {
            return Err(DeviationError::Early(self.early));
        }
        if self.early > 0.0 && model.collision().when() == Collisions::Seconds {
            return Err(DeviationError::BetweenSeconds);
        }
        for (step, errors) in (1..).zip(&self.errors) {
            for (setting, value) in Errors::SETTINGS.into_iter().zip(errors.values()) {
                let bound = model.value(setting);
                if !(-bound..=bound).contains(&value) {
                    return Err(DeviationError::Beyond { setting, step, value, bound });
                }
            }
        }
        Ok(())
    }

    /// The errors as CSV files and SQL hold them, to the last bit: the six values of each second,
    /// between brackets.
    pub fn errors_text(&self) -> String {
        let mut text = String::new();
        for errors in &self.errors {
            let values = errors.values().map(|value| format!("{value:?}"));
            let values = values.each_ref().map(|value| value.trim_end_matches(".0"));
            let _ = write!(text, "({})", values.join(" "));
        }
        text
    }

    /// Reads [`Deviations::errors_text`].
    pub fn parse_errors(text: &str) -> Result<Vec<Errors>, DeviationError> {
        let second = |text: &str| {
            let values = text.trim().strip_prefix('(')?.strip_suffix(')')?.split_whitespace();
            let values = values.map(|it| it.parse().ok().filter(|value: &f64| value.is_finite()));
            Some(Errors::from_values(values.collect::<Option<Vec<_>>>()?.try_into().ok()?))
        };
        let seconds = (1..).zip(text.trim().split_inclusive(')'));
        seconds.map(|(step, text)| second(text).ok_or(DeviationError::Text(step))).collect()
    }
}

impl Scenario {
    /// The tau at which it starts.
    pub fn tau(&self) -> f64 {
        (f64::from(self.encounter.tau) - self.deviations.early).max(0.0)
    }
}

impl From<Encounter> for Scenario {
    fn from(encounter: Encounter) -> Self {
        Self { encounter, deviations: Deviations::default() }
    }
}

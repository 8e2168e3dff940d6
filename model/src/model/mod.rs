//! The one value that says what is under proof.
//!
//! Invariant: a [`Model`] is valid, and within the limits that the engines' rounding bounds
//! assume. Its fields are private, and every way to change one checks the whole.

#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

pub use crate::collision_rule::{CollisionRule, Collisions};
use crate::description::Columns;
pub use crate::family::Encoding;
use crate::plant::{self, Observation, State};
use crate::quanta::{Cell, Quanta};
use crate::tau::TauSelection;
use crate::turns::{HeadingSteps, TurnRates};
use crate::{Advisory, Errors, Setting, TauList};

/// The closed loop, but for the networks' weights. Its JSON has the columns of `campaigns`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "Columns", try_from = "Columns")]
pub struct Model {
    system: SystemKind,
    turns: TurnRates,
    sensing_range_ft: f64,
    collision: CollisionRule,
    taus: TauList,
    tau_selection: TauSelection,
    encoding: Encoding,
    error_bounds: Errors,
    pilot_delay: usize,
}

/// What the networks are shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SystemKind {
    /// The centre of the cell that holds the state, as in the paper.
    #[default]
    Quantized,
    /// The state itself, as in flight. The quanta then only name the partitions.
    Unquantized,
}

/// Parts that do not make a model, or a model that does not fit a campaign.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum ModelError {
    #[error("the radius is {0}; give a length from 1 to {max} ft",
        max = CollisionRule::MAX_RADIUS_FT)]
    Radius(f64),
    #[error(
        "the sensing range is {range} ft; give one above the collision radius, {radius} ft, \
         and at most {max} ft",
        max = Model::MAX_SENSING_RANGE_FT
    )]
    SensingRange { range: f64, radius: f64 },
    #[error(
        "the turn rates are {weak} and {strong} deg/s; each must be from {min} to {max}, and \
         the weak one no more than the strong",
        min = TurnRates::MIN_DEG,
        max = TurnRates::MAX_DEG
    )]
    TurnRates { weak: f64, strong: f64 },
    #[error(
        "q_theta is {q_theta}, which does not divide a turn of {rate} deg/s; give one that does"
    )]
    TurnOffGrid { q_theta: f64, rate: f64 },
    #[error("the {0} is {1}; give {allowed}", allowed = .0.allowed())]
    Value(Setting, f64),
    #[error("{} needs --system unquantized", .0.flag())]
    NeedsUnquantized(Setting),
    #[error(
        "a radius of {radius} ft spans over {max} cells of {q_pos} ft; give a larger q_pos",
        max = crate::Grid::MAX_CELLS_IN_RADIUS
    )]
    TooManyCells { radius: f64, q_pos: f64 },
    #[error("one step does not hold the advisories that a late pilot has yet to fly; use a Flyer")]
    DelayInStep,
}

impl SystemKind {
    /// Both systems.
    pub const ALL: [Self; 2] = [Self::Quantized, Self::Unquantized];

    /// The word used in every flag, file and view.
    pub const fn name(self) -> &'static str {
        ["quantized", "unquantized"][self as usize]
    }
}

impl Model {
    /// The longest sensing range.
    pub const MAX_SENSING_RANGE_FT: f64 = 100_000.0;

    /// ACAS Xu as Bak and Tran model it, with a column of networks for each of `taus`.
    pub fn acas_xu(taus: TauList) -> Self {
        Self {
            system: SystemKind::Quantized,
            turns: TurnRates::ACAS_XU,
            sensing_range_ft: plant::SENSING_RANGE_FT,
            collision: CollisionRule::USUAL,
            taus,
            tau_selection: TauSelection::Nearest,
            encoding: Encoding::Polar,
            error_bounds: Errors::default(),
            pilot_delay: 0,
        }
    }

    /// The same model with another collision rule.
    pub fn with_collision(self, collision: CollisionRule) -> Result<Self, ModelError> {
        Self { collision, ..self }.checked()
    }

    /// The same model with another sensing range.
    pub fn with_sensing_range(self, sensing_range_ft: f64) -> Result<Self, ModelError> {
        Self { sensing_range_ft, ..self }.checked()
    }

    /// The same model for the other system, or the same.
    #[must_use]
    pub fn with_system(self, system: SystemKind) -> Self {
        Self { system, ..self }
    }

    /// The same model with other turn rates.
    #[must_use]
    pub fn with_turns(self, turns: TurnRates) -> Self {
        Self { turns, ..self }
    }

    /// The same model with other taus, or another way to choose among them.
    #[must_use]
    pub fn with_taus(self, taus: TauList, tau_selection: TauSelection) -> Self {
        Self { taus, tau_selection, ..self }
    }

    /// The same model for networks with other inputs.
    #[must_use]
    pub fn with_encoding(self, encoding: Encoding) -> Self {
        Self { encoding, ..self }
    }

    /// The same model with another value of one setting.
    pub fn with_value(mut self, setting: Setting, value: f64) -> Result<Self, ModelError> {
        let (value, bounds) = (setting.checked(value)?, &mut self.error_bounds);
        match setting {
            Setting::Radius => {
                self.collision = CollisionRule::within(value)?.counting(self.collision.when());
            }
            Setting::PositionError => (bounds.dx, bounds.dy) = (value, value),
            Setting::HeadingError => bounds.heading_deg = value,
            Setting::SpeedError => bounds.speed = value,
            Setting::TurnError => bounds.turn_deg = value,
            Setting::IntruderTurn => bounds.intruder_turn_deg = value,
            Setting::PilotDelay => self.pilot_delay = value as usize,
        }
        self.checked()
    }

    /// The value of one setting, in its [unit](Setting::unit).
    pub const fn value(&self, setting: Setting) -> f64 {
        match setting {
            Setting::Radius => self.collision.radius_ft(),
            Setting::PositionError => self.error_bounds.dx,
            Setting::HeadingError => self.error_bounds.heading_deg,
            Setting::SpeedError => self.error_bounds.speed,
            Setting::TurnError => self.error_bounds.turn_deg,
            Setting::IntruderTurn => self.error_bounds.intruder_turn_deg,
            Setting::PilotDelay => self.pilot_delay as f64,
        }
    }

    /// The most that each error may be, to either side.
    #[inline]
    pub const fn error_bounds(&self) -> Errors {
        self.error_bounds
    }

    /// Whether any error may be other than 0.
    #[inline]
    pub fn has_errors(&self) -> bool {
        self.error_bounds != Errors::default()
    }

    /// The ownship flies the advisory that was issued this many seconds ago.
    #[inline]
    pub const fn pilot_delay(&self) -> usize {
        self.pilot_delay
    }

    /// Fails if there is an error or a delay, for which the quantized system has no place.
    pub fn require_perfect(&self) -> Result<(), ModelError> {
        let is_set = |&setting: &Setting| setting != Setting::Radius && self.value(setting) > 0.0;
        Setting::ALL
            .into_iter()
            .find(is_set)
            .map_or(Ok(()), |it| Err(ModelError::NeedsUnquantized(it)))
    }

    fn checked(self) -> Result<Self, ModelError> {
        let (range, radius) = (self.sensing_range_ft, self.collision.radius_ft());
        let valid = radius < range && range <= Self::MAX_SENSING_RANGE_FT;
        valid.then_some(self).ok_or(ModelError::SensingRange { range, radius })
    }

    /// What the networks are shown.
    pub const fn system(&self) -> SystemKind {
        self.system
    }

    /// How fast each advisory turns.
    #[inline]
    pub const fn turns(&self) -> TurnRates {
        self.turns
    }

    /// Beyond this distance the advisory is always clear of conflict.
    #[inline]
    pub const fn sensing_range_ft(&self) -> f64 {
        self.sensing_range_ft
    }

    /// What counts as a collision.
    #[inline]
    pub const fn collision(&self) -> CollisionRule {
        self.collision
    }

    /// The tau of each column of networks.
    pub const fn taus(&self) -> &TauList {
        &self.taus
    }

    /// How a tau chooses its column.
    pub const fn tau_selection(&self) -> TauSelection {
        self.tau_selection
    }

    /// How a state becomes the networks' inputs.
    pub const fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The column of networks that serves `tau`.
    #[inline]
    pub fn column(&self, tau: u32) -> usize {
        self.tau_selection.column(&self.taus, tau)
    }

    /// The least tau from which the last column serves.
    pub fn last_column_from(&self) -> u32 {
        let last = self.column(u32::MAX);
        (0..).find(|&tau| self.column(tau) == last).expect("the last tau selects its own column")
    }

    /// What exact sensors make of `state`. Each network [encodes](Encoding::encode) it.
    #[inline]
    pub fn observe(&self, state: &State) -> Observation {
        state.observe()
    }

    /// Whether the networks are not asked at this distance. NaN is not out of range.
    #[inline]
    pub fn is_out_of_range(&self, distance_ft: f64) -> bool {
        distance_ft > self.sensing_range_ft
    }

    /// Whether every state in the cell is out of sensing range.
    #[inline]
    pub fn is_initial(&self, quanta: &Quanta, cell: Cell) -> bool {
        self.is_out_of_range(quanta.rho_min(cell))
    }

    /// The state one second later, with the ownship flying `advisory` and no errors.
    #[inline]
    pub fn step(&self, state: &State, advisory: Advisory) -> State {
        state.turning(self.turns.rad(advisory))
    }

    /// The turns as whole heading cells. A quantized system exists only where they are.
    pub fn heading_steps(&self, quanta: &Quanta) -> Result<HeadingSteps, ModelError> {
        HeadingSteps::new(self.turns, quanta)
    }
}

impl Default for Model {
    /// ACAS Xu with the paper's tau list.
    fn default() -> Self {
        Self::acas_xu(TauList::default())
    }
}

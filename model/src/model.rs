//! The one value that says what is under proof.
//!
//! Invariant: a [`Model`] is valid, and within the limits that the engines' rounding bounds
//! assume. Its fields are private, and every way to change one checks the whole.

use serde::{Deserialize, Serialize};

use crate::plant::{self, Observation, State};
use crate::quanta::{Cell, Quanta};
use crate::tau::TauSelection;
use crate::turns::{HeadingSteps, TurnRates};
use crate::{Advisory, TauList};

/// The closed loop, but for the networks' weights.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    system: SystemKind,
    turns: TurnRates,
    sensing_range_ft: f64,
    collision: CollisionRule,
    taus: TauList,
    tau_selection: TauSelection,
    encoding: Encoding,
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

/// What counts as a collision: a distance under the radius, at a whole second with tau at 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CollisionRule {
    radius_ft: f64,
}

/// How a state becomes the networks' inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Distance, bearing, relative heading and both speeds.
    Polar,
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
}

impl SystemKind {
    /// Both systems.
    pub const ALL: [Self; 2] = [Self::Quantized, Self::Unquantized];

    /// The word used in every flag, file and view.
    pub const fn name(self) -> &'static str {
        ["quantized", "unquantized"][self as usize]
    }
}

impl CollisionRule {
    /// The largest radius.
    pub const MAX_RADIUS_FT: f64 = 10_000.0;

    /// A distance under `radius_ft` is a collision.
    pub fn within(radius_ft: f64) -> Result<Self, ModelError> {
        let valid = (1.0..=Self::MAX_RADIUS_FT).contains(&radius_ft);
        valid.then_some(Self { radius_ft }).ok_or(ModelError::Radius(radius_ft))
    }

    /// The radius of the open collision disc.
    pub const fn radius_ft(self) -> f64 {
        self.radius_ft
    }

    /// Whether aircraft this far apart, with tau at 0, have collided.
    #[inline]
    pub fn holds_at(self, distance_ft: f64) -> bool {
        distance_ft < self.radius_ft
    }

    /// Whether a position cell meets the disc.
    pub fn meets(self, quanta: &Quanta, cell: Cell) -> bool {
        self.holds_at(quanta.rho_min(cell))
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
            collision: CollisionRule { radius_ft: plant::COLLISION_RADIUS_FT },
            taus,
            tau_selection: TauSelection::Nearest,
            encoding: Encoding::Polar,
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

    fn checked(self) -> Result<Self, ModelError> {
        let (range, radius) = (self.sensing_range_ft, self.collision.radius_ft);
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

    /// What the networks see of `state`.
    #[inline]
    pub fn observe(&self, state: &State) -> Observation {
        match self.encoding {
            Encoding::Polar => state.observe(),
        }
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

    /// The state one second later, with the ownship following `advisory`.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn invalid_combinations_cannot_be_built() {
        for radius in [0.0, -500.0, 10_001.0, f64::NAN] {
            assert!(matches!(CollisionRule::within(radius), Err(ModelError::Radius(_))));
        }
        for range in [500.0, 100_001.0, f64::NAN] {
            assert!(Model::default().with_sensing_range(range).is_err(), "{range}");
        }
        let short = Model::default().with_sensing_range(4_000.0).unwrap();
        assert_eq!(
            short.with_collision(CollisionRule::within(4_000.0).unwrap()),
            Err(ModelError::SensingRange { range: 4_000.0, radius: 4_000.0 })
        );
    }

    #[test]
    fn the_last_column_begins_where_the_selection_says() {
        assert_eq!(Model::default().last_column_from(), 91);
        let floor = Model::default().with_taus(TauList::default(), TauSelection::LargestNotAbove);
        assert_eq!((floor.last_column_from(), floor.column(49), floor.column(50)), (100, 4, 5));
        assert_eq!(Model::acas_xu(vec![0].try_into().unwrap()).last_column_from(), 0);
    }
}

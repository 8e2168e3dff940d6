//! What counts as a collision. Invariant: the radius is within its limits.

use serde::{Deserialize, Serialize};

use crate::model::ModelError;
use crate::plant::COLLISION_RADIUS_FT;
use crate::quanta::{Cell, Quanta};

/// What counts as a collision: a distance under the radius, with tau at 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CollisionRule {
    radius_ft: f64,
    when: Collisions,
}

/// When the distance counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Collisions {
    /// At whole seconds, as in the paper.
    #[default]
    Seconds,
    /// In plane, at every instant. Out of plane, tau starts at any real value, and the distance
    /// counts at the instant when it reaches 0.
    Continuous,
}

impl Collisions {
    /// Both rules.
    pub const ALL: [Self; 2] = [Self::Seconds, Self::Continuous];

    /// The word used in every flag, file and view.
    pub const fn name(self) -> &'static str {
        ["seconds", "continuous"][self as usize]
    }
}

impl CollisionRule {
    /// The paper's rule.
    pub const USUAL: Self = Self { radius_ft: COLLISION_RADIUS_FT, when: Collisions::Seconds };

    /// The largest radius.
    pub const MAX_RADIUS_FT: f64 = 10_000.0;

    /// A distance under `radius_ft` at a whole second is a collision.
    pub fn within(radius_ft: f64) -> Result<Self, ModelError> {
        let valid = (1.0..=Self::MAX_RADIUS_FT).contains(&radius_ft);
        let rule = Self { radius_ft, when: Collisions::Seconds };
        valid.then_some(rule).ok_or(ModelError::Radius(radius_ft))
    }

    /// The same radius, counting at other times.
    #[must_use]
    pub const fn counting(self, when: Collisions) -> Self {
        Self { when, ..self }
    }

    /// When the distance counts.
    #[inline]
    pub const fn when(self) -> Collisions {
        self.when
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

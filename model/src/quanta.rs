//! State quantization (Bak and Tran, section 3): half-open cells whose centres
//! the networks see.

use serde::{Deserialize, Serialize};

use crate::advisory::WEAK_TURN_DEG;

/// Weak turns in a full circle.
const WEAK_TURNS_PER_CIRCLE: u32 = 240;

/// The cell sizes of a quantized system.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "Sizes", try_from = "Sizes")]
pub struct Quanta {
    q_pos: f64,
    q_vel: f64,
    /// Kept as a count so that a turn moves heading cells onto heading cells exactly.
    headings_per_weak_turn: u32,
}

#[derive(Serialize, Deserialize)]
struct Sizes {
    q_pos: f64,
    q_vel: f64,
    q_theta: f64,
}

/// A cell size that the method cannot use.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum QuantaError {
    /// Out of range or not a number.
    #[error("q_pos is {0}; give a length from {min} to {max} ft, such as 250",
        min = Quanta::MIN_Q_POS, max = Quanta::MAX_Q_POS)]
    Position(f64),
    /// Out of range or not a number.
    #[error("q_vel is {0}; give a speed from {min} to 1200 ft/s, or 0 for fixed speeds",
        min = Quanta::MIN_Q_VEL)]
    Speed(f64),
    /// Does not divide the weak turn.
    #[error(
        "q_theta is {0}; it must divide 1.5 degrees into 1 to {max} parts, such as 1.5, 0.75 or 0.5",
        max = Quanta::MAX_HEADINGS_PER_WEAK_TURN
    )]
    Heading(f64),
}

/// A square of the position grid, as whole multiples of `q_pos`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Cell {
    /// The cell spans `x * q_pos .. (x + 1) * q_pos`.
    pub x: i32,
    /// The cell spans `y * q_pos .. (y + 1) * q_pos`.
    pub y: i32,
}

impl Quanta {
    /// The finest position cell, in feet.
    pub const MIN_Q_POS: f64 = 0.125;
    /// The coarsest position cell, in feet.
    pub const MAX_Q_POS: f64 = 10_000.0;
    /// The finest speed cell, in ft/s.
    pub const MIN_Q_VEL: f64 = 0.01;
    /// The most heading cells in 1.5 degrees.
    pub const MAX_HEADINGS_PER_WEAK_TURN: u32 = 1024;

    /// Checks cell sizes given in feet, ft/s and degrees. `q_vel = 0` fixes the speeds.
    pub fn new(q_pos: f64, q_vel: f64, q_theta_deg: f64) -> Result<Self, QuantaError> {
        if !(Self::MIN_Q_POS..=Self::MAX_Q_POS).contains(&q_pos) {
            return Err(QuantaError::Position(q_pos));
        }
        if q_vel != 0.0 && !(Self::MIN_Q_VEL..=1200.0).contains(&q_vel) {
            return Err(QuantaError::Speed(q_vel));
        }
        let headings_per_weak_turn = whole_multiple(WEAK_TURN_DEG, q_theta_deg)
            .and_then(|parts| u32::try_from(parts).ok())
            .filter(|parts| (1..=Self::MAX_HEADINGS_PER_WEAK_TURN).contains(parts))
            .ok_or(QuantaError::Heading(q_theta_deg))?;
        Ok(Self { q_pos, q_vel: q_vel.abs(), headings_per_weak_turn })
    }

    /// The side of a position cell, in feet.
    pub const fn q_pos(&self) -> f64 {
        self.q_pos
    }

    /// The width of a speed cell, in ft/s; 0 when speeds are fixed.
    pub const fn q_vel(&self) -> f64 {
        self.q_vel
    }

    /// The width of a heading cell, in degrees.
    #[inline]
    pub fn q_theta_deg(&self) -> f64 {
        self.heading_lo_deg(1)
    }

    /// Heading cells in a full circle.
    pub const fn headings(&self) -> u32 {
        WEAK_TURNS_PER_CIRCLE * self.headings_per_weak_turn
    }

    /// Heading cells in 1.5 degrees.
    pub const fn headings_per_weak_turn(&self) -> u32 {
        self.headings_per_weak_turn
    }

    /// The lower edge of a heading cell, in degrees.
    #[inline]
    pub fn heading_lo_deg(&self, heading: u32) -> f64 {
        f64::from(heading) * WEAK_TURN_DEG / f64::from(self.headings_per_weak_turn)
    }

    /// The middle of a heading cell, in radians.
    #[inline]
    pub fn heading_centre(&self, heading: u32) -> f64 {
        ((f64::from(heading) + 0.5) * self.q_theta_deg()).to_radians()
    }

    /// The cell that holds a heading given in radians.
    pub fn heading_cell(&self, heading: f64) -> u32 {
        let cell = (heading.to_degrees() / self.q_theta_deg()).floor();
        cell.rem_euclid(f64::from(self.headings())) as u32
    }

    /// The cell that holds a point.
    #[inline]
    pub fn cell_of(&self, x: f64, y: f64) -> Cell {
        Cell { x: (x / self.q_pos).floor() as i32, y: (y / self.q_pos).floor() as i32 }
    }

    /// The middle of the cells with this index, on either axis.
    #[inline]
    pub fn position_centre(&self, index: i32) -> f64 {
        (f64::from(index) + 0.5) * self.q_pos
    }

    /// The least distance from the origin to a cell: the paper's ρ_min.
    pub fn rho_min(&self, cell: Cell) -> f64 {
        // `!index` is `-index - 1`: the cell mirrored about the axis.
        let gap = |index: i32| f64::from(index.max(!index)) * self.q_pos;
        (gap(cell.x).powi(2) + gap(cell.y).powi(2)).sqrt()
    }
}

impl From<Quanta> for Sizes {
    fn from(quanta: Quanta) -> Self {
        Self { q_pos: quanta.q_pos, q_vel: quanta.q_vel, q_theta: quanta.q_theta_deg() }
    }
}

impl TryFrom<Sizes> for Quanta {
    type Error = QuantaError;

    fn try_from(sizes: Sizes) -> Result<Self, QuantaError> {
        Self::new(sizes.q_pos, sizes.q_vel, sizes.q_theta)
    }
}

/// `value / quantum` when that is a whole number, allowing for decimals such as
/// 0.1 that binary floats only approximate.
pub(crate) fn whole_multiple(value: f64, quantum: f64) -> Option<i64> {
    let ratio = value / quantum;
    ((ratio - ratio.round()).abs() <= 1e-9).then(|| ratio.round() as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_are_half_open() {
        let quanta = Quanta::new(500.0, 100.0, 1.5).unwrap();
        assert_eq!(quanta.cell_of(0.0, -500.0), Cell { x: 0, y: -1 });
        assert_eq!(quanta.cell_of(-1e-9, 499.999), Cell { x: -1, y: 0 });
        assert_eq!(quanta.heading_cell(-1e-9), 239);
        assert_eq!(quanta.rho_min(Cell { x: -4, y: 4 }), 2500.0);
    }

    #[test]
    fn unusable_sizes_are_refused_by_name() {
        assert_eq!(Quanta::new(0.0, 1.0, 1.5), Err(QuantaError::Position(0.0)));
        assert_eq!(Quanta::new(1.0, -1.0, 1.5), Err(QuantaError::Speed(-1.0)));
        for q_theta in [0.0, 1.0, 3.0, -1.5, f64::INFINITY, f64::NAN] {
            assert!(matches!(Quanta::new(1.0, 1.0, q_theta), Err(QuantaError::Heading(_))));
        }
    }
}

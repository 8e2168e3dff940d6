//! How fast each advisory turns the ownship, in radians and in heading cells.

use crate::advisory::WEAK_TURN_DEG;
use crate::model::ModelError;
use crate::quanta::whole_multiple;
use crate::{Advisory, Quanta};

/// The rates of the weak and the strong advisories, the same to either side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TurnRates {
    weak_deg: f64,
    strong_deg: f64,
}

/// Turns that move heading cells onto heading cells exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HeadingSteps {
    /// Cells to the left, by advisory.
    cells: [i32; 5],
    headings: u32,
}

impl TurnRates {
    /// 1.5 and 3 deg/s.
    pub const ACAS_XU: Self = Self { weak_deg: WEAK_TURN_DEG, strong_deg: 2.0 * WEAK_TURN_DEG };
    /// The slowest turn, in deg/s.
    pub const MIN_DEG: f64 = 0.5;
    /// The fastest turn, in deg/s.
    pub const MAX_DEG: f64 = 15.0;

    /// Checks rates given in deg/s.
    pub fn new(weak_deg: f64, strong_deg: f64) -> Result<Self, ModelError> {
        let valid = [Self::MIN_DEG, weak_deg, strong_deg, Self::MAX_DEG].is_sorted();
        valid
            .then_some(Self { weak_deg, strong_deg })
            .ok_or(ModelError::TurnRates { weak: weak_deg, strong: strong_deg })
    }

    /// The widest heading cell, in degrees, that both turns move by whole cells, if there is one.
    pub fn widest_heading_cell(self) -> Option<f64> {
        let cells = (1..=Quanta::MAX_HEADINGS_PER_WEAK_TURN).map(|n| WEAK_TURN_DEG / f64::from(n));
        let divides = |cell, rate| whole_multiple(rate, cell).is_some();
        cells
            .into_iter()
            .find(|&cell| divides(cell, self.weak_deg) && divides(cell, self.strong_deg))
    }

    /// The heading change in one second, in degrees to the left.
    #[inline]
    pub const fn deg(self, advisory: Advisory) -> f64 {
        [0.0, self.weak_deg, -self.weak_deg, self.strong_deg, -self.strong_deg][advisory.index()]
    }

    /// The heading change in one second, in radians to the left.
    #[inline]
    pub const fn rad(self, advisory: Advisory) -> f64 {
        self.deg(advisory).to_radians()
    }
}

impl HeadingSteps {
    pub(crate) fn new(rates: TurnRates, quanta: &Quanta) -> Result<Self, ModelError> {
        let (q_theta, mut cells) = (quanta.q_theta_deg(), [0; 5]);
        for advisory in Advisory::ALL {
            let rate = rates.deg(advisory);
            let whole = whole_multiple(rate, q_theta);
            cells[advisory.index()] =
                whole.ok_or(ModelError::TurnOffGrid { q_theta, rate })? as i32;
        }
        Ok(Self { cells, headings: quanta.headings() })
    }

    /// The heading change in one second, in cells to the left.
    #[inline]
    pub const fn cells(&self, advisory: Advisory) -> i32 {
        self.cells[advisory.index()]
    }

    /// The heading cell one second after `heading`, under `advisory`.
    #[inline]
    pub fn after(&self, heading: u32, advisory: Advisory) -> u32 {
        self.turned(heading, self.cells(advisory))
    }

    /// The heading cell one second before `heading`, under `advisory`.
    #[inline]
    pub fn before(&self, heading: u32, advisory: Advisory) -> u32 {
        self.turned(heading, -self.cells(advisory))
    }

    /// `heading + cells` round the circle, without a division. The sum is at most one circle
    /// out of range, and a negative one wraps to a huge number. So of the sum and its copies
    /// a circle away, the one in range is the least.
    #[inline]
    fn turned(&self, heading: u32, cells: i32) -> u32 {
        let cell = heading.wrapping_add_signed(cells);
        cell.min(cell.wrapping_add(self.headings)).min(cell.wrapping_sub(self.headings))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turns_move_whole_heading_cells_round_the_circle() {
        let quanta = Quanta::new(500.0, 100.0, 0.1).unwrap();
        let steps = HeadingSteps::new(TurnRates::ACAS_XU, &quanta).unwrap();
        assert_eq!(steps.after(0, Advisory::Sr), 3570);
        assert_eq!(steps.before(3590, Advisory::Wr), 5);
    }

    #[test]
    fn rates_must_be_ordered_and_fit_the_heading_cells() {
        for (weak, strong) in [(3.0, 1.5), (0.0, 3.0), (1.5, 16.0), (f64::NAN, 3.0)] {
            assert!(TurnRates::new(weak, strong).is_err(), "{weak} and {strong}");
        }
        let steps = |q_theta| {
            HeadingSteps::new(TurnRates::new(1.5, 3.5)?, &Quanta::new(1.0, 1.0, q_theta).unwrap())
        };
        assert_eq!(steps(1.5), Err(ModelError::TurnOffGrid { q_theta: 1.5, rate: 3.5 }));
        assert_eq!(steps(0.5).unwrap().cells(Advisory::Sr), -7);
    }
}

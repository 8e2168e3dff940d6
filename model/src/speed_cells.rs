//! The two speed cells of a path. Speeds never change, so they hold along the whole of it.

use crate::partition::Side;
use crate::plant::{State, V_INT_RANGE, V_OWN_RANGE};
use crate::quanta::Cell;
use crate::{Encounter, Quanta};

/// A speed cell for each aircraft, with the quanta that they belong to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SpeedCells {
    /// The cell sizes.
    pub quanta: Quanta,
    /// The lower edge of the ownship's speed cell, or its fixed speed.
    pub v_own_lo: f64,
    /// The lower edge of the intruder's speed cell, or its fixed speed.
    pub v_int_lo: f64,
}

impl SpeedCells {
    /// The cells that hold the speeds of `encounter`.
    pub fn holding(quanta: Quanta, encounter: &Encounter) -> Self {
        let q_vel = quanta.q_vel();
        let lo = |speed: f64| if q_vel == 0.0 { speed } else { (speed / q_vel).floor() * q_vel };
        Self { quanta, v_own_lo: lo(encounter.v_own), v_int_lo: lo(encounter.v_int) }
    }

    /// The least and greatest `v_own`, and the same of `v_int`, when the cells include both ends.
    /// Rounding does not carry the last cell beyond the operating range.
    pub fn closed(&self) -> [[f64; 2]; 2] {
        [(self.v_own_lo, V_OWN_RANGE), (self.v_int_lo, V_INT_RANGE)]
            .map(|(lo, range)| [lo, (lo + self.quanta.q_vel()).min(*range.end()).max(lo)])
    }

    /// `encounter` with each speed moved to the nearest in its half-open cell.
    pub fn nearest_inside(&self, encounter: &Encounter) -> Encounter {
        let inside =
            |speed: f64, lo: f64| speed.min((lo + self.quanta.q_vel()).next_down()).max(lo);
        Encounter {
            v_own: inside(encounter.v_own, self.v_own_lo),
            v_int: inside(encounter.v_int, self.v_int_lo),
            ..*encounter
        }
    }

    /// Whether both speeds of `encounter` are in their cells.
    pub fn contain(&self, encounter: &Encounter) -> bool {
        self.nearest_inside(encounter) == *encounter
    }

    /// What the quantized system feeds its networks in a cell of intruder minus
    /// ownship and a heading cell.
    #[inline]
    pub fn cell_centre(&self, cell: Cell, heading: u32) -> State {
        State {
            dx: self.quanta.position_centre(cell.x),
            dy: self.quanta.position_centre(cell.y),
            heading: self.quanta.heading_centre(heading),
            v_own: self.v_own_lo + self.quanta.q_vel() / 2.0,
            v_int: self.v_int_lo + self.quanta.q_vel() / 2.0,
        }
    }

    /// The pentagon that covers the ownship's speed and heading cell (the paper's
    /// figure 2): the lower and upper heading edges, the chord at the least speed,
    /// and the two tangents at the greatest.
    pub fn velocity_pentagon(&self) -> [Side; 5] {
        let (sin, cos) = libm::sincos(self.quanta.q_theta_deg().to_radians() / 2.0);
        let v_own_hi = self.v_own_lo + self.quanta.q_vel();
        [
            Side { normal: [-sin, -cos], limit: 0.0 },
            Side { normal: [-sin, cos], limit: 0.0 },
            Side { normal: [-1.0, 0.0], limit: -self.v_own_lo * cos },
            Side { normal: [cos, -sin], limit: v_own_hi },
            Side { normal: [cos, sin], limit: v_own_hi },
        ]
    }
}

//! One piece of the unsafe states (Bak and Tran, section 3.1).

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::leg::Leg;
use crate::model::CollisionRule;
use crate::plant::{V_INT_RANGE, V_OWN_RANGE};
use crate::quanta::{Cell, Quanta};
use crate::{Advisory, Model, ProofError, SpeedCells, TauDot};

/// The states that end a collision in one cell of every quantized dimension.
///
/// At that instant the intruder is at the origin, flying along the x axis.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Partition {
    /// The cell sizes.
    pub quanta: Quanta,
    /// In plane or out of plane.
    pub tau_dot: TauDot,
    /// The lower edge of the ownship's speed cell, or its fixed speed.
    pub v_own_lo: f64,
    /// The lower edge of the intruder's speed cell, or its fixed speed.
    pub v_int_lo: f64,
    /// The ownship's heading cell.
    pub heading: u32,
    /// The advisory flown into the collision.
    pub advisory: Advisory,
    /// The ownship's position cell.
    pub position: Cell,
}

/// How every CSV file and SQL view names a partition.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Key {
    /// 0 or -1.
    pub tau_dot: TauDot,
    /// In ft/s.
    pub v_own_lo: f64,
    /// In ft/s.
    pub v_int_lo: f64,
    /// The advisory flown into the collision.
    pub advisory: Advisory,
    /// In feet.
    pub x_lo: f64,
    /// In feet.
    pub y_lo: f64,
    /// In degrees.
    pub heading_lo: f64,
}

/// One side of the velocity pentagon: `along * normal[0] + across * normal[1] <= limit`.
///
/// `along` is the ownship's velocity in the direction of the middle of its
/// heading cell, and `across` is its velocity to the left of that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Side {
    /// The outward unit normal.
    pub normal: [f64; 2],
    /// In ft/s.
    pub limit: f64,
}

impl Partition {
    /// The partition of the collision that comes `early` seconds before the end of `leg`, at speeds
    /// in `cells`, or `None` if the aircraft are not within the radius then.
    ///
    /// Under every model this is the state at that instant, in the intruder's frame of that
    /// instant, with the advisory that the pilot is flying. An instant at a whole second belongs to
    /// the leg that it ends.
    pub fn of_collision(
        model: &Model,
        SpeedCells { quanta, v_own_lo, v_int_lo }: SpeedCells,
        tau_dot: TauDot,
        leg: &Leg,
        early: f64,
    ) -> Option<Self> {
        let state = leg.at(1.0 - early);
        model.collision().holds_at(state.rho()).then(|| Self {
            quanta,
            tau_dot,
            v_own_lo,
            v_int_lo,
            heading: quanta.heading_cell(state.heading),
            advisory: leg.flown,
            position: quanta.cell_of(-state.dx, -state.dy),
        })
    }

    /// The partition's name in files and views.
    pub fn key(&self) -> Key {
        Key {
            tau_dot: self.tau_dot,
            v_own_lo: self.v_own_lo,
            v_int_lo: self.v_int_lo,
            advisory: self.advisory,
            x_lo: f64::from(self.position.x) * self.quanta.q_pos(),
            y_lo: f64::from(self.position.y) * self.quanta.q_pos(),
            heading_lo: self.quanta.heading_lo_deg(self.heading),
        }
    }

    /// How much faster the ownship is than the intruder, in ft/s. Collisions are likeliest
    /// where it is least: a slow ownship has no room to escape a fast intruder.
    pub fn speed_advantage(&self) -> f64 {
        self.v_own_lo - self.v_int_lo
    }

    /// The speed cells of every path into the partition.
    pub const fn speed_cells(&self) -> SpeedCells {
        SpeedCells { quanta: self.quanta, v_own_lo: self.v_own_lo, v_int_lo: self.v_int_lo }
    }

    /// Checks a partition that did not come from a grid against what the engines' rounding
    /// bounds assume.
    pub fn validate(&self) -> Result<(), ProofError> {
        // Cells made by halving or by multiplying can overshoot the range by a rounding error.
        let last_cell = |fastest: &f64| fastest - self.quanta.q_vel() + 1e-9;
        let (key, far) = (self.key(), CollisionRule::MAX_RADIUS_FT + self.quanta.q_pos());
        let fields = [
            ("v_own_lo", self.v_own_lo, 0.0, last_cell(V_OWN_RANGE.end())),
            ("v_int_lo", self.v_int_lo, 0.0, last_cell(V_INT_RANGE.end())),
            ("heading", self.heading.into(), 0.0, (self.quanta.headings() - 1).into()),
            ("x_lo", key.x_lo, -far, far),
            ("y_lo", key.y_lo, -far, far),
        ];
        fields.into_iter().try_for_each(|(field, value, least, most)| {
            let valid = (least..=most).contains(&value);
            valid.then_some(()).ok_or(ProofError::Partition { field, value, least, most })
        })
    }
}

impl Key {
    /// The column names, in the order of [`Key::fields`].
    pub const COLUMNS: [&str; 7] =
        ["tau_dot", "v_own_lo", "v_int_lo", "advisory", "x_lo", "y_lo", "heading_lo"];

    /// The values as text, with no trailing zeros.
    pub fn fields(&self) -> [String; 7] {
        [
            i32::from(self.tau_dot).to_string(),
            self.v_own_lo.to_string(),
            self.v_int_lo.to_string(),
            self.advisory.to_string(),
            self.x_lo.to_string(),
            self.y_lo.to_string(),
            self.heading_lo.to_string(),
        ]
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (name, value)) in Self::COLUMNS.iter().zip(self.fields()).enumerate() {
            write!(f, "{}{name}={value}", if index == 0 { "" } else { " " })?;
        }
        Ok(())
    }
}

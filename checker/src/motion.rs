//! One second of flight.
//!
//! The intruder flies along the x axis, and a position is the intruder's less the ownship's.
//! A turn is a whole number of heading cells, so the ownship's velocity along and across the
//! middle of its heading cell changes only by errors in the turns. The speeds never change.

use crate::angles::{cos_sin, cos_sin_over, radians, sinc};
use crate::grid::whole;
use crate::interval::Interval;
use crate::region::UNITS;
use crate::{Claim, Result};

/// Ranges of the ownship's velocity along and across its heading cell, and of `v_int`.
pub type Velocities = [Interval; 3];

pub struct Motion {
    pub headings: i64,
    /// For `coc`, `wl`, `wr`, `sl` and `sr`, in heading cells to the left.
    pub turns: [i64; 5],
    /// How many seconds late the pilot flies them.
    pub delay: usize,
    /// Bounds on the ownship's error in a second's turn and on the intruder's turn, in radians.
    pub errors: [f64; 2],
    /// How far the two can move the heading, in units.
    pub drift: i32,
    /// For each advisory, the length of a second's chord at unit speed.
    lengths: [Interval; 5],
    /// The cosine and sine of each whole number of half cells.
    directions: Vec<[Interval; 2]>,
}

impl Motion {
    /// The unquantized system is followed in the widest heading cells, of at most 1.5 degrees,
    /// that the claim's cells and the turns fit.
    pub fn new(claim: &Claim) -> Result<Self> {
        let (model, circle) = (&claim.model, i64::from(claim.cells.headings));
        let cell = 360.0 / circle as f64;
        let (weak, strong) =
            (whole(model.weak_turn_deg, cell)?, whole(model.strong_turn_deg, cell)?);
        let fits =
            |parts: &i64| circle % (240 * parts) == 0 && weak % parts == 0 && strong % parts == 0;
        let parts = (1..=weak).rfind(fits).filter(|_| !claim.is_quantized()).unwrap_or(1);
        let (headings, turns) =
            (circle / parts, [0, weak, -weak, strong, -strong].map(|it| it / parts));
        let lengths = turns.map(|turn| sinc(radians(turn, 2 * headings)));
        let directions = (0..2 * headings).map(|halves| cos_sin(halves, 2 * headings)).collect();
        let degrees = [model.errors.turn, model.errors.intruder_turn];
        let errors = degrees.map(|it| if it > 0.0 { (radians(1, 360) * it).hi } else { 0.0 });
        let [own, intruder] = degrees.map(Interval::point);
        let units = (own + intruder) * (i64::from(UNITS) * headings) as f64 / 360.0;
        let drift = if errors == [0.0; 2] { 0 } else { units.hi.ceil() as i32 };
        Ok(Self { headings, turns, delay: model.pilot_delay, errors, drift, lengths, directions })
    }

    /// The cosine and sine of this many half cells.
    pub fn direction(&self, halves: i64) -> [Interval; 2] {
        self.directions[halves.rem_euclid(2 * self.headings) as usize]
    }

    /// The heading cell `seconds` later under `advisory`.
    pub fn turned(&self, heading: u32, advisory: usize, seconds: i64) -> u32 {
        (i64::from(heading) + seconds * self.turns[advisory]).rem_euclid(self.headings) as u32
    }

    /// How far a second of `advisory` moves an ownship of unit speed that begins it in the middle
    /// of the cell `heading`. The chord of an arc points half way through the turn.
    pub fn chord(&self, heading: u32, advisory: usize) -> [Interval; 2] {
        let direction = self.direction(2 * i64::from(heading) + 1 + self.turns[advisory]);
        direction.map(|part| part * self.lengths[advisory])
    }

    /// How far errors in the turns can move a position in a second at these speeds. Each velocity
    /// is off by an angle that grows evenly from 0 to its error.
    pub fn blur(&self, [v_own, v_int]: [Interval; 2]) -> Interval {
        Interval::within(((v_own * self.errors[0] + v_int * self.errors[1]) / 2.0).size())
    }

    /// A box around these speeds, at every heading of a cell.
    pub fn velocities(&self, [v_own, v_int]: [Interval; 2]) -> Velocities {
        let [cos, sin] = self.direction(1);
        let across = (v_own * sin).hi;
        [Interval { lo: (v_own * cos).lo, ..v_own }, Interval { lo: -across, hi: across }, v_int]
    }
}

/// A box around the velocities at these speeds, and these offsets from the middle of a heading cell.
pub fn velocities_at([v_own, offsets, v_int]: [Interval; 3]) -> Velocities {
    let [cos, sin] = cos_sin_over(offsets);
    [v_own * cos, v_own * sin, v_int]
}

/// What going back over one second with this chord adds to a position.
pub fn step_back([x, y]: [Interval; 2], [along, across, v_int]: Velocities) -> [Interval; 2] {
    [x * along - y * across - v_int, y * along + x * across]
}

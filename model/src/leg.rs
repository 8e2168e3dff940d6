//! One second of flight, in which each aircraft keeps one rate of turn and so flies an arc.
//!
//! Invariant: a [`State`] is always in the intruder's frame of that very instant.

use crate::plant::{State, arc_chord};
use crate::{Advisory, Errors, Model};

/// The pieces of a second in which the distance is searched for a minimum. Turns of at most 25
/// degrees a second leave each piece nearly straight.
const PIECES: u32 = 8;

/// The rates of turn of both aircraft, in radians a second to the left.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Turns {
    /// The ownship's.
    pub own: f64,
    /// The intruder's.
    pub intruder: f64,
}

/// One second of a flight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Leg {
    /// The state at its start.
    pub from: State,
    /// The advisory that the pilot flies through it.
    pub flown: Advisory,
    /// What both aircraft really do.
    pub turns: Turns,
}

impl Turns {
    /// The turns of a second in which the pilot flies `flown` with these errors.
    #[inline]
    pub fn of(model: &Model, flown: Advisory, errors: &Errors) -> Self {
        let own = (model.turns().deg(flown) + errors.turn_deg).to_radians();
        Self { own, intruder: errors.intruder_turn_deg.to_radians() }
    }
}

impl State {
    /// The state `seconds` later under constant `turns`. A negative time steps back.
    #[must_use]
    #[inline]
    pub fn after(&self, seconds: f64, turns: Turns) -> Self {
        let (own_turn, int_turn) = (turns.own * seconds, turns.intruder * seconds);
        let (own_way, int_way) = (self.v_own * seconds, self.v_int * seconds);
        let [along, across] = arc_chord(self.heading, own_turn);
        let heading = self.heading + own_turn;
        if int_turn == 0.0 {
            // In the order of `turning`, whose bits stored witnesses rest on.
            let (dx, dy) = (self.dx + int_way - own_way * along, self.dy - own_way * across);
            return Self { dx, dy, heading, ..*self };
        }
        let [ahead, aside] = arc_chord(0.0, int_turn);
        let x = self.dx + int_way * ahead - own_way * along;
        let y = self.dy + int_way * aside - own_way * across;
        let (sin, cos) = libm::sincos(int_turn);
        Self { dx: x * cos + y * sin, dy: y * cos - x * sin, heading: heading - int_turn, ..*self }
    }

    /// Whether the distance is shrinking at this instant.
    fn is_closing(&self) -> bool {
        let (sin, cos) = libm::sincos(self.heading);
        self.dx * (self.v_int - self.v_own * cos) < self.dy * self.v_own * sin
    }
}

impl Leg {
    /// The state once `part` of the second has been flown.
    #[inline]
    pub fn at(&self, part: f64) -> State {
        self.from.after(part, self.turns)
    }

    /// A distance that the aircraft keep throughout, from their speeds alone.
    #[inline]
    pub fn clearance_ft(&self) -> f64 {
        self.from.rho() - self.from.v_own.abs() - self.from.v_int.abs()
    }

    /// The part of the second at which the aircraft are nearest, and their distance then.
    pub fn nearest(&self) -> (f64, f64) {
        let mut least = (0.0, self.from.rho());
        let mut was_closing = self.from.is_closing();
        for piece in 1..=PIECES {
            let [mut lo, mut hi] = [piece - 1, piece].map(|end| f64::from(end) / f64::from(PIECES));
            let is_closing = self.at(hi).is_closing();
            if was_closing && !is_closing {
                for _ in 0..40 {
                    let middle = (lo + hi) / 2.0;
                    *(if self.at(middle).is_closing() { &mut lo } else { &mut hi }) = middle;
                }
            }
            let distance = self.at(hi).rho();
            least = if distance < least.1 { (hi, distance) } else { least };
            was_closing = is_closing;
        }
        least
    }
}

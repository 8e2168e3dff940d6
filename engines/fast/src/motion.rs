//! One second of flight, for each heading cell and advisory.

use backreach_model::model::ModelError;
use backreach_model::plant::arc_chord;
use backreach_model::turns::HeadingSteps;
use backreach_model::{Advisory, Errors, Model, Quanta};

use crate::sweep::UNITS;

/// How far errors in the turns can take a second of flight from that of its advisory.
#[derive(Clone, Copy, Default)]
pub struct Drift {
    /// On each axis of the position, but for the rotation.
    pub feet: f64,
    /// In the heading, in [`UNITS`] of a heading cell.
    pub heading: i32,
    /// The intruder's turn, which turns the axes with it, in radians.
    pub rotation: f64,
}

/// How the ownship moves between the heading cells of one grid.
pub struct Motion {
    pub steps: HeadingSteps,
    pub drift: Drift,
    /// The chord of each advisory from the middle of each heading cell.
    chords: Box<[[[f64; 2]; 5]]>,
}

impl Motion {
    pub fn new(model: &Model, quanta: &Quanta) -> Result<Self, ModelError> {
        let from = |heading| {
            let start = quanta.heading_centre(heading);
            Advisory::ALL.map(|advisory| arc_chord(start, model.turns().rad(advisory)))
        };
        let chords = (0..quanta.headings()).map(from).collect();
        Ok(Self { steps: model.heading_steps(quanta)?, drift: Drift::default(), chords })
    }

    /// The same with the model's errors in the turns, for aircraft of at most these speeds.
    pub fn drifting(model: &Model, quanta: &Quanta, speeds: [f64; 2]) -> Result<Self, ModelError> {
        let Errors { turn_deg, intruder_turn_deg, .. } = model.error_bounds();
        // The last factor is far above the rounding.
        let [own, intruder] = [turn_deg, intruder_turn_deg].map(|it| it.to_radians() * 1.000_001);
        let cells = (own + intruder) / quanta.q_theta_deg().to_radians();
        let drift = Drift {
            // A velocity is off by an angle that grows evenly from 0 to the error.
            feet: (speeds[0] * own + speeds[1] * intruder) / 2.0,
            heading: (cells * f64::from(UNITS)).ceil() as i32,
            rotation: intruder,
        };
        #[cfg(test)]
        if crate::planted::is(crate::planted::Fault::IgnoresTurnErrors) {
            return Self::new(model, quanta);
        }
        Ok(Self { drift, ..Self::new(model, quanta)? })
    }

    /// The heading cell so many cells to the left of `heading`.
    #[inline]
    pub fn beside(&self, heading: u32, cells: i32) -> u32 {
        if cells == 0 {
            return heading;
        }
        (heading as i32 + cells).rem_euclid(self.chords.len() as i32) as u32
    }

    /// How far an ownship of unit speed moves in a second of `advisory`, begun in the middle
    /// of the cell `heading`.
    #[inline]
    pub fn chord(&self, heading: u32, advisory: Advisory) -> [f64; 2] {
        #[cfg(test)]
        if crate::planted::is(crate::planted::Fault::ReversesTheMotion) {
            return self.chords[heading as usize][advisory.index()].map(|part| -part);
        }
        self.chords[heading as usize][advisory.index()]
    }
}

//! One second of flight, for each heading cell and advisory.

use backreach_model::model::ModelError;
use backreach_model::plant::arc_chord;
use backreach_model::turns::HeadingSteps;
use backreach_model::{Advisory, Model, Quanta};

/// How the ownship moves between the heading cells of one grid.
pub struct Motion {
    pub steps: HeadingSteps,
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
        Ok(Self { steps: model.heading_steps(quanta)?, chords })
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

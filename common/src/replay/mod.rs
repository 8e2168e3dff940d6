//! One encounter, flown and laid out for people: a row and a point for each second.

mod playback;
mod released;
mod tables;

use serde::Serialize;

use crate::flight::Ending;
use crate::{Advisory, Controller, Encounter, Partition, PolicyError, Quanta, Witness};
pub use playback::{Detail, Playback};
pub use tables::replay_flags;

/// Which closed loop was flown.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(tag = "system", rename_all = "lowercase")]
pub enum System {
    /// The original: the networks see the true state.
    Unquantized,
    /// The one under proof: the networks see the centre of each cell.
    Quantized {
        /// The cell sizes.
        quanta: Quanta,
    },
}

/// One state of a replay.
///
/// Positions are in feet. At the closest instant the intruder is at the origin, flying along
/// the x axis.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Frame {
    /// Counted from 1, as in the paper.
    pub step: usize,
    /// The advisory issued a second ago.
    pub prev: Advisory,
    /// Seconds until the altitudes meet, rounded up.
    pub tau: u32,
    /// The advisory issued in this state.
    pub advisory: Advisory,
    /// The true distance, in feet.
    pub rho: f64,
    /// Bearing of the intruder from the ownship's heading.
    pub theta_deg: f64,
    /// Heading of the intruder from the ownship's heading.
    pub psi_deg: f64,
    /// T of the network `N_A_T` that serves this state; A follows from `prev`.
    pub tau_index: usize,
    /// The ownship's x.
    pub own_x: f64,
    /// The ownship's y.
    pub own_y: f64,
    /// The intruder's x. Its y is 0 unless it turns.
    pub int_x: f64,
}

/// A flight with everything that a table or a figure shows of it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Replay {
    /// The initial state.
    pub encounter: Encounter,
    /// The closed loop.
    #[serde(flatten)]
    pub system: System,
    /// Whether it ends within the collision radius with tau at 0.
    pub collision: bool,
    /// Why it ended. `None` for a witness that ends in its partition but outside the disc.
    pub ending: Option<Ending>,
    /// The distance in the last state, in feet.
    pub final_rho: f64,
    /// The step that ends a collision or a witness; otherwise the nearest with tau at 0.
    pub closest_step: usize,
    /// The least distance with tau at 0 had the ownship flown straight, in feet.
    pub straight_approach_ft: f64,
    /// What happened, in one sentence.
    pub summary: String,
    /// What readers must know about the networks, such as that they are not ACAS Xu.
    pub notice: Option<String>,
    /// Every state.
    pub steps: Vec<Frame>,
}

impl Replay {
    /// Flies `encounter` in the quantized system if there are `quanta`, with the speed cells
    /// that hold its speeds, and else in the original.
    pub fn try_fly(
        policy: &dyn Controller,
        quanta: Option<Quanta>,
        encounter: &Encounter,
    ) -> Result<Self, PolicyError> {
        Ok(Playback::fly(policy, quanta, &(*encounter).into())?.replay)
    }

    /// Flies `witness` in the quantized system, as far as `partition`.
    pub fn try_of_witness(
        policy: &dyn Controller,
        partition: &Partition,
        witness: &Witness,
    ) -> Result<Self, PolicyError> {
        Ok(Playback::of_witness(policy, partition, witness)?.replay)
    }

    /// The same replay, with a notice that every form of it will carry.
    #[must_use]
    pub fn with_notice(self, notice: Option<&str>) -> Self {
        Self { notice: notice.map(str::to_owned), ..self }
    }

    /// The state of [`Replay::closest_step`].
    pub fn closest(&self) -> &Frame {
        &self.steps[self.closest_step - 1]
    }
}

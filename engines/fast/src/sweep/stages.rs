//! Which moments of a path a sweep keeps apart.
//!
//! Merging states of different moments makes a sweep end even where paths circle for
//! ever, but it widens the boxes. So the first seconds before the collision each have a
//! stage of their own, and later ones take a few more stages in rotation.

use backreach_model::model::Collisions;
use backreach_model::{Model, TauDot};

use super::layer::Site;
use crate::advisories::Tile;

/// At least this many seconds before the collision each have their own stage.
const OWN_STAGES: u32 = 128;

/// The shared stages. A slow aircraft has left its cell by the time one comes round again.
const ROTATION: u16 = 8;

/// Maps the seconds before a collision to a [stage](super::Place::stage).
#[derive(Clone, Copy, Debug)]
pub struct Stages {
    tau_dot: TauDot,
    /// The first stage that stands for more than one moment.
    first_shared: u16,
}

impl Stages {
    /// Moments share a stage only once tau selects the last column of networks.
    pub fn new(model: &Model, tau_dot: TauDot) -> Self {
        let settled = if tau_dot == TauDot::OutOfPlane { model.last_column_from() } else { 0 };
        let stages = Self { tau_dot, first_shared: settled.max(OWN_STAGES) as u16 };
        let is_shared = stages.lower_column(model, stages.first_shared).is_some();
        Self { first_shared: stages.first_shared + u16::from(is_shared), ..stages }
    }

    pub const fn first_shared(self) -> u16 {
        self.first_shared
    }

    pub fn at(self, seconds: u32) -> u16 {
        match seconds.checked_sub(self.first_shared.into()) {
            None => seconds as u16,
            Some(beyond) => self.first_shared + (beyond % u32::from(ROTATION)) as u16,
        }
    }

    /// The stage one second earlier.
    pub const fn before(self, stage: u16) -> u16 {
        if stage + 1 == self.first_shared + ROTATION { self.first_shared } else { stage + 1 }
    }

    /// Every stage that `stage` comes before.
    pub fn after(self, stage: u16) -> impl Iterator<Item = u16> {
        let wrapped = (stage == self.first_shared).then(|| stage + ROTATION - 1);
        stage.checked_sub(1).into_iter().chain(wrapped)
    }

    /// Where collisions come between seconds, tau lies anywhere in the second below its stage's.
    /// This is the column that serves the start of that second, if it is another.
    #[inline]
    pub fn lower_column(self, model: &Model, stage: u16) -> Option<usize> {
        if self.tau_dot == TauDot::InPlane || model.collision().when() == Collisions::Seconds {
            return None;
        }
        // Columns change only at whole and half seconds, and at least a second apart.
        let lower = model.tau_selection().column_at(model.taus(), f64::from(stage) - 0.75);
        (lower != model.column(stage.into())).then_some(lower)
    }

    /// The tile whose advisories hold at a site of this stage, at a whole tau.
    #[inline]
    pub fn tile(self, model: &Model, stage: u16, site: &Site) -> Tile {
        let tau = self.tau_dot.tau_before_collision(stage.into());
        Tile {
            x: site.tile[0],
            y: site.tile[1],
            heading: site.heading,
            tau_index: model.column(tau),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stepping_between_stages_agrees_with_counting_seconds() {
        let stages = Stages { tau_dot: TauDot::OutOfPlane, first_shared: 128 };
        for seconds in 0..400 {
            let (later, earlier) = (stages.at(seconds), stages.at(seconds + 1));
            assert_eq!(stages.before(later), earlier);
            assert!(stages.after(earlier).any(|stage| stage == later));
        }
    }
}

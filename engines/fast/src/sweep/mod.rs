//! The corridor: an outer bound on every path from an initial state into some partitions.
//!
//! A sweep forgets which velocity led to which position, and lets the aircraft take any
//! velocity of the box in each second. A state's past then depends only on its place,
//! so paths that meet are merged, and thousands of partitions are followed as one set.
//!
//! Invariant: take any path whose velocities are in the box, from
//! its last initial state to one of the partitions. Going back from the collision, each of
//! its states is in the backward region; going forward from the start, each is in the
//! corridor. Both hold by induction, because a sweep ends only when no patch grows. So an
//! empty corridor proves all the partitions safe, and a search loses no path by dropping
//! sets that miss the corridor.
//!
//! A sweep stops at a horizon if it grows too large or is given one, and takes every state
//! that it has there as a possible start. Its corridor then holds the last seconds of each
//! path, and says nothing of earlier ones.

mod canvas;
mod issued;
mod layer;
mod passes;
mod patch;
mod region;
mod stages;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use backreach_model::{Model, Partition, ProofError, Stop, TauDot, Work};

use crate::advisories::{CellAdvisories, locate};
use crate::motion::Motion;
use crate::velocity_box::VelocityBox;
use canvas::{Canvas, Stroke};
pub use issued::Issued;
use passes::Abandoned;
pub use passes::SHARED_STAGES_PART;
use patch::Move;
pub use patch::{Patch, UNITS};
pub use region::{Place, Region};
pub use stages::Stages;

/// Where the paths with velocities in a box can be.
pub struct Corridor {
    pub velocities: VelocityBox,
    pub region: Arc<Region>,
}

/// States at the collision, the upper edges of their boxes included.
#[derive(Clone, Copy)]
pub struct End {
    /// Its advisory is the one flown into them. Its headings, with the patch's, are those that
    /// the last second began with, turned by a whole second of that advisory.
    pub place: Place,
    pub patch: Patch,
    /// The least and the most of the last second that is flown before the collision.
    pub part: [f64; 2],
    /// How far the flight can be from the same part of that second's chord, on each axis.
    pub stray_ft: f64,
}

/// The inputs of a sweep.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub model: &'a Model,
    pub motion: &'a Motion,
    pub tau_dot: TauDot,
    /// The side of a position cell.
    pub q_pos: f64,
    pub ends: &'a [End],
    /// The patches that it may move on its way back.
    pub most_steps: u64,
    /// Those of them that it may spend on the shared stages, if the aircraft can fly in formation.
    pub most_formation_steps: u64,
    /// The horizon at which it stops even with steps to spare.
    pub most_seconds: Option<u16>,
    /// The last seconds before the collision, in which it lets any advisory be issued unasked.
    pub unasked_seconds: u16,
    pub stop: &'a Stop,
}

impl Corridor {
    /// The corridor that rules nothing out.
    pub fn everywhere(partition: &Partition) -> Self {
        Self { velocities: VelocityBox::of(partition), region: Arc::new(Region::unknown()) }
    }
}

impl End {
    /// The whole of a partition, on its own grid.
    pub fn of(partition: &Partition) -> Self {
        // The ownship's cell [lo, hi) is (-hi, -lo] in intruder minus ownship: the cell
        // `-index - 1`, which is `!index`, with its upper edges closed.
        let (tile, bit) = locate([!partition.position.x, !partition.position.y]);
        let patch = Patch::whole(1 << bit);
        let Partition { heading, advisory, .. } = *partition;
        let place = Place { tile, heading, stage: 0, issued: advisory.into() };
        Self { place, patch, part: [1.0; 2], stray_ft: 0.0 }
    }
}

impl Sweep<'_> {
    /// Whether a path in `corridor` may lead into any of `ends`.
    pub fn reaches(&self, corridor: &Corridor, ends: &[End]) -> bool {
        let (mut canvas, mut reached) = (Canvas::default(), !corridor.region.covers(1));
        for end in ends {
            let meet = |place: Place, moved: &Patch| {
                reached |= corridor.region.get(&place).is_some_and(|it| it.meet(moved).cells != 0);
            };
            if self.last_second(end, &corridor.velocities, &mut canvas, meet).is_none() || reached {
                return true;
            }
        }
        reached
    }

    /// Gives `found` the states at the last whole second before `end`, unless they spread too far.
    #[inline]
    fn last_second(
        &self,
        &End { place, ref patch, part: [least, most], stray_ft }: &End,
        velocities: &VelocityBox,
        canvas: &mut Canvas,
        mut found: impl FnMut(Place, &Patch),
    ) -> Option<()> {
        let flown = place.issued.latest();
        let heading = self.motion.steps.before(place.heading, flown);
        let issued = Issued::default().before(flown, self.model.pilot_delay());
        let whole = velocities.step_back(self.motion.chord(heading, flown));
        let by = Move::new(whole.map(|it| (it * least).max(it * most) + stray_ft), self.q_pos)?;
        let stroke = Stroke { tile: place.tile, patch, cells: patch.cells };
        for &(tile, ref moved) in canvas.moved(&[stroke], by.closed()) {
            found(Place { tile, heading, stage: 1, issued }, moved);
        }
        Some(())
    }

    /// The corridor for `velocities`, given one for at least these velocities and ends.
    pub fn narrow(
        &self,
        wider: &Corridor,
        velocities: VelocityBox,
        advisories: &mut impl CellAdvisories,
        work: &mut Work,
    ) -> Result<Corridor, ProofError> {
        let region = passes::run(*self, velocities, &wider.region, advisories, work);
        advisories.check()?;
        match region {
            Err(Abandoned::Failed(error)) => Err(error),
            Ok(region) if !region.ends_before(&wider.region) || region.rules_out_all() => {
                Ok(Corridor { velocities, region: Arc::new(region) })
            }
            _ => Ok(Corridor { velocities, region: wider.region.clone() }),
        }
    }
}

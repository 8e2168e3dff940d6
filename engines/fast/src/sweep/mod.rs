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
//! A sweep that grows too large stops at a horizon, and takes every state that it has there
//! as a possible start. Its corridor then holds the last seconds of each path, and says
//! nothing of earlier ones.

mod patch;
mod region;
mod stages;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use backreach_model::{Advisory, Model, Partition, ProofError, Stop, TauDot, Work};

use crate::advisories::{CellAdvisories, INITIAL, Masks, locate};
use crate::motion::Motion;
use crate::velocity_box::VelocityBox;
pub use patch::Patch;
use patch::{Canvas, Move};
pub use region::{Place, Region};
pub use stages::Stages;

/// A sweep may spend one part in this many of its steps on the shared stages.
const SHARED_STAGES_PART: u64 = 6;

/// Where the paths with velocities in a box can be.
pub struct Corridor {
    pub velocities: VelocityBox,
    pub region: Arc<Region>,
}

/// States at the collision, the upper edges of their boxes included. The place's advisory is the
/// one flown into them.
#[derive(Clone, Copy)]
pub struct End {
    pub place: Place,
    pub patch: Patch,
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
    /// The same where the aircraft can fly in formation.
    pub most_formation_steps: u64,
    pub stop: &'a Stop,
}

/// Why a sweep ended early.
enum Abandoned {
    /// The velocities differ by too many cells a second.
    TooWide,
    Failed(ProofError),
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
        Self { place: Place { tile, heading, stage: 0, advisory }, patch }
    }
}

impl Sweep<'_> {
    /// Whether a path in `corridor` may lead into any of `ends`.
    pub fn reaches(&self, corridor: &Corridor, ends: &[End]) -> bool {
        let (mut canvas, mut reached) = (Canvas::default(), !corridor.region.covers(1));
        for End { place, patch } in ends {
            let heading = self.motion.steps.before(place.heading, place.advisory);
            let Some(by) = self.move_back(&corridor.velocities, heading, place.advisory) else {
                return true;
            };
            patch.moved(patch.cells, by.closed(), &mut canvas, |offset, moved| {
                let allowed =
                    corridor.region.get(&Place { heading, stage: 1, ..place.offset(offset) });
                reached |= allowed.is_some_and(|allowed| allowed.meet(moved).cells != 0);
            });
        }
        reached
    }

    /// Going back over one second of `advisory` that began in the cell `heading`.
    #[inline]
    fn move_back(
        &self,
        velocities: &VelocityBox,
        heading: u32,
        advisory: Advisory,
    ) -> Option<Move> {
        Move::new(velocities.step_back(self.motion.chord(heading, advisory)), self.q_pos)
    }

    /// The corridor for `velocities`, given one for at least these velocities and ends.
    pub fn narrow(
        &self,
        wider: &Corridor,
        velocities: VelocityBox,
        advisories: &mut impl CellAdvisories,
        work: &mut Work,
    ) -> Result<Corridor, ProofError> {
        let stages = Stages::new(self.model, self.tau_dot);
        let mut run = Run {
            sweep: *self,
            velocities,
            stages,
            advisories,
            canvas: Canvas::default(),
            steps: 0,
        };
        let region = run.backward(&wider.region).and_then(|backward| run.forward(backward));
        work.patches += run.steps;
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

struct Run<'a, A> {
    sweep: Sweep<'a>,
    velocities: VelocityBox,
    stages: Stages,
    advisories: &'a mut A,
    canvas: Canvas,
    steps: u64,
}

impl<A: CellAdvisories> Run<'_, A> {
    /// The states one second before the ends.
    fn last_second(&mut self, within: &Region) -> Result<Region, Abandoned> {
        let mut region = Region::default();
        for End { place, patch } in self.sweep.ends {
            let (place, by) = self.step_back(place, place.advisory)?;
            patch.moved(patch.cells, by.closed(), &mut self.canvas, |offset, moved| {
                add_within(&mut region, within, place.offset(offset), moved);
            });
            self.count()?;
        }
        Ok(region)
    }

    /// The states that can lead into the ends, and those of them where a path can start.
    fn backward(&mut self, within: &Region) -> Result<(Region, Region), Abandoned> {
        let (mut region, mut starts) = (self.last_second(within)?, Region::default());
        let mut most_steps = if self.velocities.can_match() {
            self.sweep.most_formation_steps
        } else {
            self.sweep.most_steps
        };
        for seconds in 1.. {
            let generation = region.take_grown(self.stages.at(seconds));
            if generation.is_empty() {
                break;
            }
            if seconds == u32::from(self.stages.first_shared()) {
                most_steps = most_steps.min(self.steps + most_steps / SHARED_STAGES_PART);
            }
            if self.steps + generation.len() as u64 > most_steps {
                let horizon = seconds.min(u32::from(self.stages.first_shared()) - 1) as u16;
                starts.cut_off(horizon);
                region.stage(horizon).for_each(|(place, patch)| starts.add(place, patch));
                break;
            }
            let (model, stages) = (self.sweep.model, self.stages);
            let question = |&(ref place, _, cells): &(Place, _, _)| {
                (stages.tile(model, place), cells, place.advisory)
            };
            self.advisories.prepare(generation.iter().map(question));
            for (later, patch, grown) in generation {
                let masks = self.masks(&later, grown);
                if grown & masks[INITIAL] != 0 {
                    starts.add(later, &patch.only(masks[INITIAL]));
                }
                for prev in Advisory::ALL {
                    let cells = grown & masks[prev.index()];
                    if cells != 0 {
                        let (place, by) = self.step_back(&later, prev)?;
                        patch.moved(cells, by, &mut self.canvas, |offset, moved| {
                            add_within(&mut region, within, place.offset(offset), moved);
                        });
                    }
                }
                self.count()?;
            }
        }
        Ok((region, starts))
    }

    /// The part of the backward region that its starts can reach.
    fn forward(&mut self, (backward, mut region): (Region, Region)) -> Result<Region, Abandoned> {
        while let Some(stage) = region.earliest_grown() {
            for (earlier, patch, grown) in region.take_grown(stage) {
                self.step_forward(&earlier, &patch.only(grown), &backward, &mut region)?;
                self.count()?;
            }
        }
        Ok(region)
    }

    /// Adds to `region` the states of `backward` that come one second after `patch`.
    fn step_forward(
        &mut self,
        earlier: &Place,
        patch: &Patch,
        backward: &Region,
        region: &mut Region,
    ) -> Result<(), Abandoned> {
        let (model, stages, prev) = (self.sweep.model, self.stages, earlier.advisory);
        let heading = self.sweep.motion.steps.after(earlier.heading, prev);
        let by = self.move_back(earlier.heading, prev)?.reversed();
        patch.moved(patch.cells, by, &mut self.canvas, |offset, moved| {
            let tile = earlier.offset(offset).tile;
            for stage in stages.after(earlier.stage) {
                for advisory in Advisory::ALL {
                    let place = Place { tile, heading, stage, advisory };
                    let Some(useful) = backward.get(&place) else { continue };
                    let both = useful.meet(moved);
                    let masks =
                        self.advisories.masks(stages.tile(model, &place), both.cells, advisory);
                    region.add(place, &both.only(masks[prev.index()]));
                }
            }
        });
        Ok(())
    }

    /// Where the states of `later` were a second earlier, had they come by `prev`.
    #[inline]
    fn step_back(&self, later: &Place, prev: Advisory) -> Result<(Place, Move), Abandoned> {
        let heading = self.sweep.motion.steps.before(later.heading, prev);
        let place = Place {
            tile: later.tile,
            heading,
            stage: self.stages.before(later.stage),
            advisory: prev,
        };
        Ok((place, self.move_back(heading, prev)?))
    }

    #[inline]
    fn move_back(&self, heading: u32, advisory: Advisory) -> Result<Move, Abandoned> {
        self.sweep.move_back(&self.velocities, heading, advisory).ok_or(Abandoned::TooWide)
    }

    fn masks(&mut self, place: &Place, cells: u16) -> Masks {
        self.advisories.masks(self.stages.tile(self.sweep.model, place), cells, place.advisory)
    }

    fn count(&mut self) -> Result<(), Abandoned> {
        self.steps += 1;
        self.advisories.check().map_err(Abandoned::Failed)?;
        self.sweep.stop.check().map_err(|stopped| Abandoned::Failed(stopped.into()))
    }
}

#[inline]
fn add_within(region: &mut Region, within: &Region, place: Place, patch: &Patch) {
    if !within.covers(place.stage) {
        region.add(place, patch);
    } else if let Some(allowed) = within.get(&place) {
        region.add(place, &patch.meet(allowed));
    }
}

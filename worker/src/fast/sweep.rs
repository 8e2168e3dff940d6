//! The corridor: an outer bound on every path from an initial state into some partitions.
//!
//! A sweep forgets which velocity led to which position, and lets the aircraft take any
//! velocity of the box in each second. A state's past then depends only on its place,
//! so paths that meet are merged, and thousands of partitions are followed as one set.
//!
//! Invariant: take any path of the quantized system whose velocities are in the box, from
//! its last initial state to one of the partitions. Going back from the collision, each of
//! its states is in the backward region; going forward from the start, each is in the
//! corridor. Both hold by induction, because a sweep ends only when no patch grows. So an
//! empty corridor proves all the partitions safe, and a search loses no path by dropping
//! sets that miss the corridor.
//!
//! A sweep that grows too large stops at a horizon, and takes every state that it has there
//! as a possible start. Its corridor then holds the last seconds of each path, and says
//! nothing of earlier ones.

use std::sync::Arc;

use backreach_common::{Advisory, Partition};

use super::context::Context;
use super::patch::{Canvas, Move, Patch};
use super::region::{Place, Region};
use super::speeds::Speeds;
use super::stages::Stages;
use super::tiles::{INITIAL, Masks, TILE, Tiles};
use crate::{Stop, Stopped, Work};

/// Aircraft in formation stay in one place while boxes keep widening, so such sweeps
/// seldom end, and exact sets do better. They get one part in this many of the steps.
const FORMATION_PART: u64 = 6;

/// A sweep may spend one part in this many of its steps on the shared stages.
const SHARED_STAGES_PART: u64 = 6;

/// Where the paths with velocities in a box can be.
pub struct Corridor {
    pub speeds: Speeds,
    pub region: Arc<Region>,
}

/// The inputs of a sweep.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub context: &'a Context,
    /// Partitions with the context's speed cells and one `tau_dot`.
    pub partitions: &'a [Partition],
    /// The patches that it may move on its way back.
    pub most_steps: u64,
    pub stop: &'a Stop,
}

/// Why a sweep ended early.
enum Abandoned {
    /// The velocities differ by too many cells a second.
    TooWide,
    Stopped,
}

impl Corridor {
    /// The corridor that rules nothing out.
    pub fn everywhere(partition: &Partition) -> Self {
        Self { speeds: Speeds::of(partition), region: Arc::new(Region::unknown()) }
    }
}

impl Sweep<'_> {
    /// The corridor for `speeds`, given one for at least these speeds and partitions.
    pub fn narrow(
        &self,
        wider: &Corridor,
        speeds: Speeds,
        tiles: &mut Tiles,
        work: &mut Work,
    ) -> Result<Corridor, Stopped> {
        let stages = Stages::new(self.context, self.partitions[0].tau_dot);
        let mut run =
            Run { sweep: *self, speeds, stages, tiles, canvas: Canvas::default(), steps: 0 };
        let region = run.backward(&wider.region).and_then(|backward| run.forward(backward));
        work.patches += run.steps;
        match region {
            Err(Abandoned::Stopped) => Err(Stopped),
            Ok(region) if !region.ends_before(&wider.region) || region.rules_out_all() => {
                Ok(Corridor { speeds, region: Arc::new(region) })
            }
            _ => Ok(Corridor { speeds, region: wider.region.clone() }),
        }
    }
}

struct Run<'a> {
    sweep: Sweep<'a>,
    speeds: Speeds,
    stages: Stages,
    tiles: &'a mut Tiles,
    canvas: Canvas,
    steps: u64,
}

impl Run<'_> {
    /// The states one second before the partitions.
    fn last_second(&mut self, within: &Region) -> Result<Region, Abandoned> {
        let mut region = Region::default();
        for partition in self.sweep.partitions {
            // The ownship's cell [lo, hi) is (-hi, -lo] in intruder minus ownship.
            let (x, y) = (!partition.position.x, !partition.position.y);
            let patch = Patch::whole(1 << (y.rem_euclid(TILE) * TILE + x.rem_euclid(TILE)));
            let tile = [x.div_euclid(TILE), y.div_euclid(TILE)];
            let end =
                Place { tile, heading: partition.heading, stage: 0, advisory: partition.advisory };
            let (place, by) = self.step_back(&end, partition.advisory)?;
            patch.moved(patch.cells, by.closed(), &mut self.canvas, |offset, moved| {
                add_within(&mut region, within, place.offset(offset), moved);
            });
            self.count()?;
        }
        Ok(region)
    }

    /// The states that can lead into the partitions, and those of them where a path can start.
    fn backward(&mut self, within: &Region) -> Result<(Region, Region), Abandoned> {
        let (mut region, mut starts) = (self.last_second(within)?, Region::default());
        let mut most_steps =
            self.sweep.most_steps / if self.speeds.can_match() { FORMATION_PART } else { 1 };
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
            let (context, stages) = (self.sweep.context, self.stages);
            self.tiles.prepare(
                context,
                generation.iter().map(|(place, _, cells)| (stages.tile(context, place), *cells)),
            );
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
        let (context, stages, prev) = (self.sweep.context, self.stages, earlier.advisory);
        let heading = context.cells.quanta.heading_after(earlier.heading, prev);
        let by = self.move_back(earlier.heading, prev)?.reversed();
        patch.moved(patch.cells, by, &mut self.canvas, |offset, moved| {
            let tile = earlier.offset(offset).tile;
            for stage in stages.after(earlier.stage) {
                for advisory in Advisory::ALL {
                    let place = Place { tile, heading, stage, advisory };
                    let Some(useful) = backward.get(&place) else { continue };
                    let both = useful.meet(moved);
                    let masks = self.tiles.masks(
                        context,
                        stages.tile(context, &place),
                        both.cells,
                        advisory,
                    );
                    region.add(place, &both.only(masks[prev.index()]));
                }
            }
        });
        Ok(())
    }

    /// Where the states of `later` were a second earlier, had they come by `prev`.
    #[inline]
    fn step_back(&self, later: &Place, prev: Advisory) -> Result<(Place, Move), Abandoned> {
        let heading = self.sweep.context.cells.quanta.heading_before(later.heading, prev);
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
        let context = self.sweep.context;
        let bounds = self.speeds.step_back(context.chords[heading as usize][advisory.index()]);
        Move::new(bounds, context.cells.quanta.q_pos()).ok_or(Abandoned::TooWide)
    }

    fn masks(&mut self, place: &Place, cells: u16) -> Masks {
        self.tiles.masks(
            self.sweep.context,
            self.stages.tile(self.sweep.context, place),
            cells,
            place.advisory,
        )
    }

    fn count(&mut self) -> Result<(), Abandoned> {
        self.steps += 1;
        self.sweep.stop.check().map_err(|Stopped| Abandoned::Stopped)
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

//! A sweep's two passes: back from the ends, and forward from the starts.

use backreach_model::{Advisory, ProofError, Work};

use super::patch::{Canvas, Move, UNITS};
use super::{Patch, Place, Region, Stages, Sweep};
use crate::advisories::{CellAdvisories, INITIAL, Masks, Tile};
use crate::velocity_box::VelocityBox;

/// A sweep may spend one part in this many of its steps on the shared stages.
const SHARED_STAGES_PART: u64 = 6;

/// A sweep that has taken more steps than this drops the boxes that nothing leads into.
const PRUNED_FROM: u64 = 300_000;

/// The patches that it may hold on its way back, about 200 MiB.
const MOST_HELD: u64 = 1_500_000;

/// The heading cells that a second may drift over, to either side.
const MOST_DRIFT: i32 = 32;

/// Why a sweep ended early.
pub enum Abandoned {
    /// A second spreads a state over too many cells.
    TooWide,
    Failed(ProofError),
}

struct Run<'a, A> {
    sweep: Sweep<'a>,
    velocities: VelocityBox,
    stages: Stages,
    advisories: &'a mut A,
    canvas: Canvas,
    steps: u64,
}

/// The corridor of the paths with these velocities that keep `within` a region.
pub fn run(
    sweep: Sweep<'_>,
    velocities: VelocityBox,
    within: &Region,
    advisories: &mut impl CellAdvisories,
    work: &mut Work,
) -> Result<Region, Abandoned> {
    let (stages, canvas) = (Stages::new(sweep.model, sweep.tau_dot), Canvas::default());
    let mut run = Run { sweep, velocities, stages, advisories, canvas, steps: 0 };
    let region = run.backward(within).and_then(|backward| run.forward(backward));
    work.patches += run.steps;
    region
}

impl<A: CellAdvisories> Run<'_, A> {
    /// The states at the last whole second before the ends.
    fn last_second(&mut self, within: &Region) -> Result<Region, Abandoned> {
        if self.sweep.motion.drift.heading > MOST_DRIFT * UNITS {
            return Err(Abandoned::TooWide);
        }
        let mut region = Region::default();
        for end in self.sweep.ends {
            let add = |place, moved: &Patch| add_within(&mut region, within, place, moved);
            let added = self.sweep.last_second(end, &self.velocities, &mut self.canvas, add);
            added.ok_or(Abandoned::TooWide)?;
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
        // Nothing checks what a late pilot flew until later, so a generation can grow faster.
        let branches = 1 + 2 * self.sweep.model.pilot_delay() as u64;
        for seconds in 1.. {
            let generation = region.take_grown(self.stages.at(seconds));
            if generation.is_empty() {
                break;
            }
            if seconds == u32::from(self.stages.first_shared()) {
                most_steps = most_steps.min(self.steps + most_steps / SHARED_STAGES_PART);
            }
            let next = generation.len() as u64;
            if self.steps + next > most_steps
                || region.patches() as u64 + branches * next > MOST_HELD
            {
                let horizon = seconds.min(u32::from(self.stages.first_shared()) - 1) as u16;
                starts.cut_off(horizon);
                region.stage(horizon).for_each(|(place, patch)| starts.add(place, patch));
                break;
            }
            self.prepare(self.stages.at(seconds), &generation);
            // A stage of its own is all in one generation.
            let is_own = seconds < u32::from(self.stages.first_shared());
            let mut live = (is_own && self.steps + next > PRUNED_FROM).then(Vec::new);
            for (later, patch, grown) in generation {
                let masks = masks(self.advisories, &self.sweep, self.stages, &later, grown);
                let mut led_into = grown & masks[INITIAL];
                if grown & masks[INITIAL] != 0 {
                    starts.add(later, &patch.only(masks[INITIAL]));
                }
                for flown in Advisory::ALL {
                    let issued = later.issued.before(flown, self.sweep.model.pilot_delay());
                    let cells = grown & masks[issued.latest().index()];
                    if cells == 0 {
                        continue;
                    }
                    led_into |= cells;
                    let (motion, stage) = (self.sweep.motion, self.stages.before(later.stage));
                    let heading = motion.steps.before(later.heading, flown);
                    let by = self.rotated(self.move_back(heading, flown), &later)?;
                    patch.moved(cells, by, &mut self.canvas, |offset, moved| {
                        moved.drifted(motion.drift.heading, |cells, moved| {
                            let heading = motion.beside(heading, cells);
                            let place = Place { heading, stage, issued, ..later.offset(offset) };
                            add_within(&mut region, within, place, moved);
                        });
                    });
                }
                if let Some(live) = live.as_mut().filter(|_| led_into != 0) {
                    live.push((later, patch.only(led_into)));
                }
                self.count()?;
            }
            if let Some(live) = live {
                region.replace_stage(seconds as u16, live);
            }
        }
        Ok((region, starts))
    }

    /// Announces the questions that [`masks`] will put about a generation of one stage.
    fn prepare(&mut self, stage: u16, generation: &[(Place, Patch, u16)]) {
        let (model, stages) = (self.sweep.model, self.stages);
        if usize::from(stage) <= model.pilot_delay() {
            return;
        }
        let questions = generation.iter().map(|&(ref place, _, cells)| {
            (stages.tile(model, place), cells, place.issued.latest())
        });
        self.advisories.prepare(questions.clone());
        if let Some(tau_index) = stages.lower_column(model, stage) {
            let lower = |(tile, cells, advisory)| (Tile { tau_index, ..tile }, cells, advisory);
            self.advisories.prepare(questions.map(lower));
        }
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
        let (sweep @ Sweep { model, motion, .. }, stages) = (self.sweep, self.stages);
        let (prev, flown) = (earlier.issued.latest(), earlier.issued.flown(model.pilot_delay()));
        let heading = motion.steps.after(earlier.heading, flown);
        let by =
            self.rotated(self.move_back(earlier.heading, flown).map(Move::reversed), earlier)?;
        patch.moved(patch.cells, by, &mut self.canvas, |offset, moved| {
            let tile = earlier.offset(offset).tile;
            moved.drifted(motion.drift.heading, |cells, moved| {
                let heading = motion.beside(heading, cells);
                for stage in stages.after(earlier.stage) {
                    for advisory in Advisory::ALL {
                        let issued = earlier.issued.then(advisory, model.pilot_delay());
                        let place = Place { tile, heading, stage, issued };
                        let Some(useful) = backward.get(&place) else { continue };
                        let both = useful.meet(moved);
                        let masks = masks(self.advisories, &sweep, stages, &place, both.cells);
                        region.add(place, &both.only(masks[prev.index()]));
                    }
                }
            });
        });
        Ok(())
    }

    /// Going back over one second of `flown` that, but for errors, began in the cell `heading`.
    #[inline]
    fn move_back(&self, heading: u32, flown: Advisory) -> Option<Move> {
        let Sweep { motion, q_pos, .. } = self.sweep;
        let feet = self.velocities.step_back(motion.chord(heading, flown));
        Move::new(feet.map(|feet| feet + motion.drift.feet), q_pos)
    }

    /// A move from `place`, with the turn of the axes that follows it.
    #[inline]
    fn rotated(&self, by: Option<Move>, place: &Place) -> Result<Move, Abandoned> {
        let rotation = self.sweep.motion.drift.rotation;
        by.and_then(|by| by.rotated(place.tile, rotation)).ok_or(Abandoned::TooWide)
    }

    fn count(&mut self) -> Result<(), Abandoned> {
        // A patch that drifts is added at several headings.
        self.steps += 1 + (self.sweep.motion.drift.heading / UNITS) as u64;
        self.advisories.check().map_err(Abandoned::Failed)?;
        self.sweep.stop.check().map_err(|stopped| Abandoned::Failed(stopped.into()))
    }
}

/// Where each previous advisory can lead to that of `place`, under any network that serves there.
#[inline]
fn masks(
    advisories: &mut impl CellAdvisories,
    Sweep { model, .. }: &Sweep<'_>,
    stages: Stages,
    place: &Place,
    cells: u16,
) -> Masks {
    let (tile, advisory) = (stages.tile(model, place), place.issued.latest());
    let mut masks = advisories.masks(tile, cells, advisory);
    if usize::from(place.stage) <= model.pilot_delay() {
        // What is issued here is never flown, and the place stands for any advisory.
        masks[..INITIAL].fill(u16::MAX);
    } else if let Some(tau_index) = stages.lower_column(model, place.stage) {
        let lower = advisories.masks(Tile { tau_index, ..tile }, cells, advisory);
        masks = std::array::from_fn(|kind| masks[kind] | lower[kind]);
    }
    masks
}

#[inline]
fn add_within(region: &mut Region, within: &Region, place: Place, patch: &Patch) {
    if !within.covers(place.stage) {
        region.add(place, patch);
    } else if let Some(allowed) = within.get(&place) {
        region.add(place, &patch.meet(allowed));
    }
}

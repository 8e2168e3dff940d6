//! A sweep's two passes: back from the ends, and forward from the starts.

use std::array::from_fn;

use backreach_model::{Advisory, ProofError, Work};

use super::canvas::{Canvas, Stroke};
use super::layer::{Entry, Filed, Layer, Site};
use super::patch::{Move, UNITS};
use super::{Patch, Place, Region, Stages, Sweep};
use crate::advisories::{Answer, ByAdvisory, CellAdvisories, INITIAL, Tile};
use crate::motion::Drift;
use crate::velocity_box::VelocityBox;

/// Out of formation, a sweep may spend one part in this many of its steps on the shared stages.
pub const SHARED_STAGES_PART: u64 = 6;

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

/// Strokes for each advisory.
type Strokes<'a> = [Vec<Stroke<'a>>; 5];

struct Run<'a, A> {
    sweep: Sweep<'a>,
    velocities: VelocityBox,
    stages: Stages,
    within: &'a Region,
    advisories: &'a mut A,
    canvas: Canvas,
    steps: u64,
    /// The stages up to this one let any advisory be issued.
    last_unasked: u16,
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
    // What a late pilot is issued in the last seconds is never flown, and its place stands for any.
    let last_unasked = sweep.unasked_seconds.max(sweep.model.pilot_delay() as u16);
    let mut run =
        Run { sweep, velocities, stages, within, advisories, canvas, steps: 0, last_unasked };
    let region = run.backward().and_then(|(reached, starts)| run.forward(&reached, starts));
    work.patches += run.steps;
    region
}

impl<A: CellAdvisories> Run<'_, A> {
    /// The states at the last whole second before the ends.
    fn last_second(&mut self) -> Result<Layer, Abandoned> {
        if self.sweep.motion.drift.heading > MOST_DRIFT * UNITS {
            return Err(Abandoned::TooWide);
        }
        let (mut layer, within) = (Layer::default(), self.within);
        for end in self.sweep.ends {
            let add = |place, moved: &Patch| add_within(&mut layer, within, place, moved);
            let added = self.sweep.last_second(end, &self.velocities, &mut self.canvas, add);
            added.ok_or(Abandoned::TooWide)?;
        }
        self.count(self.sweep.ends.len())?;
        Ok(layer)
    }

    /// The states that can lead into the ends, and those of them where a path can start.
    fn backward(&mut self) -> Result<(Region, Region), Abandoned> {
        let (mut reached, mut starts) = (Region::default(), Region::default());
        let (mut frontier, mut earlier) = (self.last_second()?, Layer::default());
        let Sweep { mut most_steps, most_formation_steps, most_seconds, .. } = self.sweep;
        let shared_steps = match self.velocities.can_match() {
            true => most_formation_steps,
            false => most_steps / SHARED_STAGES_PART,
        };
        // Nothing checks what a late pilot flew until later, so a generation can grow faster.
        let branches = 1 + 2 * self.sweep.model.pilot_delay() as u64;
        let last_own = self.stages.first_shared() - 1;
        for seconds in 1.. {
            let stage = self.stages.at(seconds);
            if stage > last_own {
                frontier = reached.layer_mut(stage).absorb(&frontier);
            }
            if frontier.is_empty() {
                break;
            }
            if seconds == u32::from(last_own) + 1 {
                most_steps = most_steps.min(self.steps + shared_steps);
            }
            let next = frontier.patches() as u64;
            if self.steps + next > most_steps
                || most_seconds.is_some_and(|most| stage >= most)
                || reached.patches() as u64 + (1 + branches) * next > MOST_HELD
            {
                let horizon = stage.min(last_own);
                if stage > last_own {
                    frontier = std::mem::take(reached.layer_mut(horizon));
                }
                starts.cut_off(horizon);
                *starts.layer_mut(horizon) = frontier;
                break;
            }
            let led_into =
                self.step_back(stage, &frontier, &mut earlier, starts.layer_mut(stage))?;
            // No path is in a box that nothing leads into. But the checker does not know that of
            // a horizon, which the last stage of its own may become.
            if stage < last_own {
                *reached.layer_mut(stage) = frontier.only(&led_into);
            } else if stage == last_own {
                *reached.layer_mut(stage) = std::mem::take(&mut frontier);
            }
            std::mem::swap(&mut frontier, &mut earlier);
            earlier.clear();
        }
        Ok((reached, starts))
    }

    /// Adds to `earlier` the states one second before `frontier`, and to `starts` its own where a
    /// path can start. Gives for each of its entries the cells that have either.
    fn step_back(
        &mut self,
        stage: u16,
        frontier: &Layer,
        earlier: &mut Layer,
        starts: &mut Layer,
    ) -> Result<Vec<ByAdvisory>, Abandoned> {
        let answers = self.answers(stage, frontier.entries());
        self.count(frontier.patches())?;
        let (Sweep { model, motion, .. }, within) = (self.sweep, self.within);
        let (stage, mut strokes) = (self.stages.before(stage), Strokes::default());
        let mut led_into = vec![[0; 5]; answers.len()];
        for runs in frontier.runs().chunk_by(|a, b| a.0 == b.0) {
            let (heading, pending) = runs[0].0;
            let before = Advisory::ALL.map(|flown| pending.before(flown, model.pilot_delay()));
            for filed @ Filed { patch, issued, entry } in runs.iter().flat_map(|(_, run)| *run) {
                let (site, answer) = (frontier.site(filed), &answers[*entry as usize]);
                let mut live = patch.cells & answer[INITIAL][issued.index()];
                if live != 0 {
                    starts.add(site, *issued, &patch.only(live));
                }
                for (strokes, before) in strokes.iter_mut().zip(before) {
                    let cells = patch.cells & answer[before.latest().index()][issued.index()];
                    // Taking an empty stroke off again spares a branch that is hard to predict.
                    strokes.push(Stroke { tile: site.tile, patch, cells });
                    strokes.truncate(strokes.len() - usize::from(cells == 0));
                    live |= cells;
                }
                led_into[*entry as usize][issued.index()] = live;
            }
            for ((flown, issued), strokes) in
                Advisory::ALL.into_iter().zip(before).zip(&mut strokes)
            {
                let heading = motion.steps.before(heading, flown);
                let by = |run: &Self| run.step(heading, flown);
                self.move_all(strokes, by, heading, |tile, heading, moved| {
                    add_within(earlier, within, Place { tile, heading, stage, issued }, moved);
                })?;
            }
        }
        Ok(led_into)
    }

    /// Empties `strokes`, and gives `found` the patches that they become by a step to the cell
    /// `heading`, each with its tile and the heading cell that it drifts to.
    #[inline]
    fn move_all(
        &mut self,
        strokes: &mut Vec<Stroke<'_>>,
        step: impl Fn(&Self) -> Option<Move>,
        heading: u32,
        mut found: impl FnMut([i32; 2], u32, &Patch),
    ) -> Result<(), Abandoned> {
        if strokes.is_empty() {
            return Ok(());
        }
        let (motion, step) = (self.sweep.motion, step(self));
        let Drift { heading: drift, rotation, .. } = motion.drift;
        // The turn of the axes that follows a step moves each tile by another amount.
        let move_alike = |a: &Stroke<'_>, b: &Stroke<'_>| {
            rotation == 0.0 && a.patch.headings == b.patch.headings
        };
        for alike in strokes.chunk_by(move_alike) {
            let by = step.and_then(|by| by.rotated(alike[0].tile, rotation));
            for (tile, moved) in self.canvas.moved(alike, by.ok_or(Abandoned::TooWide)?) {
                moved.drifted(drift, |cells, moved| {
                    found(*tile, motion.beside(heading, cells), moved)
                });
            }
        }
        strokes.clear();
        Ok(())
    }

    /// The answer for each of `entries`, under any network that serves at their stage.
    fn answers(&mut self, stage: u16, entries: &[Entry]) -> Vec<Answer> {
        let (model, stages) = (self.sweep.model, self.stages);
        if stage <= self.last_unasked {
            return entries.iter().map(|entry| self.known(stage, entry)).collect();
        }
        let question = |entry: &Entry| (stages.tile(model, stage, &entry.site), entry.cells);
        let mut questions: Vec<_> = entries.iter().map(question).collect();
        let mut answers = self.advisories.ask(&questions);
        if let Some(tau_index) = stages.lower_column(model, stage) {
            questions.iter_mut().for_each(|(tile, _)| tile.tau_index = tau_index);
            for (answer, lower) in answers.iter_mut().zip(self.advisories.ask(&questions)) {
                *answer = either(answer, &lower);
            }
        }
        answers
    }

    /// What is known of the cells of one entry, in the same way.
    #[inline]
    fn known(&mut self, stage: u16, entry: &Entry) -> Answer {
        let model = self.sweep.model;
        let tile = self.stages.tile(model, stage, &entry.site);
        let mut answer = self.advisories.known(tile, entry.cells);
        if stage <= self.last_unasked {
            answer[..INITIAL].fill([u16::MAX; 5]);
        } else if let Some(tau_index) = self.stages.lower_column(model, stage) {
            answer =
                either(&answer, &self.advisories.known(Tile { tau_index, ..tile }, entry.cells));
        }
        answer
    }

    /// The part of `reached` that the `waiting` states can lead to, with those.
    fn forward(&mut self, reached: &Region, mut waiting: Region) -> Result<Region, Abandoned> {
        let mut corridor = waiting.emptied();
        while let Some((stage, arrived)) = waiting.take_earliest() {
            // A stage of its own has all its states before its turn comes.
            let is_shared = stage >= self.stages.first_shared();
            let grown =
                if is_shared { corridor.layer_mut(stage).absorb(&arrived) } else { arrived };
            for later in self.stages.after(stage) {
                if let Some(useful) = reached.layer(later).filter(|it| !it.is_empty()) {
                    self.step_forward(&grown, later, useful, waiting.layer_mut(later))?;
                }
            }
            self.count(grown.patches())?;
            if !is_shared {
                *corridor.layer_mut(stage) = grown;
            }
        }
        Ok(corridor)
    }

    /// Adds to `later` the states of `useful`, of that `stage`, that come a second after `earlier`.
    fn step_forward(
        &mut self,
        earlier: &Layer,
        stage: u16,
        useful: &Layer,
        later: &mut Layer,
    ) -> Result<(), Abandoned> {
        let (Sweep { model, motion, .. }, mut strokes) = (self.sweep, Strokes::default());
        // Each patch that comes to a site of `useful`, with that entry and the previous advisory.
        let mut arrivals = Vec::new();
        let mut answers = vec![None; useful.entries().len()];
        for runs in earlier.runs().chunk_by(|a, b| a.0 == b.0) {
            let (from, pending) = runs[0].0;
            for filed @ Filed { patch, issued, .. } in runs.iter().flat_map(|(_, run)| *run) {
                let tile = earlier.site(filed).tile;
                strokes[issued.index()].push(Stroke { tile, patch, cells: patch.cells });
            }
            for (prev, strokes) in Advisory::ALL.into_iter().zip(&mut strokes) {
                let (issued, delay) = (pending.with(prev), model.pilot_delay());
                let (flown, pending) = (issued.flown(delay), issued.then(Advisory::Coc, delay));
                let by = |run: &Self| run.step(from, flown).map(Move::reversed);
                self.move_all(
                    strokes,
                    by,
                    motion.steps.after(from, flown),
                    |tile, heading, moved| {
                        let entry = useful.find(&Site { tile, heading, pending });
                        arrivals.extend(entry.map(|entry| (entry, prev, *moved)));
                    },
                )?;
            }
            for (number, prev, moved) in arrivals.drain(..) {
                let entry = &useful.entries()[number];
                let answer = answers[number].get_or_insert_with(|| self.known(stage, entry));
                let cells = answer[prev.index()].map(|cells| cells & moved.cells);
                for (advisory, patch) in useful.patches_in(entry, cells) {
                    later.add(
                        entry.site,
                        advisory,
                        &patch.meet_in(&moved, cells[advisory.index()]),
                    );
                }
            }
        }
        Ok(())
    }

    /// Going back over one second of `flown` that, but for errors, began in the cell `heading`.
    #[inline]
    fn step(&self, heading: u32, flown: Advisory) -> Option<Move> {
        let Sweep { motion, q_pos, .. } = self.sweep;
        let feet = self.velocities.step_back(motion.chord(heading, flown));
        Move::new(feet.map(|feet| feet + motion.drift.feet), q_pos)
    }

    /// Counts the move of so many patches, and fails if the sweep cannot go on.
    fn count(&mut self, patches: usize) -> Result<(), Abandoned> {
        // A patch that drifts is added at several headings.
        self.steps += patches as u64 * (1 + (self.sweep.motion.drift.heading / UNITS) as u64);
        self.advisories.check().map_err(Abandoned::Failed)?;
        self.sweep.stop.check().map_err(|stopped| Abandoned::Failed(stopped.into()))
    }
}

fn either(a: &Answer, b: &Answer) -> Answer {
    from_fn(|kind| from_fn(|each| a[kind][each] | b[kind][each]))
}

#[inline]
fn add_within(layer: &mut Layer, within: &Region, place: Place, patch: &Patch) {
    let (site, issued) = (place.site(), place.issued.latest());
    if !within.covers(place.stage) {
        layer.add(site, issued, patch);
    } else if let Some(allowed) = within.get(&place) {
        layer.add(site, issued, &patch.meet(allowed));
    }
}

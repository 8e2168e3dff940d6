//! Narrowing a corridor, by following boxes back from the collisions and then forward again.
//!
//! Take any of the [`Flights`], from its last state in a start cell to its collision. Invariant:
//! going back from the collision, each of its states is in `reached`, as far as the first that is
//! in `frontier`. So its start, or that state, seeds the forward pass, which keeps all later ones.

use crate::claim::Model;
use crate::interval::Interval;
use crate::motion::{Motion, Velocities, step_back};
use crate::region::{Area, Corridor, Extent, Layer, Place, UNITS, absorb, add, count, split};
use crate::{Fault, Result};

/// In an answer of [`Advisories::sources`]: a flight can start here.
pub const START: u8 = 1 << 5;

/// Which advisories can a cell give? Nothing else depends on the networks.
pub trait Advisories {
    /// For each place, bit `p` if a state of its cell that is no start can issue its advisory
    /// after the advisory `p`, and [`START`] if one that is a start can. Too many bits are sound.
    fn sources(&mut self, column: usize, places: &[Place]) -> Vec<u8>;
}

/// The stages that stand for several seconds each, and take them in rotation.
const SHARED: usize = 8;

type Boxed = (Place, Extent);

/// Boxes that are asked about at once.
const BATCH: usize = 512;

/// For each stage, the column of networks. Until the shared ones, stage `s` is `s` seconds before
/// the collision. They begin only where the column no longer changes.
pub struct Stages(pub Vec<usize>);

impl Stages {
    pub fn new(model: &Model, in_plane: bool) -> Self {
        let column = |seconds: usize| if in_plane { 0 } else { model.column(seconds as u32) };
        let last = column(1000);
        let own = (128..1000).find(|&seconds| column(seconds) == last).unwrap_or(1000);
        Self((0..own + SHARED).map(column).collect())
    }

    pub fn at(&self, seconds: usize) -> usize {
        let own = self.0.len() - SHARED;
        if seconds < own { seconds } else { own + (seconds - own) % SHARED }
    }
}

/// The flights with these velocities into some partitions, and what is known of them.
pub struct Flights<'a> {
    pub cells: &'a mut dyn Advisories,
    pub motion: &'a Motion,
    pub stages: &'a Stages,
    pub q_pos: f64,
    pub velocities: Velocities,
    pub corridor: &'a Corridor,
    /// The boxes that a sweep may hold.
    pub room: usize,
}

impl Flights<'_> {
    /// What going back over a second of `advisory` that began in the cell `heading` adds, in units.
    fn shift(&self, heading: u32, advisory: usize) -> Result<Area> {
        let feet = step_back(self.motion.chord(heading, advisory), self.velocities);
        let units = feet.map(|feet| feet * f64::from(UNITS) / self.q_pos);
        let shift = units.map(|units| [units.lo.floor() as i32, units.hi.ceil() as i32]);
        let narrow = shift.iter().all(|[lo, hi]| hi - lo <= 10 * UNITS);
        narrow.then_some(shift).ok_or(Fault::TooLarge("the cells that a second spreads over"))
    }

    /// Adds the states of the corridor from which `advisory` leads into `end`, at this heading.
    pub fn last_second(
        &self,
        heading: u32,
        advisory: usize,
        end: [Interval; 2],
        layer: &mut Layer,
    ) -> Result<()> {
        let heading = self.motion.turned(heading, advisory, -1);
        self.shift(heading, advisory)?;
        let step = step_back(self.motion.chord(heading, advisory), self.velocities);
        let units = |feet: Interval| (feet * f64::from(UNITS) / self.q_pos).floors();
        let area = [0, 1].map(|axis| units(end[axis] + step[axis]));
        self.add_allowed(layer, 1, heading, advisory, area);
        self.check_room(layer.len())
    }

    fn add_allowed(&self, to: &mut Layer, stage: usize, heading: u32, advisory: usize, area: Area) {
        split(area, |cell, extent| {
            let place = Place::new(heading, cell, advisory);
            if let Some(extent) = self.corridor.allows(stage, place, extent) {
                add(to, place, extent);
            }
        });
    }

    /// Adds the parts of `reached`, of that `stage`, which are one second after `boxes`.
    fn add_successors(
        &mut self,
        boxes: &[Boxed],
        stage: usize,
        reached: &Layer,
        to: &mut Layer,
    ) -> Result<()> {
        let (mut places, mut parts) = (Vec::new(), Vec::new());
        for &(earlier, extent) in boxes {
            let prev = earlier.advisory();
            let shift = self.shift(earlier.heading(), prev)?.map(|[lo, hi]| [-hi, -lo]);
            let heading = self.motion.turned(earlier.heading(), prev, 1);
            split(extent.moved(earlier.cell(), shift), |cell, moved| {
                for place in (0..5).map(|advisory| Place::new(heading, cell, advisory)) {
                    let Some(part) = reached.get(&place).and_then(|it| it.meet(moved)) else {
                        continue;
                    };
                    places.push(place);
                    parts.push((place, part, prev));
                }
            });
        }
        let sources = self.cells.sources(self.stages.0[stage], &places);
        let flown = parts.into_iter().zip(sources).filter(|((.., prev), it)| it >> prev & 1 == 1);
        flown.for_each(|((place, part, _), _)| add(to, place, part));
        Ok(())
    }

    fn check_room(&self, boxes: usize) -> Result<()> {
        if boxes > self.room { Err(Fault::TooLarge("boxes")) } else { Ok(()) }
    }
}

pub struct Sweep {
    /// How long before the collision the frontier is.
    pub seconds: usize,
    /// The boxes of `reached` that have grown since they were last followed back.
    pub frontier: Vec<Boxed>,
    reached: Vec<Layer>,
    starts: Vec<Layer>,
}

impl Sweep {
    /// `last_second` must hold every flight one second before its collision.
    pub fn new(flights: &Flights, last_second: Layer) -> Self {
        let starts = vec![Layer::default(); flights.stages.0.len()];
        let mut reached = starts.clone();
        Self { seconds: 1, frontier: absorb(&mut reached[1], last_second), reached, starts }
    }

    /// Follows the frontier back by one second.
    pub fn back(&mut self, flights: &mut Flights) -> Result<()> {
        let [stage, before] = [0, 1].map(|more| flights.stages.at(self.seconds + more));
        let held = count(&self.reached) + count(&self.starts) + self.frontier.len();
        let mut earlier = Layer::with_capacity_and_hasher(self.frontier.len(), Default::default());
        for batch in self.frontier.chunks(BATCH) {
            let places: Vec<_> = batch.iter().map(|&(place, _)| place).collect();
            let sources = flights.cells.sources(flights.stages.0[stage], &places);
            let answered: Vec<_> = batch.iter().zip(sources).collect();
            for run in answered.chunk_by(|a, b| a.0.0.heading() == b.0.0.heading()) {
                let with = |bit: u8| run.iter().filter(move |(_, sources)| sources & bit != 0);
                let starts = &mut self.starts[stage];
                with(START).for_each(|((place, extent), _)| add(starts, *place, *extent));
                for prev in (0..5).filter(|prev| with(1 << prev).next().is_some()) {
                    let heading = flights.motion.turned(run[0].0.0.heading(), prev, -1);
                    let shift = flights.shift(heading, prev)?;
                    for ((place, extent), _) in with(1 << prev) {
                        let area = extent.moved(place.cell(), shift);
                        flights.add_allowed(&mut earlier, before, heading, prev, area);
                    }
                }
            }
            flights.check_room(held + 2 * earlier.len())?;
        }
        earlier.shrink_to_fit();
        self.frontier = absorb(&mut self.reached[before], earlier);
        self.seconds += 1;
        Ok(())
    }

    /// The states that follow from a start. If a frontier is left, it is the horizon: flights may
    /// come through it from anywhere, and nothing is known of them before.
    pub fn forward(self, flights: &mut Flights) -> Result<Corridor> {
        let Self { seconds, frontier, reached, starts: mut waiting } = self;
        let stages = flights.stages;
        if !frontier.is_empty() {
            if seconds >= reached.len() - SHARED {
                return Err(Fault::Unproved("a sweep stops within its shared stages".into()));
            }
            waiting.truncate(seconds);
            waiting.push(frontier.into_iter().collect());
        }
        let mut kept = vec![Layer::default(); waiting.len()];
        while let Some(stage) = waiting.iter().rposition(|layer| !layer.is_empty()) {
            let grown = absorb(&mut kept[stage], std::mem::take(&mut waiting[stage]));
            let held = count(&reached) + count(&kept) + count(&waiting) + grown.len();
            for later in (1..waiting.len()).filter(|&later| stages.at(later + 1) == stage) {
                for batch in grown.chunks(BATCH) {
                    flights.add_successors(batch, later, &reached[later], &mut waiting[later])?;
                    flights.check_room(held + 2 * waiting[later].len())?;
                }
            }
        }
        Ok(Corridor(kept))
    }
}

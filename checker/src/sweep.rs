//! Narrowing a corridor, by following boxes back from the collisions and then forward again.
//!
//! Take any of the [`Flights`], from its last state in a start cell to its collision. Invariant:
//! going back from the collision, each of its states has been reached, as far as the first that is
//! in `frontier`. So its start, or that state, seeds the forward pass, which keeps all later ones.

use std::ops::Range;

use crate::claim::{Collisions, Model};
use crate::interval::Interval;
use crate::motion::{Motion, Velocities, step_back};
use crate::region::{Area, Corridor, Extent, Layer, Place, UNITS, absorb, add, count, split};
use crate::{Fault, Result};

/// In an answer of [`Advisories::sources`]: a flight can start here.
pub const START: u8 = 1 << 5;

/// The columns of networks that may serve. Where there are none, any advisory may be issued.
pub type Columns = Range<usize>;

/// Which advisories can a cell give? Nothing else depends on the networks.
pub trait Advisories {
    /// For each place, bit `p` if a state of its cell that is no start can issue its advisory
    /// after the advisory `p`, and [`START`] if one that is a start can. Too many bits are sound.
    fn sources(&mut self, columns: &Columns, places: &[Place]) -> Vec<u8>;
}

/// The stages that stand for several seconds each, and take them in rotation.
const SHARED: usize = 8;

const TOO_WIDE: Fault = Fault::TooLarge("the cells that a second spreads over");

type Boxed = (Place, Extent);

/// Boxes that are asked about at once.
const BATCH: usize = 512;

/// The columns of each stage. Until the shared ones, stage `s` is `s` seconds before the collision,
/// rounded up. They begin only where the columns no longer change.
pub struct Stages(pub Vec<Columns>);

impl Stages {
    pub fn new(model: &Model, in_plane: bool) -> Self {
        // Columns change only at whole and half seconds, so this stands for any tau just above one.
        let early = if model.collisions == Collisions::Continuous { 3 } else { 0 };
        let columns = |seconds: u32| match seconds {
            // What is issued here is never flown, and stands in its place as `coc`.
            _ if seconds as usize <= model.pilot_delay => 0..0,
            _ if in_plane => 0..1,
            _ => model.column(4 * seconds - early)..model.column(4 * seconds) + 1,
        };
        let own = (128..1001).find(|&seconds| columns(seconds) == columns(1001)).unwrap_or(1001);
        Self((0..own + SHARED as u32).map(columns).collect())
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
    /// Their [`Motion::blur`].
    pub blur: Interval,
    pub corridor: &'a Corridor,
    /// The boxes that a sweep may hold.
    pub room: usize,
}

impl Flights<'_> {
    /// What going back over a second of `flown` adds, in units, if without errors it began in the
    /// cell `heading`.
    fn shift(&self, heading: u32, flown: usize) -> Result<Area> {
        let feet = step_back(self.motion.chord(heading, flown), self.velocities);
        let units = feet.map(|feet| (feet + self.blur) * f64::from(UNITS) / self.q_pos);
        let [x, y] = units.map(|units| [units.lo.floor() as i32, units.hi.ceil() as i32]);
        let (turn, drift) = (self.motion.turns[flown] as i32 * UNITS, self.motion.drift);
        let narrow = [x, y].iter().all(|[lo, hi]| hi - lo <= 10 * UNITS) && drift <= 32 * UNITS;
        narrow.then_some([x, y, [-turn - drift, drift - turn]]).ok_or(TOO_WIDE)
    }

    /// Where a box comes to by `shift`, and then by the intruder's turn, which turns the axes.
    fn moved(&self, (place, extent): Boxed, shift: Area) -> Result<Area> {
        let (mut area, angle) = (extent.moved(place, shift), self.motion.errors[1]);
        if angle > 0.0 {
            let size = area.map(|[lo, hi]| Interval::point((-lo).max(hi + 1).into()));
            for (axis, [lo, hi]) in area[..2].iter_mut().enumerate() {
                // A sine is at most its angle, and a cosine at least 1 less the angle's square.
                let more = ((size[1 - axis] + size[axis] * angle) * angle).hi.ceil() as i32;
                (more <= 5 * UNITS).then_some(()).ok_or(TOO_WIDE)?;
                (*lo, *hi) = (*lo - more, *hi + more);
            }
        }
        Ok(area)
    }

    /// Adds the states of the corridor from which this `part` of a second's chord of `flown` leads
    /// into `end`. Their `headings` are units of one cell.
    pub fn last_second(
        &self,
        headings: [i32; 2],
        (flown, part): (usize, Interval),
        end: [Interval; 2],
        layer: &mut Layer,
    ) -> Result<()> {
        let heading = i64::from(headings[0].div_euclid(UNITS)).rem_euclid(self.motion.headings);
        self.shift(heading as u32, flown)?;
        let step = step_back(self.motion.chord(heading as u32, flown), self.velocities);
        let units = |feet: Interval| (feet * f64::from(UNITS) / self.q_pos).floors();
        let [x, y] = [0, 1].map(|axis| units(end[axis] + step[axis] * part));
        [x, y].iter().all(|[lo, hi]| hi - lo <= 12 * UNITS).then_some(()).ok_or(TOO_WIDE)?;
        self.add_allowed(layer, 1, flown << (3 * self.motion.delay), [x, y, headings]);
        self.check_room(layer.len())
    }

    fn add_allowed(&self, to: &mut Layer, stage: usize, issued: usize, area: Area) {
        split(area, self.motion.headings, issued, |place, extent| {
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
        let (mut places, mut parts, bits) = (Vec::new(), Vec::new(), 3 * self.motion.delay);
        for (index, &(earlier, extent)) in boxes.iter().enumerate() {
            let (flown, pending) = (earlier.issued() >> bits, earlier.issued() % (1 << bits));
            let shift = self.shift(earlier.heading(), flown)?.map(|[lo, hi]| [-hi, -lo]);
            let area = self.moved((earlier, extent), shift)?;
            split(area, self.motion.headings, 0, |place, moved| {
                for place in (0..5).map(|advisory| place.issuing(pending << 3 | advisory)) {
                    let Some(part) = reached.get(&place).and_then(|it| it.meet(moved)) else {
                        continue;
                    };
                    places.push(place);
                    parts.push((place, part, earlier.advisory()));
                }
            });
            // A box that drifts can have very many parts.
            if index + 1 == boxes.len() || parts.len() > 64 * BATCH {
                let sources =
                    self.cells.sources(&self.stages.0[stage], &std::mem::take(&mut places));
                let flown =
                    parts.drain(..).zip(sources).filter(|((.., prev), it)| it >> prev & 1 == 1);
                flown.for_each(|((place, part, _), _)| add(to, place, part));
            }
        }
        Ok(())
    }

    fn check_room(&self, boxes: usize) -> Result<()> {
        if boxes > self.room { Err(Fault::TooLarge("boxes")) } else { Ok(()) }
    }
}

pub struct Sweep {
    /// How long before the collision the frontier is.
    pub seconds: usize,
    /// The boxes that have grown since they were last followed back.
    pub frontier: Vec<Boxed>,
    /// By stage, what was reached in the shared ones, which can grow again. The others are empty.
    shared: Vec<Layer>,
    /// What was reached in those others. Only a seed makes it worth a table.
    passed: Vec<Vec<Boxed>>,
    starts: Vec<Layer>,
    /// Whether `passed` was dropped for want of room. Only a seed would need it.
    has_forgotten: bool,
}

impl Sweep {
    /// `last_second` must hold every flight at the last whole second before its collision.
    pub fn new(flights: &Flights, last_second: Layer) -> Self {
        let starts = vec![Layer::default(); flights.stages.0.len()];
        let (shared, passed) = (starts.clone(), vec![Vec::new(); starts.len() - SHARED]);
        let frontier = absorb(&mut Layer::default(), last_second);
        Self { seconds: 1, frontier, shared, passed, starts, has_forgotten: false }
    }

    /// How many boxes it has reached.
    fn held(&self) -> usize {
        let unlisted = if self.seconds < self.passed.len() { self.frontier.len() } else { 0 };
        count(&self.shared) + self.passed.iter().map(Vec::len).sum::<usize>() + unlisted
    }

    /// Follows the frontier back by one second.
    pub fn back(&mut self, flights: &mut Flights) -> Result<()> {
        let [stage, before] = [0, 1].map(|more| flights.stages.at(self.seconds + more));
        if self.held() + 8 * self.frontier.len() > flights.room {
            self.passed.fill_with(Vec::new);
            self.has_forgotten = true;
        }
        let held = self.held() + count(&self.starts) + self.frontier.len();
        let mut earlier = Layer::with_capacity_and_hasher(self.frontier.len(), Default::default());
        for batch in self.frontier.chunks(BATCH) {
            let places: Vec<_> = batch.iter().map(|&(place, _)| place).collect();
            let sources = flights.cells.sources(&flights.stages.0[stage], &places);
            // No flight is in a box that nothing leads into. A late pilot's place names the only
            // previous advisory that counts.
            for (&(place, extent), &sources) in batch.iter().zip(&sources) {
                let prevs =
                    if flights.motion.delay > 0 { 1 << (place.issued() >> 3 & 7) } else { !0 };
                match (self.passed.get_mut(stage), sources & (START | prevs) != 0) {
                    (Some(passed), true) => passed.push((place, extent)),
                    (None, false) => _ = self.shared[stage].remove(&place),
                    _ => {}
                }
            }
            let answered: Vec<_> = batch.iter().copied().zip(sources).collect();
            for run in answered.chunk_by(|a, b| a.0.0.heading() == b.0.0.heading()) {
                let starting = run.iter().filter(|(_, sources)| sources & START != 0);
                starting
                    .for_each(|&((place, extent), _)| add(&mut self.starts[stage], place, extent));
                for flown in 0..5 {
                    let issued = |at: Place| at.issued() >> 3 | flown << (3 * flights.motion.delay);
                    let follows = |&&((at, _), it): &&(Boxed, u8)| it >> (issued(at) & 7) & 1 == 1;
                    let mut following = run.iter().filter(follows).peekable();
                    let Some(((first, _), _)) = following.peek() else { continue };
                    let heading = flights.motion.turned(first.heading(), flown, -1);
                    let shift = flights.shift(heading, flown)?;
                    for &(later, _) in following {
                        let area = flights.moved(later, shift)?;
                        flights.add_allowed(&mut earlier, before, issued(later.0), area);
                        flights.check_room(held + 2 * earlier.len())?;
                    }
                }
            }
        }
        self.passed.iter_mut().for_each(Vec::shrink_to_fit);
        self.shared[stage].shrink_to_fit();
        self.frontier = absorb(&mut self.shared[before], earlier);
        if before < self.passed.len() {
            self.shared[before] = Layer::default();
        }
        self.seconds += 1;
        Ok(())
    }

    /// The states that follow from a start. If a frontier is left, it is the horizon: flights may
    /// come through it from anywhere, and nothing is known of them before.
    pub fn forward(self, flights: &mut Flights) -> Result<Corridor> {
        let behind = self.held();
        let Self { seconds, frontier, shared, mut passed, starts, has_forgotten } = self;
        let (stages, mut reached, mut waiting) = (flights.stages, shared, starts);
        if has_forgotten && count(&waiting) + frontier.len() > 0 {
            return Err(Fault::TooLarge("boxes"));
        }
        if !frontier.is_empty() {
            if seconds >= passed.len() {
                return Err(Fault::Unproved("a sweep stops within its shared stages".into()));
            }
            waiting.truncate(seconds);
            waiting.push(frontier.into_iter().collect());
        }
        let mut kept = vec![Layer::default(); waiting.len()];
        while let Some(stage) = waiting.iter().rposition(|layer| !layer.is_empty()) {
            let grown = absorb(&mut kept[stage], std::mem::take(&mut waiting[stage]));
            let held = behind + count(&kept) + count(&waiting) + grown.len();
            for later in (1..waiting.len()).filter(|&later| stages.at(later + 1) == stage) {
                reached[later].extend(passed.get_mut(later).map_or(vec![], std::mem::take));
                for batch in grown.chunks(BATCH) {
                    flights.add_successors(batch, later, &reached[later], &mut waiting[later])?;
                    flights.check_room(held + 2 * waiting[later].len())?;
                }
            }
        }
        Ok(Corridor(kept))
    }
}

//! One proof: the records that show some partitions of one speed pair safe.
//!
//! Invariant: each flight into one of the partitions belongs to a scope on the stack. That is, its
//! velocities are in the scope's box, its partition is open there, and it keeps to the scope's
//! corridor. So when the stack is empty, there is no such flight.

use std::sync::Arc;

use crate::grid::{Pair, Partition};
use crate::interval::Interval;
use crate::motion::Velocities;
use crate::pinch::{self, Edge};
use crate::records::{Fields, Tag};
use crate::region::{Corridor, FAR, Layer, count};
use crate::search::Search;
use crate::sweep::{Advisories, Flights, Stages, Sweep};
use crate::{Checker, Fault, Result, require};

const MOST_SCOPES: usize = 64;

#[derive(Clone)]
struct Scope {
    velocities: Velocities,
    /// For each partition of the proof, whether a flight may still end in it.
    open: Vec<bool>,
    corridor: Arc<Corridor>,
}

/// What is under way in the scope on top.
enum Task {
    None,
    Sweep(Sweep),
    Search(Search),
}

pub struct Proof {
    pub partitions: Vec<Partition>,
    pair: Pair,
    /// The speed cells of both aircraft, with their upper ends.
    speeds: [Interval; 2],
    stages: Stages,
    scopes: Vec<Scope>,
    task: Task,
    /// The boxes that it may hold, and those that the corridors of `scopes` do.
    boxes: [usize; 2],
}

impl Proof {
    /// `partitions` must all be of `pair`.
    pub fn new(checker: &Checker, pair: Pair, partitions: Vec<Partition>, room: usize) -> Self {
        let width = Interval { lo: 0.0, hi: checker.claim.cells.q_vel };
        let speeds = pair.speeds.map(|lo| Interval::point(lo) + width);
        let (velocities, open) = (checker.motion.velocities(speeds), vec![true; partitions.len()]);
        let scopes = vec![Scope { velocities, open, corridor: Arc::default() }];
        let stages = Stages::new(&checker.claim.model, pair.in_plane);
        Self { partitions, pair, speeds, stages, scopes, task: Task::None, boxes: [room, 0] }
    }

    /// Whether every partition is proved safe.
    pub fn is_complete(&self) -> bool {
        self.scopes.is_empty()
    }

    /// Applies one record to a proof that is not complete. After a fault it must be dropped.
    pub fn apply(
        &mut self,
        checker: &Checker,
        cells: &mut dyn Advisories,
        tag: Tag,
        fields: &mut Fields,
    ) -> Result<()> {
        let Scope { velocities, open, corridor } = self.scopes.last_mut().expect("one is left");
        let mut flights = Flights {
            cells,
            motion: &checker.motion,
            stages: &self.stages,
            q_pos: checker.claim.cells.q_pos,
            velocities: *velocities,
            corridor,
            room: self.boxes[0].saturating_sub(self.boxes[1]),
        };
        match (tag, &mut self.task) {
            (Tag::Cut | Tag::Focus | Tag::Close, Task::None) => self.restack(tag, fields)?,
            (Tag::Sweep, Task::None) => {
                let mut layer = Layer::default();
                for (partition, _) in self.partitions.iter().zip(open).filter(|(_, open)| **open) {
                    flights.last_second(partition, &mut layer)?;
                }
                self.task = Task::Sweep(Sweep::new(&flights, layer));
            }
            (Tag::Back, Task::Sweep(sweep)) => {
                let mut seconds = fields.number(1 << 20)?;
                while seconds > 0 && sweep.back(&mut flights)? {
                    seconds -= 1;
                }
            }
            (Tag::Forward, task @ Task::Sweep(_)) => {
                let Task::Sweep(sweep) = std::mem::replace(task, Task::None) else {
                    unreachable!()
                };
                let narrower = sweep.forward(&mut flights)?;
                let flights = Flights { corridor: &narrower, ..flights };
                for (partition, open) in self.partitions.iter().zip(open).filter(|it| *it.1) {
                    let mut layer = Layer::default();
                    flights.last_second(partition, &mut layer)?;
                    *open = !layer.is_empty();
                }
                *corridor = Arc::new(narrower);
                self.count_boxes();
            }
            (Tag::Search, Task::None) => {
                // Until it is left, the search answers for the partition.
                let index = fields.index(open.len())?;
                open[index] = false;
                let search = Search::new(&flights, self.partitions[index], self.speeds[0].hi);
                self.task = Task::Search(search);
            }
            (Tag::Branch, Task::Search(search)) => {
                let (advisory, mut block) = (fields.index(6)?, search.last().block);
                for [first, last] in &mut block {
                    *first += fields.signed(FAR)?;
                    *last = *first + fields.index(FAR as usize)? as i32;
                    require(first.abs() < FAR, "a block is too far away")?;
                }
                search.branch(&flights, advisory, block)?;
            }
            (Tag::Bound, Task::Search(search)) => {
                let side = fields.index(5)?;
                let terms = fields.list(8, |it| Ok((it.index(1 << 16)?, it.real()?)))?;
                search.bound(side, &terms)?;
            }
            (Tag::Pinch, Task::Search(search)) => {
                let edges = fields.list(8, |fields| {
                    let (seconds, axis) = (fields.index(search.path.len())?, fields.index(2)?);
                    Ok(Edge { seconds, axis, weight: fields.signed(1024)?.into() })
                })?;
                search.last().is_empty |= pinch::is_empty(search, &edges, checker, self.pair);
            }
            (Tag::Leave, Task::Search(search)) => {
                search.leave(&mut flights)?;
                if search.path.is_empty() {
                    self.task = Task::None;
                }
            }
            _ => return Err(Fault::Unreadable(format!("a {tag:?} record is out of place"))),
        }
        Ok(())
    }

    /// Replaces the scope on top by two that cover it, or by none if nothing is open in it.
    fn restack(&mut self, tag: Tag, fields: &mut Fields) -> Result<()> {
        let mut rest = self.scopes.pop().expect("it is not complete");
        if tag == Tag::Close {
            self.count_boxes();
            let Some(index) = rest.open.iter().position(|&open| open) else { return Ok(()) };
            let id = self.partitions[index].id;
            return Err(Fault::Unproved(format!("a path into partition {id} is not ruled out")));
        }
        let mut part = rest.clone();
        if tag == Tag::Cut {
            let (axis, at) = (fields.index(3)?, fields.real()?);
            let at = at.clamp(rest.velocities[axis].lo, rest.velocities[axis].hi);
            (part.velocities[axis].hi, rest.velocities[axis].lo) = (at, at);
        } else {
            let index = fields.index(rest.open.len())?;
            part.open.fill(false);
            std::mem::swap(&mut part.open[index], &mut rest.open[index]);
        }
        self.scopes.extend([rest, part]);
        if self.scopes.len() > MOST_SCOPES { Err(Fault::TooLarge("scopes")) } else { Ok(()) }
    }

    fn count_boxes(&mut self) {
        let sharing = self.scopes.chunk_by(|a, b| Arc::ptr_eq(&a.corridor, &b.corridor));
        self.boxes[1] = sharing.map(|scopes| count(&scopes[0].corridor.0)).sum();
    }
}

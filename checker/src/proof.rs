//! One proof: the records that show some partitions of one speed pair safe.
//!
//! Invariant: each flight into one of the partitions belongs to a scope on the stack. That is, its
//! velocities are in the scope's ranges, its partition is open there, and it keeps to the scope's
//! corridor. So when the stack is empty, there is no such flight.

use std::sync::Arc;

use crate::angles::radians;
use crate::ends::add_ends;
use crate::exclusions::Exclusions;
use crate::grid::{Pair, Partition};
use crate::group::Group;
use crate::interval::Interval;
use crate::motion::velocities_at;
use crate::pinch::{self, Edge};
use crate::records::{Fields, Tag};
use crate::region::{Corridor, FAR, Layer, Place, count};
use crate::search::Search;
use crate::sweep::{Advisories, Columns, Flights, Stages, Sweep};
use crate::{Checker, Fault, Result, require};

const MOST_SCOPES: usize = 64;

#[derive(Clone)]
struct Scope {
    /// The velocities or, in the unquantized system, `v_own`, the heading's offset and `v_int`.
    ranges: [Interval; 3],
    /// The side of the corridor's cells.
    q_pos: f64,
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
    /// Those of the sweep under way, in the unquantized system.
    exclusions: Exclusions,
    /// The boxes that it may hold, and those that the corridors of `scopes` do.
    boxes: [usize; 2],
}

/// What a writer of evidence may look at.
pub struct View<'a> {
    /// For each partition of the proof, whether it is open in the scope on top.
    pub open: &'a [bool],
    /// Whether a sweep has a frontier left.
    pub has_frontier: bool,
    /// The frontier's columns of networks.
    pub columns: Columns,
    /// What an Exclude record can name.
    pub questions: &'a [Place],
    /// The group on top.
    pub group: Option<&'a Group>,
}

impl Proof {
    /// `partitions` must all be of `pair`.
    pub fn new(checker: &Checker, pair: Pair, partitions: Vec<Partition>, room: usize) -> Self {
        let width = Interval { lo: 0.0, hi: checker.claim.cells.q_vel };
        let speeds = pair.speeds.map(|lo| Interval::point(lo) + width);
        let half = radians(1, 2 * checker.motion.headings);
        let ranges = match checker.claim.is_quantized() {
            true => checker.motion.velocities(speeds),
            false => [speeds[0], half.join(-half), speeds[1]],
        };
        let (q_pos, open) = (checker.claim.cells.q_pos, vec![true; partitions.len()]);
        let scopes = vec![Scope { ranges, q_pos, open, corridor: Arc::default() }];
        let stages = Stages::new(&checker.claim.model, pair.in_plane);
        let (task, exclusions) = (Task::None, Exclusions::default());
        Self { partitions, pair, speeds, stages, scopes, task, exclusions, boxes: [room, 0] }
    }

    pub fn view(&self) -> View<'_> {
        let Exclusions { columns, questions, groups, .. } = &self.exclusions;
        let has_frontier = matches!(&self.task, Task::Sweep(sweep) if !sweep.frontier.is_empty());
        let open = self.scopes.last().map_or(&[][..], |scope| &scope.open);
        View { open, has_frontier, columns: columns.clone(), questions, group: groups.last() }
    }

    /// Whether every partition is proved safe.
    pub fn is_complete(&self) -> bool {
        self.scopes.is_empty()
    }

    /// Applies one record to a proof that is not complete. After a fault it must be dropped.
    pub fn apply(
        &mut self,
        checker: &Checker,
        centres: &mut dyn Advisories,
        tag: Tag,
        fields: &mut Fields,
    ) -> Result<()> {
        let quantized = checker.claim.is_quantized();
        if !self.exclusions.groups.is_empty()
            || tag == Tag::Exclude && !self.exclusions.questions.is_empty()
        {
            return self.exclusions.apply(checker, tag, fields, self.boxes[0] / 4);
        }
        let Scope { ranges, q_pos, open, corridor } = self.scopes.last_mut().expect("one is left");
        let room = self.boxes[0].saturating_sub(self.boxes[1] + self.exclusions.boxes());
        let mut flights = Flights {
            cells: if quantized { centres } else { &mut self.exclusions },
            motion: &checker.motion,
            stages: &self.stages,
            q_pos: *q_pos,
            velocities: if quantized { *ranges } else { velocities_at(*ranges) },
            blur: checker.motion.blur([ranges[0], ranges[2]]),
            corridor,
            room,
        };
        match (tag, &mut self.task) {
            (Tag::Cut | Tag::Focus | Tag::Pick | Tag::Close, Task::None) => {
                self.restack(tag, fields, checker.motion.drift > 0)?
            }
            (Tag::Cells, Task::None) if !quantized => {
                let side = fields.real()?;
                require((0.5..=1e4).contains(&side), "a cell is of an impossible size")?;
                let kept = if 2.0 * side == *q_pos {
                    corridor.halved(checker.motion.headings, room)
                } else {
                    Some(Corridor::default())
                };
                (*q_pos, *corridor) = (side, kept.ok_or(Fault::TooLarge("boxes"))?.into());
                self.count_boxes();
            }
            (Tag::Sweep, Task::None) => {
                let mut layer = Layer::default();
                for (partition, _) in self.partitions.iter().zip(open).filter(|(_, open)| **open) {
                    add_ends(checker, &flights, *ranges, partition, &mut layer)?;
                }
                self.task = Task::Sweep(Sweep::new(&flights, layer));
                self.exclusions = Exclusions::new(*ranges, *q_pos);
            }
            (Tag::Back, Task::Sweep(sweep)) => {
                let end = sweep.seconds + fields.index(if quantized { 1 << 20 } else { 2 })?;
                while sweep.seconds < end && !sweep.frontier.is_empty() {
                    sweep.back(&mut flights)?;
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
                    add_ends(checker, &flights, *ranges, partition, &mut layer)?;
                    *open = !layer.is_empty();
                }
                (*corridor, self.exclusions) = (Arc::new(narrower), Exclusions::default());
                self.count_boxes();
            }
            (Tag::Search, Task::None) if quantized => {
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
            _ => return Err(tag.out_of_place()),
        }
        if let (Task::Sweep(Sweep { seconds, frontier, .. }), false) = (&self.task, quantized) {
            let columns = &self.stages.0[self.stages.at(*seconds)];
            let places = frontier.iter().map(|&(place, _)| place);
            self.exclusions.meet(&checker.claim.model, columns, places);
        }
        Ok(())
    }

    /// Replaces the scope on top by two that cover it, or by none if nothing is open in it.
    fn restack(&mut self, tag: Tag, fields: &mut Fields, drifts: bool) -> Result<()> {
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
            require(axis != 1 || !drifts, "an offset that drifts cannot be cut")?;
            let at = at.clamp(rest.ranges[axis].lo, rest.ranges[axis].hi);
            (part.ranges[axis].hi, rest.ranges[axis].lo) = (at, at);
        } else {
            let end = rest.open.len() as u64;
            part.open.fill(false);
            for index in
                if tag == Tag::Pick { fields.runs(end, end)? } else { vec![fields.number(end)?] }
            {
                std::mem::swap(&mut part.open[index as usize], &mut rest.open[index as usize]);
            }
        }
        self.scopes.extend([rest, part]);
        if self.scopes.len() > MOST_SCOPES { Err(Fault::TooLarge("scopes")) } else { Ok(()) }
    }

    fn count_boxes(&mut self) {
        let sharing = self.scopes.chunk_by(|a, b| Arc::ptr_eq(&a.corridor, &b.corridor));
        self.boxes[1] = sharing.map(|scopes| count(&scopes[0].corridor.0)).sum();
    }
}

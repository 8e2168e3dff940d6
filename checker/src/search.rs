//! Following the exact search of one partition, set by set.
//!
//! A set is the flights that lie in given blocks of cells and fly given advisories, second by
//! second back from the collision. Each position is linear in five unknowns: the position at the
//! collision, and the three velocities.
//!
//! Invariant: a set is left only when it holds no flight, because it is empty or because each cell
//! that it may have come from is covered by a branch that has been left.

use crate::grid::{Partition, span};
use crate::interval::Interval;
use crate::motion::step_back;
use crate::region::{FAR, Place};
use crate::sweep::Flights;
use crate::{Fault, Result, require};

/// In place of an advisory: the branch's flights start in its block.
const STARTS: usize = 5;

/// Rows before those of the path.
const VELOCITY_ROWS: usize = 4;

const MOST_SECONDS: usize = 10_000;
const MOST_BRANCHES: usize = 1 << 18;
const MOST_CELLS: i64 = 1 << 18;

/// The first and last cell on each axis.
type Block = [[i32; 2]; 2];

/// The coefficients of the five unknowns.
type Form = [Interval; 5];

pub struct Set {
    /// Where it is, as many seconds before the collision as it is deep.
    pub block: Block,
    /// What was flown into the block, or [`STARTS`].
    pub advisory: usize,
    /// The rest is of one second earlier, unless it starts.
    seconds: usize,
    heading: u32,
    /// The sum of the chords flown since.
    chords: [Interval; 2],
    position: [Interval; 2],
    pub is_empty: bool,
    /// Where its own begin in [`Search::branches`].
    first_branch: usize,
}

impl Set {
    fn forms(&self) -> [Form; 2] {
        let ([x, y], zero, one) = (self.chords, Interval::ZERO, Interval::ONE);
        [[one, zero, x, -y, Interval::point(-(self.seconds as f64))], [zero, one, y, x, zero]]
    }
}

pub struct Search {
    pub partition: Partition,
    unknowns: [Interval; 5],
    /// Forms, each with a range that it keeps to in the last set of `path`.
    rows: Vec<(Form, Interval)>,
    pub path: Vec<Set>,
    /// The advisory and block of each branch so far, of each set in `path`.
    branches: Vec<(usize, Block)>,
}

impl Search {
    /// `v_own` bounds the ownship's speed.
    pub fn new(flights: &Flights, partition: Partition, v_own: f64) -> Self {
        let block = partition.cell.map(|index| [index; 2]);
        let [x, y] = block.map(|cells| span(cells, flights.q_pos));
        let ([along, across, v_int], zero) = (flights.velocities, Interval::ZERO);
        // The velocity lies between the edges of its heading cell, and its part along either
        // edge is at most the speed. No part of it is as low as the lower end here.
        let [cos, sin] = flights.motion.direction(1);
        let sides = [(-sin, -cos, 0.0), (-sin, cos, 0.0), (cos, -sin, v_own), (cos, sin, v_own)];
        let rows = sides.map(|(a, b, hi)| ([zero, zero, a, b, zero], Interval { lo: -1e4, hi }));
        let collision = Set {
            block,
            advisory: partition.advisory,
            seconds: 0,
            heading: partition.heading,
            chords: [zero; 2],
            position: [x, y],
            is_empty: false,
            first_branch: 0,
        };
        let (unknowns, path, branches) = ([x, y, along, across, v_int], Vec::new(), Vec::new());
        let mut search = Self { partition, unknowns, rows: rows.into(), path, branches };
        search.enter(flights, collision);
        search
    }

    pub fn last(&mut self) -> &mut Set {
        self.path.last_mut().expect("a search ends when its first set is left")
    }

    /// Enters the flights of the last set that were in `block`, and came there by `advisory`.
    pub fn branch(&mut self, flights: &Flights, advisory: usize, block: Block) -> Result<()> {
        require(self.last().advisory != STARTS, "a set goes back beyond its start")?;
        if self.path.len() > MOST_SECONDS || self.branches.len() >= MOST_BRANCHES {
            return Err(Fault::TooLarge("the length and the branches of a path"));
        }
        self.branches.push((advisory, block));
        let set = Set { block, advisory, first_branch: self.branches.len(), ..*self.last() };
        self.enter(flights, set);
        Ok(())
    }

    fn enter(&mut self, flights: &Flights, mut set: Set) {
        for (axis, form) in set.forms().into_iter().enumerate() {
            let range = span(set.block[axis], flights.q_pos);
            self.rows.push((form, range));
            set.position[axis] = set.position[axis].meet(range);
            set.is_empty |= set.position[axis].is_empty();
        }
        if set.advisory != STARTS {
            set.seconds += 1;
            set.heading = flights.motion.turned(set.heading, set.advisory, -1);
            let chord = flights.motion.chord(set.heading, set.advisory);
            let step = step_back(chord, flights.velocities);
            set.chords = [0, 1].map(|axis| set.chords[axis] + chord[axis]);
            set.position = [0, 1].map(|axis| set.position[axis] + step[axis]);
        }
        self.path.push(set);
    }

    /// An upper bound on `form` over the last set: the weighted rows are bounded by their ranges,
    /// and what they leave of it by the ranges of the unknowns. Any weights are valid.
    fn maximum(&self, mut form: Form, terms: &[(usize, f64)]) -> Result<f64> {
        let mut sum = Interval::ZERO;
        for &(row, weight) in terms {
            require(row < self.rows.len(), "a bound names a row that its set lacks")?;
            let (normal, range) = &self.rows[row];
            form = std::array::from_fn(|unknown| form[unknown] - normal[unknown] * weight);
            sum = sum + *range * weight;
        }
        Ok(form.iter().zip(self.unknowns).fold(sum, |sum, (&rest, range)| sum + rest * range).hi)
    }

    /// Bounds `-x`, `x`, `-y` or `y` in the last set. Side 4 bounds zero, to show it empty.
    pub fn bound(&mut self, side: usize, terms: &[(usize, f64)]) -> Result<()> {
        let Some(&form) = self.last().forms().get(side / 2) else {
            self.last().is_empty |= self.maximum([Interval::ZERO; 5], terms)? < 0.0;
            return Ok(());
        };
        let upper = side % 2 == 1;
        let most = self.maximum(if upper { form } else { form.map(|part| -part) }, terms)?;
        let set = self.last();
        let range = &mut set.position[side / 2];
        let (lo, hi) = if upper { (range.lo, most) } else { (-most, range.hi) };
        *range = range.meet(Interval { lo, hi });
        set.is_empty |= range.is_empty();
        Ok(())
    }

    /// Leaves the last set, if it has been shown to hold no flight.
    pub fn leave(&mut self, flights: &mut Flights) -> Result<()> {
        let set = self.path.pop().expect("a search ends when its first set is left");
        self.rows.truncate(VELOCITY_ROWS + 2 * self.path.len());
        if !set.is_empty && (set.advisory == STARTS || !self.is_covered(&set, flights)?) {
            let (id, seconds) = (self.partition.id, set.seconds);
            let problem =
                format!("a path into partition {id} is not ruled out at second {seconds}");
            return Err(Fault::Unproved(problem));
        }
        self.branches.truncate(set.first_branch);
        Ok(())
    }

    fn is_covered(&self, set: &Set, flights: &mut Flights) -> Result<bool> {
        let [across, up] = set.position.map(|feet| (feet / flights.q_pos).floors());
        let length = |[lo, hi]: [i32; 2]| i64::from(hi - lo + 1);
        let near = across.iter().chain(&up).all(|index| index.abs() < FAR);
        if !near || length(across) * length(up) > MOST_CELLS {
            return Err(Fault::TooLarge("the cells of one set"));
        }
        let (stage, mut places) = (flights.stages.at(set.seconds), Vec::new());
        for y in up[0]..=up[1] {
            let place = |x| Place::new(set.heading, [x, y], set.advisory);
            let row = (across[0]..=across[1]).map(place);
            places.extend(row.filter(|&place| flights.corridor.touches(stage, place)));
        }
        let sources = flights.cells.sources(&flights.stages.0[stage], &places);
        Ok(places.iter().zip(sources).all(|(place, sources)| {
            let holds = |block: &Block| {
                block.iter().zip(place.cell()).all(|(&[lo, hi], index)| lo <= index && index <= hi)
            };
            let around = self.branches[set.first_branch..].iter().filter(|(_, block)| holds(block));
            around.fold(sources, |left, (advisory, _)| left & !(1 << advisory)) == 0
        }))
    }
}

//! The advisories of the unquantized system, in one sweep: a cell gives any that is not excluded.
//!
//! Invariant: while no group is left, each exclusion holds at every state of the closed cell that
//! is in sensing range, and at every speed and heading of the sweep's scope.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::angles::{atan2, radians};
use crate::group::Group;
use crate::interval::Interval;
use crate::piece::Piece;
use crate::records::{Fields, Tag};
use crate::region::Place;
use crate::sweep::{Advisories, START};
use crate::{Checker, Fault, Result};

const MOST_GROUPS: usize = 256;
/// The questions of one record.
const MOST_QUESTIONS: u64 = 1 << 14;

#[derive(Default)]
pub struct Exclusions {
    /// The scope's ranges of `v_own`, the heading's offset and `v_int`.
    ranges: [Interval; 3],
    q_pos: f64,
    sensing_range: f64,
    /// By column, the answer for each place that a frontier has had.
    known: Vec<FxHashMap<Place, u8>>,
    /// What [`bearings`] gave lately.
    bearings: FxHashMap<[i32; 2], Interval>,
    /// The places of the frontier that are new to its column, and may be in sensing range.
    pub questions: Vec<Place>,
    pub column: usize,
    /// The previous advisory that the groups are about.
    prev: usize,
    pub groups: Vec<Group>,
}

/// The nearest corner of a cell, mirrored into the first quadrant.
fn mirrored(cell: [i32; 2]) -> [f64; 2] {
    cell.map(|index| index.max(-1 - index).into())
}

fn distances(cell: [i32; 2], q_pos: f64) -> Interval {
    let [x, y] = mirrored(cell);
    // The squares are whole numbers, and exact.
    let [near, far] = [x * x + y * y, (x + 1.0) * (x + 1.0) + (y + 1.0) * (y + 1.0)];
    Interval { lo: near.sqrt().next_down(), hi: far.sqrt().next_up() } * q_pos
}

fn bearings(cell: [i32; 2]) -> Interval {
    let ([x, y], pi) = (mirrored(cell), radians(1, 2));
    let first = atan2(y, x + 1.0).join(atan2(y + 1.0, x));
    let upper = if cell[0] < 0 { pi - first } else { first };
    // At the origin the bearing can be anything.
    if x + y == 0.0 {
        pi.join(-pi)
    } else if cell[1] < 0 {
        -upper
    } else {
        upper
    }
}

/// What a place answers before anything is excluded.
fn any_source(place: Place, q_pos: f64, sensing_range: f64) -> u8 {
    let rho = distances(place.cell(), q_pos);
    let start = if rho.hi > sensing_range && place.advisory() == 0 { START } else { 0 };
    start | if rho.lo <= sensing_range { 0b11111 } else { 0 }
}

impl Advisories for Exclusions {
    fn sources(&mut self, column: usize, places: &[Place]) -> Vec<u8> {
        let known = |place| self.known[column].get(place).copied().unwrap_or(START | 0b11111);
        places.iter().map(known).collect()
    }
}

impl Exclusions {
    pub fn new(checker: &Checker, ranges: [Interval; 3], q_pos: f64) -> Self {
        let model = &checker.claim.model;
        let known = vec![FxHashMap::default(); model.taus.len()];
        Self { ranges, q_pos, sensing_range: model.sensing_range, known, ..Self::default() }
    }

    pub fn boxes(&self) -> usize {
        self.known.iter().map(FxHashMap::len).sum()
    }

    /// Takes up the places of a new frontier.
    pub fn meet(&mut self, column: usize, places: impl Iterator<Item = Place>) {
        (self.column, self.questions) = (column, Vec::new());
        for place in places {
            if let Entry::Vacant(new) = self.known[column].entry(place) {
                let sources = *new.insert(any_source(place, self.q_pos, self.sensing_range));
                self.questions.extend((sources & !START != 0).then_some(place));
            }
        }
        self.questions.sort_by_key(|place| (place.heading(), place.advisory()));
    }

    /// Adds doubts that hold the networks' inputs at every state of `place` in sensing range.
    fn raise(&mut self, checker: &Checker, place: Place, doubts: &mut Vec<(usize, Piece)>) {
        let ([v_own, offset, v_int], cell) = (self.ranges, place.cell());
        let rho = distances(cell, self.q_pos).meet(Interval { lo: 0.0, hi: self.sensing_range });
        let bearing = *self.bearings.entry(cell).or_insert_with(|| bearings(cell));
        let heading =
            radians(2 * i64::from(place.heading()) + 1, 2 * checker.motion.headings) + offset;
        // Whole turns bring psi and theta within ±π. A cell on the seam is on both sides of it.
        let pi = radians(1, 2);
        let (circle, turn) = (pi.join(-pi), pi * 2.0);
        let headings = [heading, heading - turn].map(|heading| heading.meet(circle));
        for heading in headings.into_iter().filter(|it| !it.is_empty()) {
            let bearings =
                [bearing, bearing - turn, bearing + turn].map(|it| it.meet(heading + circle));
            for bearing in bearings.into_iter().filter(|it| !it.is_empty()) {
                doubts.push((
                    place.advisory(),
                    Piece([rho, bearing, heading, v_own, v_int, Interval::ZERO]),
                ));
            }
        }
    }

    /// Applies an Exclude record, or any record while a group is left. Groups may hold `room`.
    pub fn apply(
        &mut self,
        checker: &Checker,
        tag: Tag,
        fields: &mut Fields,
        room: usize,
    ) -> Result<()> {
        let whole = |prev: usize| checker.wholes[5 * self.column + prev].clone();
        match (tag, self.groups.last_mut()) {
            (Tag::Exclude, None) => {
                self.prev = fields.index(5)?;
                let (network, mut doubts) = (whole(self.prev), Vec::new());
                if self.bearings.len() > 1 << 15 {
                    self.bearings.clear();
                }
                for index in fields.runs(self.questions.len() as u64, MOST_QUESTIONS)? {
                    let place = self.questions[index as usize];
                    self.raise(checker, place, &mut doubts);
                    self.known[self.column].entry(place).and_modify(|it| *it &= !(1 << self.prev));
                }
                self.groups.push(Group { doubts, normal: [0.0; 5], network });
            }
            (Tag::Slab, Some(group)) => {
                let mut part = || fields.signed(64);
                group.lay_slab([part()?, part()?, part()?, part()?, part()?]);
            }
            (Tag::Split, Some(group)) => {
                let lower = group.split(fields.index(6)?, fields.index(32)? as f64 / 64.0);
                self.groups.push(lower);
            }
            (Tag::Narrow, Some(group)) => group.narrow(),
            (Tag::Restart, Some(group)) => group.network = whole(self.prev),
            (Tag::Close, Some(group)) => {
                if let Some((advisory, Piece([rho, ..]))) = group.doubts.first() {
                    let (prev, feet) = (self.prev, rho.lo);
                    let problem =
                        format!("advisory {advisory} after {prev} is not excluded at {feet:.0} ft");
                    return Err(Fault::Unproved(problem));
                }
                self.groups.pop();
            }
            _ => return Err(tag.out_of_place()),
        }
        let fits = self.groups.len() <= MOST_GROUPS
            && self.groups.iter().map(Group::boxes).sum::<usize>() <= room;
        fits.then_some(()).ok_or(Fault::TooLarge("groups"))
    }
}

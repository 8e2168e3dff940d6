//! The advisories of the unquantized system, in one sweep: a cell gives any that is not excluded.
//!
//! Invariant: while no group is left, each exclusion holds, in each of its columns, at every state
//! of the closed cell that is in sensing range, whatever the scope and the sensors' errors allow.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::claim::Model;
use crate::group::Group;
use crate::interval::Interval;
use crate::piece::Piece;
use crate::records::{Fields, Tag};
use crate::region::Place;
use crate::sight::{Sight, distances};
use crate::sweep::{Advisories, Columns, START};
use crate::{Checker, Fault, Result};

const MOST_GROUPS: usize = 256;
/// The questions of one record.
const MOST_QUESTIONS: u64 = 1 << 14;

/// Every previous advisory.
const ANY: u8 = 0b11111;

#[derive(Default)]
pub struct Exclusions {
    sight: Sight,
    /// The answer for each place that a frontier has had, without its pending advisories.
    known: FxHashMap<Columns, FxHashMap<Place, u8>>,
    /// The places of the frontier that are new to its columns, and that the networks decide.
    pub questions: Vec<Place>,
    pub columns: Columns,
    /// The previous advisory that the groups are about.
    prev: usize,
    pub groups: Vec<Group>,
}

impl Advisories for Exclusions {
    fn sources(&mut self, columns: &Columns, places: &[Place]) -> Vec<u8> {
        let known = self.known.entry(columns.clone()).or_default();
        let answer = |place: &Place| known.get(&place.issuing(place.advisory())).copied();
        places.iter().map(|place| answer(place).unwrap_or(START | ANY)).collect()
    }
}

impl Exclusions {
    /// For a scope with these ranges of `v_own`, the heading's offset and `v_int`.
    pub fn new(ranges: [Interval; 3], q_pos: f64) -> Self {
        Self { sight: Sight { ranges, q_pos, ..Sight::default() }, ..Self::default() }
    }

    pub fn boxes(&self) -> usize {
        self.known.values().map(FxHashMap::len).sum()
    }

    /// Takes up the places of a new frontier.
    pub fn meet(&mut self, model: &Model, columns: &Columns, places: impl Iterator<Item = Place>) {
        (self.columns, self.questions) = (columns.clone(), Vec::new());
        let known = self.known.entry(columns.clone()).or_default();
        let (range, error) = (model.sensing_range, model.errors.position);
        for place in places.map(|place| place.issuing(place.advisory())) {
            let Entry::Vacant(new) = known.entry(place) else { continue };
            let (rho, is_clear) = (distances(self.sight.around(place, 0.0)), place.advisory() == 0);
            // What is seen beyond sensing range is clear of conflict, whatever the networks say.
            let starts = rho.hi > range && (is_clear || error > 0.0);
            let may_look_far =
                is_clear && error > 0.0 && distances(self.sight.around(place, error)).hi > range;
            new.insert(if starts { START } else { 0 } | if rho.lo <= range { ANY } else { 0 });
            if rho.lo <= range && !may_look_far && !columns.is_empty() {
                self.questions.push(place);
            }
        }
        self.questions.sort_by_key(|place| (place.heading(), place.advisory()));
    }

    /// Applies an Exclude record, or any record while a group is left. Groups may hold `room`.
    pub fn apply(
        &mut self,
        checker: &Checker,
        tag: Tag,
        fields: &mut Fields,
        room: usize,
    ) -> Result<()> {
        match (tag, self.groups.last_mut()) {
            (Tag::Exclude, None) => {
                self.prev = fields.index(5)?;
                let (known, mut doubts) =
                    (self.known.entry(self.columns.clone()).or_default(), vec![]);
                for index in fields.runs(self.questions.len() as u64, MOST_QUESTIONS)? {
                    let place = self.questions[index as usize];
                    self.sight.pieces(checker, place, |it| doubts.push((place.advisory(), it)));
                    known.entry(place).and_modify(|it| *it &= !(1 << self.prev));
                }
                for column in self.columns.clone() {
                    let whole = checker.wholes[5 * column + self.prev].clone();
                    let (doubts, network) = (doubts.clone(), whole.clone());
                    self.groups.push(Group { doubts, normal: [0.0; 5], network, whole });
                }
            }
            (Tag::Slab, Some(group)) => {
                let mut part = || fields.signed(64);
                group.lay_slab([part()?, part()?, part()?, part()?, part()?]);
            }
            (Tag::Split, Some(group)) => {
                let lower = group.split(fields.index(6)?, fields.index(32)? as f64 / 64.0);
                self.groups.push(lower);
            }
            (Tag::Narrow, Some(group)) => group.narrow(checker.claim.model.is_coupled()),
            (Tag::Restart, Some(group)) => group.network = group.whole.clone(),
            (Tag::Close, Some(group)) => {
                if let Some((advisory, Piece([first, ..]))) = group.doubts.first() {
                    let (prev, feet) = (self.prev, first.lo);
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

//! The advisories of the unquantized system: a cell gives any that some state in it gives.
//!
//! Invariant: under [`Rigour::Proof`], an advisory is missing from a cell's answer only if it
//! was excluded for every state of the closed cell, at every heading and speed of the scope.

use std::array::from_fn;
use std::collections::HashMap;
use std::hash::BuildHasherDefault;

use backreach_model::{Advisory, Controller, ProofError, Work};

use super::exclusion::Effort;
use super::input_box::InputBox;
use super::scope::Scope;
use super::{Pair, cost, sight};
use crate::advisories::{Answer, ByAdvisory, CellAdvisories, INITIAL, Tile};
use crate::mix::WordHasher;

/// The tiles that are answered between two looks at the budget.
const SLICE: usize = 8_192;

/// What the answers are worth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rigour {
    /// Only advisories that some point was seen to give. This proves nothing, but it shows
    /// cheaply whether a proof can succeed, and where collisions may be.
    Guess,
    /// Every advisory that was not excluded with this effort.
    Proof(Effort),
}

/// What is known of one tile. The outer arrays are by previous advisory.
#[derive(Clone, Copy, Default)]
pub struct Facts {
    pub seen: [ByAdvisory; 5],
    pub excluded: [ByAdvisory; 5],
    /// The cells with a state beyond sensing range.
    beyond: u16,
    /// The cells with no other state.
    pub wholly_beyond: u16,
}

/// The facts about one scope.
pub struct Table<'a> {
    pub(super) pair: &'a Pair<'a>,
    scope: Scope,
    pub(super) rigour: Rigour,
    tiles: HashMap<u64, Facts, BuildHasherDefault<WordHasher>>,
    /// A table for a scope that holds this one, on the same cells. Its exclusions hold here.
    wider: Option<&'a Table<'a>>,
    /// The questions that this sweep has put.
    asked: HashMap<u64, ByAdvisory, BuildHasherDefault<WordHasher>>,
    /// What this sweep has spent, and may spend.
    work: Work,
    allowance: u64,
}

impl<'a> Table<'a> {
    /// `wider` must be for a scope that holds `scope`.
    pub fn new(pair: &'a Pair<'a>, scope: Scope, wider: Option<&'a Table<'a>>) -> Self {
        let wider = wider.filter(|wider| wider.scope.q_pos == scope.q_pos);
        let (tiles, asked, work) = Default::default();
        Self { pair, scope, rigour: Rigour::Guess, tiles, wider, asked, work, allowance: 0 }
    }

    pub const fn scope(&self) -> Scope {
        self.scope
    }

    /// What the latest sweep's answers cost.
    pub const fn work(&self) -> Work {
        self.work
    }

    /// Starts a sweep, in which each open question is put again unless one guess follows another.
    /// Once that has cost more than `allowance` at the end of a slice, nothing more is excluded or
    /// seen.
    pub fn begin(&mut self, rigour: Rigour, allowance: u64) {
        if [self.rigour, rigour] != [Rigour::Guess; 2] {
            self.asked.clear();
        }
        (self.rigour, self.allowance, self.work) = (rigour, allowance, Work::default());
    }

    /// The exclusions of each tile that was asked about and has any, in order of [`Tile::pack`].
    pub fn exclusions(&self) -> Vec<(u64, [ByAdvisory; 5])> {
        let all = self.tiles.iter().map(|(&tile, facts)| (tile, facts.excluded));
        let mut some: Vec<_> = all.filter(|(_, excluded)| *excluded != [[0; 5]; 5]).collect();
        some.sort_unstable_by_key(|&(tile, _)| tile);
        some.shrink_to_fit();
        some
    }

    pub fn facts(&self, tile: Tile) -> Facts {
        if let Some(facts) = self.tiles.get(&tile.pack()) {
            return *facts;
        }
        let excluded = self.wider.map_or([[0; 5]; 5], |wider| wider.facts(tile).excluded);
        let (mut facts, model) = (Facts { excluded, ..Facts::default() }, self.pair.policy.model());
        let error_ft = model.error_bounds().dx;
        for bit in 0..16 {
            let distances = |error_ft| {
                sight::distances(sight::around(tile.cell(bit), self.scope.q_pos, error_ft))
            };
            let [near, far] = distances(0.0);
            if error_ft > 0.0 && model.is_out_of_range(distances(error_ft)[1]) {
                // What is seen beyond sensing range is clear of conflict, whatever the networks say.
                facts.seen.iter_mut().for_each(|seen| seen[Advisory::Coc.index()] |= 1 << bit);
            }
            #[cfg(test)]
            let [near, far] =
                match crate::planted::is(crate::planted::Fault::JudgesACellByItsCentre) {
                    true => [near.midpoint(far); 2],
                    false => [near, far],
                };
            facts.beyond |= u16::from(model.is_out_of_range(far)) << bit;
            facts.wholly_beyond |= u16::from(model.is_out_of_range(near)) << bit;
        }
        facts
    }

    /// What the networks can be shown of a cell.
    pub fn lay_out(&self, tile: Tile, bit: usize) -> InputBox {
        let centre = self.pair.headings.heading_centre(tile.heading);
        sight::inputs(self.pair.policy.model(), &self.scope, tile.cell(bit), centre)
    }

    /// Puts to the networks what this sweep has not yet asked, while the allowance lasts.
    fn inquire(&mut self, wanted: &[(Tile, ByAdvisory)]) {
        let mut questions = Vec::new();
        for &(tile, cells) in wanted {
            let before = self.asked.entry(tile.pack()).or_default();
            let new: ByAdvisory = from_fn(|each| cells[each] & !before[each]);
            *before = from_fn(|each| before[each] | cells[each]);
            questions.extend((new != [0; 5]).then_some((tile, new)));
        }
        questions.sort_by_cached_key(|(tile, _)| (self.band(tile), *tile));
        questions.dedup_by(|repeat, first| {
            let same = repeat.0 == first.0;
            if same {
                first.1 = from_fn(|each| first.1[each] | repeat.1[each]);
            }
            same
        });
        for slice in questions.chunks(SLICE) {
            if cost(self.work) >= self.allowance {
                return;
            }
            let (facts, work) = self.answers(slice);
            self.tiles.extend(slice.iter().map(|(tile, _)| tile.pack()).zip(facts));
            self.work += work;
        }
    }
}

impl CellAdvisories for Table<'_> {
    fn ask(&mut self, questions: &[(Tile, ByAdvisory)]) -> Vec<Answer> {
        self.inquire(questions);
        questions.iter().map(|&(tile, cells)| self.known(tile, cells)).collect()
    }

    fn known(&mut self, tile: Tile, _: ByAdvisory) -> Answer {
        let facts = self.facts(tile);
        let may_look_nearer = self.pair.policy.model().error_bounds().dx > 0.0;
        let cells = |kind: usize, asked: usize| match (kind, self.rigour) {
            // Beyond sensing range a path can start, clear of conflict unless it is seen nearer.
            (INITIAL, _) if asked == Advisory::Coc.index() || may_look_nearer => facts.beyond,
            (INITIAL, _) => 0,
            (prev, Rigour::Guess) => facts.seen[prev][asked],
            (prev, Rigour::Proof(_)) => !facts.excluded[prev][asked] & !facts.wholly_beyond,
        };
        from_fn(|kind| from_fn(|asked| cells(kind, asked)))
    }

    fn check(&self) -> Result<(), ProofError> {
        // A bound that fails excludes nothing, which is still an answer. A stop cuts answers short.
        Ok(self.pair.stop.check()?)
    }
}

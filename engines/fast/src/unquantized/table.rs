//! The advisories of the unquantized system: a cell gives any that some state in it gives.
//!
//! Invariant: under [`Rigour::Proof`], an advisory is missing from a cell's masks only if it
//! was excluded for every state of the closed cell, at every heading and speed of the scope.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::BuildHasherDefault;

use backreach_model::{Advisory, Controller, ProofError, Work};
use rayon::prelude::*;

use super::exclusion::{ByAdvisory, Exclusion, Workspace};
use super::polar::{self, PolarBox, RHO, SLACK};
use super::scope::Scope;
use super::{Pair, cost};
use crate::advisories::{CellAdvisories, INITIAL, Masks, Tile, bits};
use crate::mix::WordHasher;

/// The tiles that are answered side by side.
const SLICE: usize = 8_192;

/// What the answers are worth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rigour {
    /// Only advisories that some point was seen to give. This proves nothing, but it shows
    /// cheaply whether a proof can succeed, and where collisions may be.
    Guess,
    /// Every advisory that was not excluded within this many bounds for each cell.
    Proof(f32),
}

/// What is known of one tile. The outer arrays are by previous advisory.
#[derive(Clone, Copy, Default)]
struct Facts {
    seen: [ByAdvisory; 5],
    excluded: [ByAdvisory; 5],
    /// The questions that have had the present effort.
    answered: ByAdvisory,
    /// The cells with a state beyond sensing range.
    beyond: u16,
    /// The cells with no other state.
    wholly_beyond: u16,
}

/// The facts about one scope.
pub struct Table<'a> {
    pair: &'a Pair<'a>,
    scope: Scope,
    rigour: Rigour,
    tiles: HashMap<u64, Facts, BuildHasherDefault<WordHasher>>,
    /// A table for a scope that holds this one, on the same cells. Its exclusions hold here.
    wider: Option<&'a Table<'a>>,
    /// What this sweep has spent, and may spend.
    work: Work,
    allowance: u64,
}

impl<'a> Table<'a> {
    /// `wider` must be for a scope that holds `scope`.
    pub fn new(pair: &'a Pair<'a>, scope: Scope, wider: Option<&'a Table<'a>>) -> Self {
        let wider = wider.filter(|wider| wider.scope.q_pos == scope.q_pos);
        let (tiles, work) = Default::default();
        Self { pair, scope, rigour: Rigour::Guess, tiles, wider, work, allowance: 0 }
    }

    pub const fn scope(&self) -> Scope {
        self.scope
    }

    /// What the latest sweep's answers cost.
    pub const fn work(&self) -> Work {
        self.work
    }

    /// Starts a sweep, in which each open question is tried again. Once that has cost more than
    /// `allowance`, nothing more is excluded or seen.
    pub fn begin(&mut self, rigour: Rigour, allowance: u64) {
        (self.rigour, self.allowance, self.work) = (rigour, allowance, Work::default());
        self.tiles.values_mut().for_each(|facts| facts.answered = [0; 5]);
    }

    fn facts(&self, tile: Tile) -> Facts {
        let inherited =
            |wider: &Self| Facts { excluded: wider.facts(tile).excluded, ..Facts::default() };
        let own = self.tiles.get(&tile.pack()).copied();
        own.or_else(|| self.wider.map(inherited)).unwrap_or_default()
    }

    /// Answers the questions. Each tile's answers depend on nothing but its own questions and
    /// facts, so they are the same on any number of threads.
    fn answer(&mut self, questions: &[(Tile, ByAdvisory)]) {
        let round = |questions: &[(Tile, ByAdvisory)]| {
            thread_local!(static SPACE: RefCell<Workspace> = RefCell::default());
            SPACE.with_borrow_mut(|space| self.answer_round(questions, space))
        };
        let rounds: Vec<_> = questions.par_chunks(32).map(round).collect();
        self.work += rounds.iter().map(|(_, work)| *work).sum();
        let facts = rounds.into_iter().flat_map(|(facts, _)| facts);
        self.tiles.extend(questions.iter().map(|(tile, _)| tile.pack()).zip(facts));
    }

    /// A few tiles, one network after another, so that its weights stay in the CPU's cache.
    fn answer_round(
        &self,
        questions: &[(Tile, ByAdvisory)],
        space: &mut Workspace,
    ) -> (Vec<Facts>, Work) {
        let mut work = Work::default();
        let mut tiles: Vec<_> = questions
            .iter()
            .map(|&(tile, asked)| {
                let (mut facts, cells) =
                    (self.facts(tile), asked.iter().fold(0, |all, cells| all | cells));
                (self.lay_out(tile, cells, &mut facts), facts)
            })
            .collect();
        let may_work = cost(self.work) < self.allowance && self.pair.stop.check().is_ok();
        for prev in 0..if may_work { 5 } else { 0 } {
            for ((tile, asked), (cells, facts)) in questions.iter().zip(&mut tiles) {
                let (network, bounded) = self.pair.networks.get(tile.tau_index, prev);
                let (excluded, in_range) = (&mut facts.excluded[prev], !facts.wholly_beyond);
                let open: ByAdvisory =
                    std::array::from_fn(|each| asked[each] & in_range & !excluded[each]);
                let seen = &mut facts.seen[prev];
                let mut exclusion =
                    Exclusion { network, bounded, cells, seen, space, work: &mut work };
                let Rigour::Proof(effort) = self.rigour else {
                    exclusion.sample(open);
                    continue;
                };
                for (excluded, proved) in excluded.iter_mut().zip(exclusion.run(open, effort)) {
                    *excluded |= proved;
                }
            }
        }
        let answered = |((_, asked), (_, facts)): (&(Tile, ByAdvisory), (_, Facts))| Facts {
            answered: std::array::from_fn(|each| facts.answered[each] | asked[each]),
            ..facts
        };
        (questions.iter().zip(tiles).map(answered).collect(), work)
    }

    /// The states of each of `cells` that are in sensing range. Notes their distance in `facts`.
    fn lay_out(&self, tile: Tile, cells: u16, facts: &mut Facts) -> [PolarBox; 16] {
        let Scope { offset, v_own, v_int, q_pos } = self.scope;
        let (model, centre) =
            (self.pair.policy.model(), self.pair.headings.heading_centre(tile.heading));
        let heading = [centre + offset[0] - SLACK, centre + offset[1] + SLACK];
        let mut boxes = [PolarBox { lo: [0.0; 5], hi: [0.0; 5] }; 16];
        for cell in bits(cells) {
            let [rho, bearing] = polar::around(tile.cell(cell), q_pos);
            facts.beyond |= u16::from(model.is_out_of_range(rho[1])) << cell;
            facts.wholly_beyond |= u16::from(model.is_out_of_range(rho[0])) << cell;
            let [lo, hi] =
                [0, 1].map(|end| [rho, bearing, heading, v_own, v_int].map(|range| range[end]));
            boxes[cell] = PolarBox { lo, hi };
            boxes[cell].hi[RHO] = rho[1].min(model.sensing_range_ft() + SLACK);
        }
        boxes
    }
}

impl CellAdvisories for Table<'_> {
    fn prepare(&mut self, wanted: impl Iterator<Item = (Tile, u16, Advisory)>) {
        let unanswered = |(tile, cells, advisory): (Tile, u16, Advisory)| {
            let answered =
                self.tiles.get(&tile.pack()).map_or(0, |facts| facts.answered[advisory.index()]);
            let mut asked = [0; 5];
            asked[advisory.index()] = cells & !answered;
            (asked != [0; 5]).then_some((tile, asked))
        };
        let mut questions: Vec<_> = wanted.filter_map(unanswered).collect();
        questions.sort_unstable();
        questions.dedup_by(|repeat, first| {
            let same = repeat.0 == first.0;
            if same {
                first.1 = std::array::from_fn(|each| first.1[each] | repeat.1[each]);
            }
            same
        });
        // The budget is looked at between slices, whose ends no thread decides.
        for slice in questions.chunks(SLICE) {
            self.answer(slice);
        }
    }

    fn masks(&mut self, tile: Tile, cells: u16, advisory: Advisory) -> Masks {
        let asked = advisory.index();
        let facts = match self.tiles.get(&tile.pack()) {
            Some(facts) if cells & !facts.answered[asked] == 0 => facts,
            _ => {
                self.prepare([(tile, cells, advisory)].into_iter());
                &self.facts(tile)
            }
        };
        std::array::from_fn(|kind| match (kind, self.rigour) {
            // Beyond sensing range the advisory is clear of conflict, and a path can start.
            (INITIAL, _) => {
                if advisory == Advisory::Coc {
                    facts.beyond
                } else {
                    0
                }
            }
            (prev, Rigour::Guess) => facts.seen[prev][asked],
            (prev, Rigour::Proof(_)) => !facts.excluded[prev][asked] & !facts.wholly_beyond,
        })
    }

    fn check(&self) -> Result<(), ProofError> {
        // A bound that fails excludes nothing, which is still an answer. A stop cuts answers short.
        Ok(self.pair.stop.check()?)
    }
}

//! Putting a second's questions to the networks, in rounds of neighbouring tiles.
//!
//! Invariant: a round's answers depend on nothing but its own questions and their facts, and no
//! thread decides how the questions are cut into rounds.

use std::array::from_fn;
use std::cell::RefCell;

use backreach_model::Work;

use super::exclusion::{Exclusion, Question, Workspace};
use super::table::{Facts, Rigour, Table};
use crate::advisories::{ByAdvisory, Tile, bits};
use crate::tasks::share;

/// The most tiles of a round, which one thread answers.
const ROUND: usize = 512;

/// The degrees of heading that a round spans.
const BAND_DEG: f64 = 6.0;

impl Table<'_> {
    /// Tiles are answered together if this is the same.
    pub(super) fn band(&self, tile: &Tile) -> (usize, u32) {
        let headings = (BAND_DEG / self.pair.headings.q_theta_deg()).ceil() as u32;
        (tile.tau_index, tile.heading / headings)
    }

    /// The new facts of each tile. The questions must be in order of band.
    pub(super) fn answers(&self, questions: &[(Tile, ByAdvisory)]) -> (Vec<Facts>, Work) {
        let bands = questions.chunk_by(|a, b| self.band(&a.0) == self.band(&b.0));
        let rounds: Vec<_> = bands
            .flat_map(|band| band.chunks(band.len().div_ceil(band.len().div_ceil(ROUND))))
            .collect();
        let answer = |round: &&[_]| {
            thread_local!(static SPACE: RefCell<Workspace> = RefCell::default());
            SPACE.with_borrow_mut(|space| self.answer_round(round, space))
        };
        let (facts, costs): (Vec<_>, Vec<_>) = share(&rounds, answer).into_iter().unzip();
        (facts.concat(), costs.into_iter().sum())
    }

    /// One network after another, so that its weights stay in the CPU's cache.
    fn answer_round(
        &self,
        round: &[(Tile, ByAdvisory)],
        space: &mut Workspace,
    ) -> (Vec<Facts>, Work) {
        let mut facts: Vec<_> = round.iter().map(|&(tile, _)| self.facts(tile)).collect();
        let (mut work, mut cells, mut places) = (Work::default(), Vec::new(), Vec::new());
        let mut questions: [Vec<Question>; 5] = Default::default();
        for (index, ((tile, asked), facts)) in round.iter().zip(&facts).enumerate() {
            let known = |prev: usize, each: usize| {
                facts.excluded[prev][each] | facts.seen[prev][each] | facts.wholly_beyond
            };
            let open: [ByAdvisory; 5] =
                from_fn(|prev| from_fn(|each| asked[each] & !known(prev, each)));
            for bit in bits(open.as_flattened().iter().fold(0, |all, cells| all | cells)) {
                cells.push(self.lay_out(*tile, bit));
                places.push((index, bit));
                for (questions, open) in questions.iter_mut().zip(&open) {
                    let open =
                        (0..5).fold(0, |all, each| all | (open[each] >> bit & 1) << each) as u8;
                    questions.push(Question { open, seen: 0 });
                }
            }
        }
        for (prev, questions) in questions.iter_mut().enumerate() {
            if self.pair.stop.check().is_err() {
                break;
            }
            let (network, bounded) = self.pair.networks.get(round[0].0.tau_index, prev);
            let mut exclusion =
                Exclusion { network, bounded, cells: &cells, questions, space, work: &mut work };
            match self.rigour {
                Rigour::Guess => exclusion.sample(),
                Rigour::Proof(effort) => exclusion.run(effort),
            }
            for (&(index, bit), &Question { open, seen }) in places.iter().zip(&*questions) {
                let (facts, excluded) =
                    (&mut facts[index], if self.rigour == Rigour::Guess { 0 } else { open });
                for each in 0..5 {
                    facts.seen[prev][each] |= u16::from(seen >> each & 1) << bit;
                    facts.excluded[prev][each] |= u16::from(excluded >> each & 1) << bit;
                }
            }
        }
        (facts, work)
    }
}

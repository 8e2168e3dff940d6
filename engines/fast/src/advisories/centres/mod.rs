//! `run_network` for the quantized system, where a cell gives the advisory of its centre.
//!
//! Speeds never change along a path, so within one [`Context`] an advisory depends only
//! on the cell, the heading, the tau column and the previous advisory. Only cells that a
//! search asks for are evaluated, gathered into full vectors of neighbours.

use std::cell::RefCell;

use backreach_model::plant::Observation;
use backreach_model::{Advisory, PolicyError, ProofError, Work};
use backreach_networks::network::kernel::LANES;

use super::cache::{Entry, Key};
use super::{Answer, ByAdvisory, CellAdvisories, Tile, bits};
use crate::context::Context;
use crate::mix::mix;

#[cfg(test)]
mod tests;

/// Tiles that a thread keeps in front of the shared cache.
const RECENT: usize = 8192;

/// Tiles that are fetched from the shared cache side by side, before any is read.
const FETCHED: usize = 64;

/// Heading cells that are about as far apart, to a network, as neighbouring tiles.
const BAND: u32 = 8;

/// Tiles that are evaluated together, one network after another, so that each
/// network's weights stay in the first-level cache.
const ROUND: usize = 512;

/// What is known of a tile: a word for each previous advisory.
///
/// A word is four planes of sixteen bits, with one bit for each cell. The three low planes hold
/// the three binary digits of the cell's advisory, so that all sixteen cells are compared at
/// once. The top plane of word 0 has the cells that have been evaluated, and that of word 1
/// those that are initial. A cell out of sensing range keeps digits 0, which is `coc`.
#[derive(Clone, Copy, Default)]
struct Known(Entry);

/// Cells of a tile that have not been evaluated, and the question that they are part of.
struct Missing {
    tile: Tile,
    cells: u16,
    question: usize,
}

/// One thread's view of the advisories of one context.
pub struct Centres<'a> {
    context: &'a Context,
    recent: &'a mut [(Key, Known)],
    /// Cells run through a network.
    evaluations: u64,
    fault: Option<PolicyError>,
}

/// Lends this thread's recent tiles to `job`, which must not wait for other jobs, and counts
/// its work. If a network failed meanwhile, that error replaces the job's result.
pub fn with_centres<T>(
    context: &Context,
    job: impl FnOnce(&mut Centres<'_>, &mut Work) -> Result<T, ProofError>,
) -> Result<(T, Work), ProofError> {
    thread_local! {
        static TILES: RefCell<Vec<(Key, Known)>> = RefCell::new(vec![Default::default(); RECENT]);
    }
    TILES.with_borrow_mut(|recent| {
        let mut centres = Centres { context, recent, evaluations: 0, fault: None };
        let mut work = Work::default();
        let result = job(&mut centres, &mut work);
        centres.check()?;
        work.evaluations += centres.evaluations;
        Ok((result?, work))
    })
}

impl CellAdvisories for Centres<'_> {
    fn ask(&mut self, questions: &[(Tile, ByAdvisory)]) -> Vec<Answer> {
        let (Context { id, cache, .. }, mut missing) = (self.context, Vec::new());
        let mut known = Vec::with_capacity(questions.len());
        for questions in questions.chunks(FETCHED) {
            questions.iter().for_each(|(tile, _)| cache.fetch([*id, tile.pack()]));
            for &(tile, cells) in questions {
                let found = Known(cache.get([*id, tile.pack()]).unwrap_or_default());
                let cells = cells.into_iter().fold(0, |all, each| all | each) & !found.cells();
                missing.extend((cells != 0).then_some(Missing {
                    tile,
                    cells,
                    question: known.len(),
                }));
                known.push(found);
            }
        }
        // Neighbours switch off the same neurons, which the kernel passes over.
        missing.sort_unstable_by_key(|Missing { tile, .. }| {
            (tile.tau_index, tile.heading / BAND, *tile)
        });
        for column in missing.chunk_by(|a, b| a.tile.tau_index == b.tile.tau_index) {
            column.chunks(ROUND).for_each(|round| self.learn(round, &mut known));
        }
        known.iter().map(Known::answer).collect()
    }

    fn known(&mut self, tile: Tile, cells: ByAdvisory) -> Answer {
        self.complete(tile, cells.into_iter().fold(0, |all, each| all | each)).answer()
    }

    #[inline]
    fn check(&self) -> Result<(), ProofError> {
        self.fault.as_ref().map_or(Ok(()), |fault| Err(fault.clone().into()))
    }
}

impl Centres<'_> {
    /// The part of a tile's answer that is about one advisory. Valid for `cells` only.
    #[inline]
    pub fn masks(&mut self, tile: Tile, cells: u16, advisory: Advisory) -> [u16; 6] {
        self.complete(tile, cells).masks(advisory)
    }

    /// What is known of a tile, once that includes `cells`.
    #[inline]
    fn complete(&mut self, tile: Tile, cells: u16) -> Known {
        let mut known = [self.look_up(tile, cells)];
        let cells = cells & !known[0].cells();
        if cells != 0 {
            self.learn(&[Missing { tile, cells, question: 0 }], &mut known);
        }
        known[0]
    }

    #[inline]
    fn look_up(&mut self, tile: Tile, cells: u16) -> Known {
        let key = [self.context.id, tile.pack()];
        let recent = &mut self.recent[..RECENT][mix(key) as usize % RECENT];
        if recent.0 != key {
            *recent = (key, Known::default());
        }
        if cells & !recent.1.cells() != 0
            && let Some(shared) = self.context.cache.get(key)
        {
            recent.1.merge(Known(shared));
        }
        recent.1
    }

    /// Evaluates and remembers `tiles`. After a network's failure nothing is remembered.
    #[inline(never)]
    fn learn(&mut self, tiles: &[Missing], known: &mut [Known]) {
        if self.fault.is_none() {
            self.fault = self.evaluate(tiles, known).err();
        }
    }

    /// Runs the networks of one tau column on the cells listed for each tile.
    fn evaluate(&mut self, tiles: &[Missing], known: &mut [Known]) -> Result<(), PolicyError> {
        let (context, model) = (self.context, self.context.model());
        let (mut seen, mut owners) = (Vec::new(), Vec::new());
        for &Missing { tile, cells, question: owner } in tiles {
            let known = &mut known[owner];
            known.0[0] |= u64::from(cells) << 48;
            for bit in bits(cells) {
                let cell = tile.cell(bit);
                let observation = model.observe(&context.cells.cell_centre(cell, tile.heading));
                if !model.is_out_of_range(observation.rho) {
                    seen.push(observation);
                    owners.push((owner, bit));
                } else if model.is_initial(&context.cells.quanta, cell) {
                    known.0[1] |= 1 << (48 + bit);
                }
            }
        }
        let networks = context.policy.column(tiles[0].tile.tau_index);
        let (mut inputs, mut advisories) = (Vec::new(), Vec::new());
        for (prev, network) in networks.iter().enumerate() {
            if prev == 0 || network.scaling != networks[prev - 1].scaling {
                inputs = seen
                    .chunks(LANES)
                    .map(|batch| network.scaling.apply_lanes(&filled(batch)))
                    .collect();
            }
            advisories.push(network.try_advise_many(&seen, &inputs)?);
        }
        for (cell, &(owner, bit)) in owners.iter().enumerate() {
            for (word, advisories) in known[owner].0.iter_mut().zip(&advisories) {
                *word |= Known::PLANES[advisories.as_flattened()[cell].index()] << bit;
            }
        }
        self.evaluations += (networks.len() * seen.len()) as u64;
        for each in tiles {
            let (key, known) = ([context.id, each.tile.pack()], known[each.question]);
            self.recent[mix(key) as usize % RECENT] = (key, known);
            context.cache.put(key, known.0);
        }
        Ok(())
    }
}

/// A full vector, with the last observation repeated.
fn filled(batch: &[Observation]) -> [Observation; LANES] {
    std::array::from_fn(|lane| batch[lane.min(batch.len() - 1)])
}

impl Known {
    /// The index of each advisory, spread over the three planes of cell 0.
    const PLANES: [u64; 5] = [0, 1, 1 << 16, 1 | 1 << 16, 1 << 32];

    const fn cells(&self) -> u16 {
        (self.0[0] >> 48) as u16
    }

    /// Cells that have not been evaluated are all zeros, so knowledge adds up bit by bit.
    fn merge(&mut self, other: Self) {
        self.0 = std::array::from_fn(|word| self.0[word] | other.0[word]);
    }

    #[inline]
    fn answer(&self) -> Answer {
        let initial = (self.0[1] >> 48) as u16;
        let mut answer = [[initial, 0, 0, 0, 0]; 6];
        for (cells, word) in answer.iter_mut().zip(self.0) {
            let (ones, twos, fours) = (word as u16, (word >> 16) as u16, (word >> 32) as u16);
            *cells =
                [!(ones | twos | fours | initial), ones & !twos, twos & !ones, ones & twos, fours];
        }
        #[cfg(test)]
        if crate::planted::is(crate::planted::Fault::ForgetsAPreviousAdvisory) {
            answer[0] = [0; 5];
        }
        answer
    }

    #[inline]
    fn masks(&self, advisory: Advisory) -> [u16; 6] {
        // Multiplying copies each digit of the advisory to all sixteen cells of its plane.
        let pattern = Self::PLANES[advisory.index()] * 0xffff;
        // After the exclusive or below, a cell matches if it has a bit in none of three planes.
        let matching = |word: u64| !(word | word >> 16 | word >> 32) as u16;
        let [a, b, c, d, e] = self.0;
        let initial = if advisory == Advisory::Coc { (b >> 48) as u16 } else { 0 };
        let matching = |word| matching(word ^ pattern) & !initial;
        #[cfg(test)]
        if crate::planted::is(crate::planted::Fault::ForgetsAPreviousAdvisory) {
            return [0, matching(b), matching(c), matching(d), matching(e), initial];
        }
        [matching(a), matching(b), matching(c), matching(d), matching(e), initial]
    }
}

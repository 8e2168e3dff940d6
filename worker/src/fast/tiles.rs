//! `run_network`, remembered in tiles of four by four cells.
//!
//! Speeds never change along a path, so within one [`Context`] an advisory depends only
//! on the cell, the heading, the tau column and the previous advisory. Only cells that a
//! search asks for are evaluated, gathered into full vectors of neighbours.

use std::cell::RefCell;

use backreach_common::Advisory;
use backreach_common::network::kernel::{LANES, Lanes};
use backreach_common::plant::{Observation, SENSING_RANGE_FT};
use backreach_common::quanta::Cell;

use super::context::Context;
use super::patch::bits;
use crate::cache::{Entry, Key};
use crate::mix::mix;
use crate::{Stopped, Work};

/// Cells along a tile's side.
pub const TILE: i32 = 4;

/// In [`Masks`], the lane after the five previous advisories: the initial cells.
pub const INITIAL: usize = 5;

/// For one advisory, the cells of a tile where each previous advisory leads to it. Initial
/// cells are in no such lane: a path is followed back only to its last initial state.
/// Bit `4 * y + x` is a cell.
pub type Masks = [u16; 6];

/// Tiles that a thread keeps in front of the shared cache.
const RECENT: usize = 8192;

/// Tiles that are evaluated together, one network after another, so that each
/// network's weights stay in the first-level cache.
const ROUND: usize = 512;

/// A tile of the quantized states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tile {
    pub tau_index: usize,
    /// The position, in tiles.
    pub x: i32,
    pub y: i32,
    pub heading: u32,
}

/// What is known of a tile. Each word is for one previous advisory and holds three bit
/// planes of the advisory's index. Above them, the first word has the cells that have
/// been evaluated, and the second those that are initial.
#[derive(Clone, Copy, Default)]
struct Known(Entry);

/// One thread's view of the advisories.
pub struct Tiles {
    recent: Vec<(Key, Known)>,
    /// Cells run through a network since the tiles were lent.
    evaluations: u64,
}

/// Lends this thread's tiles to `job`, which must not wait for other jobs, and counts its work.
pub fn with_tiles<T>(
    job: impl FnOnce(&mut Tiles, &mut Work) -> Result<T, Stopped>,
) -> Result<(T, Work), Stopped> {
    thread_local! {
        static TILES: RefCell<Tiles> = RefCell::new(Tiles { recent: vec![Default::default(); RECENT], evaluations: 0 });
    }
    TILES.with_borrow_mut(|tiles| {
        let mut work = Work::default();
        let result = job(tiles, &mut work);
        work.evaluations += std::mem::take(&mut tiles.evaluations);
        Ok((result?, work))
    })
}

impl Tiles {
    /// Where each previous advisory leads to `advisory`. Valid for `cells` only.
    #[inline]
    pub fn masks(
        &mut self,
        context: &Context,
        tile: Tile,
        cells: u16,
        advisory: Advisory,
    ) -> Masks {
        let mut known = self.look_up(context, tile, cells);
        if cells & !known.cells() != 0 {
            let mut alone = [(tile, cells & !known.cells(), known)];
            self.evaluate(context, &mut alone);
            known = alone[0].2;
        }
        known.masks(advisory)
    }

    /// Evaluates the cells that are about to be asked for, in full vectors.
    pub fn prepare(&mut self, context: &Context, wanted: impl Iterator<Item = (Tile, u16)>) {
        let mut missing: Vec<(Tile, u16, Known)> = wanted
            .filter_map(|(tile, cells)| {
                let known = self.look_up(context, tile, cells);
                (cells & !known.cells() != 0).then_some((tile, cells & !known.cells(), known))
            })
            .collect();
        missing.sort_unstable_by_key(|&(tile, ..)| tile);
        missing.dedup_by(|repeat, first| {
            first.1 |= if repeat.0 == first.0 { repeat.1 } else { 0 };
            repeat.0 == first.0
        });
        for column in missing.chunk_by_mut(|a, b| a.0.tau_index == b.0.tau_index) {
            column.chunks_mut(ROUND).for_each(|round| self.evaluate(context, round));
        }
    }

    #[inline]
    fn look_up(&mut self, context: &Context, tile: Tile, cells: u16) -> Known {
        let key = [context.id, tile.pack()];
        let recent = &mut self.recent[mix(key) as usize % RECENT];
        if recent.0 != key {
            *recent = (key, Known::default());
        }
        if cells & !recent.1.cells() != 0
            && let Some(shared) = context.cache.get(key)
        {
            recent.1.learn(Known(shared));
        }
        recent.1
    }

    /// Runs the networks of one tau column on the cells listed for each tile.
    #[inline(never)]
    fn evaluate(&mut self, context: &Context, tiles: &mut [(Tile, u16, Known)]) {
        let (mut seen, mut owners) = (Vec::new(), Vec::new());
        for (owner, (tile, cells, known)) in tiles.iter_mut().enumerate() {
            known.0[0] |= u64::from(*cells) << 48;
            for bit in bits(*cells) {
                let cell = Cell {
                    x: tile.x * TILE + bit as i32 % TILE,
                    y: tile.y * TILE + bit as i32 / TILE,
                };
                let observation = context.cells.cell_centre(cell, tile.heading).observe();
                if observation.rho <= SENSING_RANGE_FT {
                    seen.push(observation);
                    owners.push((owner, bit));
                } else if context.cells.quanta.is_initial(cell) {
                    known.0[1] |= 1 << (48 + bit);
                }
            }
        }
        let networks = context.policy.column(tiles[0].0.tau_index);
        let mut inputs: Vec<[Lanes; 5]> = Vec::new();
        for (prev, network) in networks.iter().enumerate() {
            if prev == 0 || network.scaling != networks[prev - 1].scaling {
                inputs = seen
                    .chunks(LANES)
                    .map(|batch| network.scaling.apply_lanes(&filled(batch)))
                    .collect();
            }
            for (inputs, owners) in inputs.iter().zip(owners.chunks(LANES)) {
                for (advisory, &(owner, bit)) in
                    network.advise_lanes(inputs).into_iter().zip(owners)
                {
                    tiles[owner].2.0[prev] |= Known::PLANES[advisory.index()] << bit;
                }
            }
        }
        self.evaluations += (networks.len() * seen.len()) as u64;
        for &(tile, _, known) in &*tiles {
            let key = [context.id, tile.pack()];
            self.recent[mix(key) as usize % RECENT] = (key, known);
            context.cache.put(key, known.0);
        }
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
    fn learn(&mut self, other: Self) {
        self.0 = std::array::from_fn(|word| self.0[word] | other.0[word]);
    }

    #[inline]
    fn masks(&self, advisory: Advisory) -> Masks {
        let pattern = Self::PLANES[advisory.index()] * 0xffff;
        let matching = |word: u64| !(word | word >> 16 | word >> 32) as u16;
        let [a, b, c, d, e] = self.0;
        let initial = if advisory == Advisory::Coc { (b >> 48) as u16 } else { 0 };
        let matching = |word| matching(word ^ pattern) & !initial;
        [matching(a), matching(b), matching(c), matching(d), matching(e), initial]
    }
}

impl Tile {
    /// The limits on quanta and tau lists make the fields fit: sets stay within
    /// 2¹⁹ tiles of the origin, and there are under 2¹⁸ headings and 2⁶ columns.
    #[inline]
    fn pack(self) -> u64 {
        let position = |index: i32| u64::from(index as u32 & 0xf_ffff);
        position(self.x)
            | position(self.y) << 20
            | u64::from(self.heading) << 40
            | (self.tau_index as u64) << 58
    }
}

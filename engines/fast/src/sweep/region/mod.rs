//! A set of states, as patches filed by everything but position within the tile.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::{BuildHasherDefault, Hash, Hasher};

use super::issued::Issued;
use super::patch::Patch;
use crate::mix::WordHasher;

/// The states of one tile, heading cell and stage that have issued the same advisories.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub tile: [i32; 2],
    pub heading: u32,
    /// How long before the collision, as [`Stages`](super::stages::Stages) counts it.
    pub stage: u16,
    pub issued: Issued,
}

/// Patches by [`Place`]. It remembers which cells have grown since they were last taken.
#[derive(Default)]
pub struct Region {
    stages: Vec<StageTable>,
    /// The last stage that the region speaks for, if it does not speak for all.
    horizon: Option<u16>,
}

/// A sweep works on two stages at a time, so a table for each stays in the CPU's cache.
#[derive(Default)]
struct StageTable {
    index: HashMap<Place, u32, BuildHasherDefault<WordHasher>>,
    records: Vec<Record>,
    grown: Vec<u32>,
}

struct Record {
    place: Place,
    patch: Patch,
    grown: u16,
}

impl Place {
    /// The same place, some tiles away.
    #[must_use]
    pub const fn offset(self, by: [i32; 2]) -> Self {
        Self { tile: [self.tile[0] + by[0], self.tile[1] + by[1]], ..self }
    }
}

impl Region {
    /// The region that speaks for no stage before the collision.
    pub const fn unknown() -> Self {
        Self { stages: Vec::new(), horizon: Some(0) }
    }

    /// Whether states of this stage that are not in the region are ruled out.
    #[inline]
    pub fn covers(&self, stage: u16) -> bool {
        self.horizon.is_none_or(|horizon| stage <= horizon)
    }

    /// The last stage that it speaks for, if it does not speak for all.
    pub const fn horizon(&self) -> Option<u16> {
        self.horizon
    }

    /// How many patches it holds.
    pub fn patches(&self) -> usize {
        self.stages.iter().map(|stage| stage.records.len()).sum()
    }

    /// The same states, on position cells of half the side.
    pub fn halved(&self) -> Self {
        let mut finer = Self { stages: Vec::new(), horizon: self.horizon };
        for Record { place, patch, .. } in self.stages.iter().flat_map(|stage| &stage.records) {
            for (offset, quarter) in patch.quartered() {
                finer.add(
                    Place { tile: place.tile.map(|tile| 2 * tile), ..*place }.offset(offset),
                    &quarter,
                );
            }
        }
        finer
    }

    /// Whether it speaks for fewer stages than `other`.
    pub fn ends_before(&self, other: &Self) -> bool {
        self.horizon.is_some_and(|horizon| other.covers(horizon + 1))
    }

    /// Whether every state of the second before the collision is ruled out.
    pub fn rules_out_all(&self) -> bool {
        self.covers(1) && self.stage(1).next().is_none()
    }

    /// Stops speaking for the stages after `horizon`.
    pub fn cut_off(&mut self, horizon: u16) {
        self.stages.truncate(usize::from(horizon) + 1);
        self.horizon = Some(horizon);
    }

    #[inline]
    pub fn get(&self, place: &Place) -> Option<&Patch> {
        let stage = self.stages.get(usize::from(place.stage))?;
        stage.index.get(place).map(|&record| &stage.records[record as usize].patch)
    }

    /// The patches of one stage.
    pub fn stage(&self, stage: u16) -> impl Iterator<Item = (Place, &Patch)> {
        let records =
            self.stages.get(usize::from(stage)).into_iter().flat_map(|stage| &stage.records);
        records.map(|record| (record.place, &record.patch))
    }

    /// Adds the points of `patch`.
    #[inline]
    pub fn add(&mut self, place: Place, patch: &Patch) {
        if patch.cells == 0 {
            return;
        }
        let number = usize::from(place.stage);
        if number >= self.stages.len() {
            self.open_stage(number);
        }
        let StageTable { index, records, grown } = &mut self.stages[number];
        match index.entry(place) {
            Entry::Vacant(entry) => {
                grown.push(*entry.insert(records.len() as u32));
                records.push(Record { place, patch: *patch, grown: patch.cells });
            }
            Entry::Occupied(entry) => {
                let record = &mut records[*entry.get() as usize];
                let widened = record.patch.join(patch);
                if widened != 0 && record.grown == 0 {
                    grown.push(*entry.get());
                }
                record.grown |= widened;
            }
        }
    }

    /// Makes these all the patches of a stage, with none grown. No two may be at one place.
    pub fn replace_stage(&mut self, stage: u16, patches: Vec<(Place, Patch)>) {
        let index = patches.iter().map(|&(place, _)| place).zip(0..).collect();
        let mut records: Vec<_> =
            patches.into_iter().map(|(place, patch)| Record { place, patch, grown: 0 }).collect();
        records.shrink_to_fit();
        self.stages[usize::from(stage)] = StageTable { index, records, grown: Vec::new() };
    }

    /// Makes room for a stage about the size of the one before.
    #[cold]
    fn open_stage(&mut self, number: usize) {
        let expected = self.stages.last().map_or(0, |stage| stage.records.len() * 9 / 8);
        self.stages.resize_with(number + 1, StageTable::default);
        self.stages[number].index.reserve(expected);
        self.stages[number].records.reserve(expected);
    }

    /// The patches of one stage that have grown, each with the cells that did.
    pub fn take_grown(&mut self, stage: u16) -> Vec<(Place, Patch, u16)> {
        let Some(StageTable { records, grown, .. }) = self.stages.get_mut(usize::from(stage))
        else {
            return Vec::new();
        };
        let take = |number: u32| {
            let record = &mut records[number as usize];
            (record.place, record.patch, std::mem::take(&mut record.grown))
        };
        std::mem::take(grown).into_iter().map(take).collect()
    }

    /// Of the stages with patches that have grown, the farthest from the collision.
    pub fn earliest_grown(&self) -> Option<u16> {
        self.stages.iter().rposition(|stage| !stage.grown.is_empty()).map(|stage| stage as u16)
    }
}

impl Hash for Place {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let tile = u64::from(self.tile[0] as u32) | u64::from(self.tile[1] as u32) << 32;
        let rest = u64::from(self.heading)
            | u64::from(self.stage) << 24
            | u64::from(self.issued.word()) << 40;
        hasher.write_u64(tile ^ rest.wrapping_mul(0xd6e8_feb8_6659_fd93));
    }
}

#[cfg(test)]
mod tests;

//! The states of one stage.
//!
//! States that differ only in the advisory just issued have their cells, and so their networks'
//! answers, in common. They are filed together, so that a sweep looks each tile up once.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hash, Hasher};

use backreach_model::Advisory;

use super::issued::Issued;
use super::patch::Patch;
use crate::advisories::{ByAdvisory, bits};
use crate::mix::WordHasher;

/// The states of one tile and heading cell whose pilots have the same advisories yet to fly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    pub tile: [i32; 2],
    pub heading: u32,
    /// Its latest advisory stands for any, and is clear of conflict.
    pub pending: Issued,
}

/// What a layer has at one site: a patch for each advisory that is issued in some cells.
#[derive(Clone, Copy)]
pub struct Entry {
    pub site: Site,
    pub cells: ByAdvisory,
    patches: [u32; 5],
}

/// A patch, with the advisory that its states issue and the number of its entry.
#[derive(Clone, Copy)]
pub struct Filed {
    pub patch: Patch,
    pub issued: Advisory,
    pub entry: u32,
}

/// Patches by site and advisory.
#[derive(Default)]
pub struct Layer {
    index: HashMap<Site, u32, BuildHasherDefault<WordHasher>>,
    entries: Vec<Entry>,
    patches: Vec<Filed>,
}

impl Site {
    /// The same site, some tiles away.
    #[must_use]
    pub const fn offset(self, by: [i32; 2]) -> Self {
        Self { tile: [self.tile[0] + by[0], self.tile[1] + by[1]], ..self }
    }
}

impl Layer {
    /// How many patches it holds.
    pub const fn patches(&self) -> usize {
        self.patches.len()
    }

    pub const fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Its sites, in the order in which they were added.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The place of a site among the entries.
    #[inline]
    pub fn find(&self, site: &Site) -> Option<usize> {
        self.index.get(site).map(|&entry| entry as usize)
    }

    /// The patches of one of its entries, for the advisories that have any of `cells`.
    #[inline]
    pub fn patches_in<'a>(
        &'a self,
        entry: &'a Entry,
        cells: ByAdvisory,
    ) -> impl Iterator<Item = (Advisory, &'a Patch)> {
        let has_any = |each: usize| u16::from(entry.cells[each] & cells[each] != 0) << each;
        bits((0..5).map(has_any).sum())
            .map(|each| (Advisory::ALL[each], &self.patches[entry.patches[each] as usize].patch))
    }

    /// Every patch.
    pub fn iter(&self) -> impl Iterator<Item = (Site, Advisory, &Patch)> {
        self.patches.iter().map(|filed| (self.site(filed), filed.issued, &filed.patch))
    }

    #[inline]
    pub fn site(&self, filed: &Filed) -> Site {
        self.entries[filed.entry as usize].site
    }

    /// Every patch, in runs that each have one heading and the same pending advisories. Runs that
    /// agree in those are neighbours. A sweep adds long runs, so there is little to sort.
    pub fn runs(&self) -> Vec<((u32, Issued), &[Filed])> {
        let key = |filed: &Filed| (self.site(filed).heading, self.site(filed).pending);
        let runs = self.patches.chunk_by(|a, b| key(a) == key(b));
        let mut runs: Vec<_> = runs.map(|run| (key(&run[0]), run)).collect();
        runs.sort_by_key(|&(key, _)| key);
        runs
    }

    #[inline]
    pub fn get(&self, site: &Site, issued: Advisory) -> Option<&Patch> {
        let (entry, each) = (&self.entries[self.find(site)?], issued.index());
        (entry.cells[each] != 0).then(|| &self.patches[entry.patches[each] as usize].patch)
    }

    /// Adds the points of `patch`.
    #[inline]
    pub fn add(&mut self, site: Site, issued: Advisory, patch: &Patch) {
        if patch.cells == 0 {
            return;
        }
        let Self { index, entries, patches } = self;
        let number = *index.entry(site).or_insert_with(|| {
            entries.push(Entry { site, cells: [0; 5], patches: [0; 5] });
            entries.len() as u32 - 1
        });
        let (entry, each) = (&mut entries[number as usize], issued.index());
        if entry.cells[each] == 0 {
            entry.patches[each] = patches.len() as u32;
            patches.push(Filed { patch: *patch, issued, entry: number });
        } else {
            patches[entry.patches[each] as usize].patch.widen(patch);
        }
        entry.cells[each] |= patch.cells;
    }

    /// Adds all of `other`, and gives the boxes that are new or grew, whole.
    pub fn absorb(&mut self, other: &Self) -> Self {
        let mut grown = Self::default();
        for (site, issued, patch) in other.iter() {
            let before = self.get(&site, issued).copied().unwrap_or_default();
            let mut after = before;
            after.widen(patch);
            let changed = after.only(after.differences(&before));
            self.add(site, issued, &changed);
            grown.add(site, issued, &changed);
        }
        grown
    }

    /// A copy with no room to spare, in which each entry has only these of its cells.
    pub fn only(&self, cells: &[ByAdvisory]) -> Self {
        let counts = cells.iter().map(|cells| cells.iter().filter(|&&each| each != 0).count());
        let (entries, patches) = (counts.clone().filter(|&it| it != 0).count(), counts.sum());
        let mut kept = Self::default();
        kept.index.reserve(entries);
        kept.entries.reserve_exact(entries);
        kept.patches.reserve_exact(patches);
        let mut numbers = Vec::with_capacity(cells.len());
        for (entry, &cells) in self.entries.iter().zip(cells) {
            numbers.push(kept.entries.len() as u32);
            if cells != [0; 5] {
                kept.index.insert(entry.site, kept.entries.len() as u32);
                kept.entries.push(Entry { cells, ..*entry });
            }
        }
        for &Filed { ref patch, issued, entry } in &self.patches {
            let (cells, entry) = (cells[entry as usize][issued.index()], numbers[entry as usize]);
            if cells != 0 {
                kept.entries[entry as usize].patches[issued.index()] = kept.patches.len() as u32;
                kept.patches.push(Filed { patch: patch.only(cells), issued, entry });
            }
        }
        kept
    }

    /// Drops every patch, and keeps the room.
    pub fn clear(&mut self) {
        self.index.clear();
        self.entries.clear();
        self.patches.clear();
    }
}

impl Hash for Site {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let tile = u64::from(self.tile[0] as u32) | u64::from(self.tile[1] as u32) << 32;
        let rest = u64::from(self.heading) | u64::from(self.pending.word()) << 32;
        hasher.write_u64(tile ^ rest.wrapping_mul(0xd6e8_feb8_6659_fd93));
    }
}

#[cfg(test)]
mod tests {
    use Advisory::{Coc, Wl, Wr};

    use super::*;

    const SITE: Site = Site { tile: [-1, 2], heading: 7, pending: Issued::NONE };

    #[test]
    fn absorbing_gives_only_the_cells_that_grew() {
        let mut layer = Layer::default();
        let mut grown_after = |cells| {
            let mut more = Layer::default();
            more.add(SITE, Wl, &Patch::whole(cells));
            let grown = layer.absorb(&more);
            [&layer, &grown].map(|layer| layer.get(&SITE, Wl).map(|patch| patch.cells))
        };
        assert_eq!(grown_after(0b0011), [Some(0b0011), Some(0b0011)]);
        assert_eq!(grown_after(0b0001), [Some(0b0011), None]);
        assert_eq!(grown_after(0b0110), [Some(0b0111), Some(0b0100)]);
        assert_eq!(grown_after(0), [Some(0b0111), None]);
    }

    #[test]
    fn patches_that_differ_in_site_or_advisory_are_kept_apart() {
        let mut layer = Layer::default();
        let others = [
            (SITE.offset([1, 0]), Wl),
            (SITE.offset([0, -4]), Wl),
            (Site { heading: 8, ..SITE }, Wl),
            (Site { pending: Issued::from(Wr).then(Coc, 1), ..SITE }, Wl),
            (SITE, Wr),
        ];
        layer.add(SITE, Wl, &Patch::whole(1));
        assert!(others.iter().all(|(site, issued)| layer.get(site, *issued).is_none()));
        others.iter().for_each(|&(site, issued)| layer.add(site, issued, &Patch::whole(2)));
        assert_eq!((layer.get(&SITE, Wl), layer.patches()), (Some(&Patch::whole(1)), 6));
    }
}

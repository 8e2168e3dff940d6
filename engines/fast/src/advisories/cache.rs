//! The advisories that any thread has computed, in a table of fixed size.
//!
//! Readers and writers take no lock. Each line has a version that is odd while the
//! line is being written, and a reader that sees it change counts a miss. An entry
//! only records facts about its key, so losing one costs time and nothing else.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, fence};

use crate::mix::mix;

/// Which system and speed pair, then which tile.
pub(crate) type Key = [u64; 2];

/// The advisories of one tile, a word for each previous advisory.
pub(crate) type Entry = [u64; 5];

#[derive(Debug, Default)]
#[repr(align(64))]
struct Line {
    version: AtomicU64,
    key: [AtomicU64; 2],
    entry: [AtomicU64; 5],
}

/// Lines are allocated a page at a time, when first written.
const PAGE_LINES: usize = 4096;

/// A cache of network results that all threads and campaigns of a process share.
#[derive(Debug)]
pub struct AdvisoryCache {
    pages: Box<[OnceLock<Box<[Line]>>]>,
}

impl AdvisoryCache {
    /// The default cap for each thread that uses the cache.
    pub const DEFAULT_MIB: usize = 32;

    /// A cache that grows to `cap_bytes` and no further, or to 256 KiB if that is more.
    pub fn new(cap_bytes: usize) -> Self {
        let pages = (cap_bytes / (PAGE_LINES * size_of::<Line>())).max(1);
        Self { pages: (0..pages).map(|_| OnceLock::new()).collect() }
    }

    /// The page of a key, and the first of its two lines there.
    fn place(&self, key: Key) -> (usize, usize) {
        let hash = mix(key);
        // The upper half of the hash, as a fraction of 2³², times the count of pages.
        let page = ((hash >> 32) * self.pages.len() as u64) >> 32;
        (page as usize, (hash as usize % PAGE_LINES) & !1)
    }

    /// Brings the lines of a key near. Nothing waits for that, so many can be on their way.
    #[inline]
    pub(crate) fn fetch(&self, key: Key) {
        let (page, first) = self.place(key);
        for line in self.pages[page].get().iter().flat_map(|page| &page[first..first + 2]) {
            std::hint::black_box(line.version.load(Relaxed));
        }
    }

    #[inline]
    pub(crate) fn get(&self, key: Key) -> Option<Entry> {
        let (page, first) = self.place(key);
        self.pages[page].get()?[first..first + 2].iter().find_map(|line| line.read(key))
    }

    pub(crate) fn put(&self, key: Key, entry: Entry) {
        let (page, first) = self.place(key);
        let page =
            self.pages[page].get_or_init(|| (0..PAGE_LINES).map(|_| Line::default()).collect());
        // The key's own line comes first, then that of the context that began earlier.
        let claim = |way: usize| {
            let [context, tile] = page[first + way].key.each_ref().map(|word| word.load(Relaxed));
            ([context, tile] != key, context, (mix(key) >> 20) as usize % 2 == way)
        };
        let way = usize::from(claim(1) < claim(0));
        page[first + way].write(key, entry);
    }
}

impl Line {
    fn read(&self, key: Key) -> Option<Entry> {
        let version = self.version.load(Acquire);
        let found = self.key.each_ref().map(|word| word.load(Relaxed));
        let entry = self.entry.each_ref().map(|word| word.load(Relaxed));
        fence(Acquire);
        let steady =
            version != 0 && version.is_multiple_of(2) && self.version.load(Relaxed) == version;
        (steady && found == key).then_some(entry)
    }

    /// Gives up if another thread is writing the line.
    fn write(&self, key: Key, entry: Entry) {
        let idle = self.version.load(Relaxed) & !1;
        if self.version.compare_exchange(idle, idle + 1, Acquire, Relaxed).is_err() {
            return;
        }
        fence(Release);
        for (word, value) in self.key.iter().chain(&self.entry).zip(key.into_iter().chain(entry)) {
            word.store(value, Relaxed);
        }
        self.version.store(idle + 2, Release);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn racing_threads_never_read_a_torn_or_foreign_entry() {
        let cache = AdvisoryCache::new(0);
        let entry = |key: Key| [1, 2, 3, 4, 5].map(|word| mix([key[0] + word, key[1]]));
        let hammer = |thread: u64| {
            let mut hits = 0;
            for round in 0..300_000 {
                let key = [1, mix([thread, round]) % 10_000];
                match cache.get(key) {
                    Some(found) => {
                        assert_eq!(found, entry(key));
                        hits += 1;
                    }
                    None => cache.put(key, entry(key)),
                }
            }
            assert!(hits > 0);
        };
        std::thread::scope(|scope| {
            (0..4).for_each(|thread| drop(scope.spawn(move || hammer(thread))))
        });
        assert_eq!(cache.get([0, 0]), None, "an unwritten line is not the zero key");
    }
}

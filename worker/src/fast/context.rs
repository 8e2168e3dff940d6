//! What all searches of one speed pair share.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use backreach_common::plant::chord;
use backreach_common::{Advisory, Partition, Policy};

use crate::AdvisoryCache;

/// The chord of each advisory from the middle of each heading cell.
type Chords = Arc<[[[f64; 2]; 5]]>;

/// A policy, quanta and speed cells: everything that fixes the advisory of a cell.
#[derive(Clone)]
pub struct Context {
    /// Unique in the process, and never 0, so that caches cannot confuse two contexts.
    pub id: u64,
    pub policy: Arc<Policy>,
    pub cache: Arc<AdvisoryCache>,
    /// A partition with these quanta and speed cells. Its other fields mean nothing.
    pub cells: Partition,
    pub chords: Chords,
}

/// Hands the same [`Context`] to every search of a speed pair.
pub struct Contexts {
    policy: Arc<Policy>,
    cache: Arc<AdvisoryCache>,
    known: Mutex<Known>,
}

#[derive(Default)]
struct Known {
    ids: HashMap<[u64; 5], u64>,
    chords: HashMap<u32, Chords>,
}

/// Forgetting the ids only makes their cached advisories unreachable.
const MOST_IDS: usize = 4096;

static NEXT_ID: AtomicU64 = AtomicU64::new(1);

impl Contexts {
    pub fn new(policy: Arc<Policy>, cache: Arc<AdvisoryCache>) -> Self {
        Self { policy, cache, known: Mutex::default() }
    }

    /// The context of `partition`. This locks, so it is called once for a whole range.
    pub fn of(&self, partition: &Partition) -> Context {
        let quanta = partition.quanta;
        let key = [
            quanta.q_pos(),
            quanta.q_vel(),
            quanta.q_theta_deg(),
            partition.v_own_lo,
            partition.v_int_lo,
        ];
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if known.ids.len() >= MOST_IDS {
            known.ids.clear();
        }
        let id = *known
            .ids
            .entry(key.map(f64::to_bits))
            .or_insert_with(|| NEXT_ID.fetch_add(1, Ordering::Relaxed));
        let chords = known.chords.entry(quanta.headings()).or_insert_with(|| {
            let from = |heading| {
                Advisory::ALL.map(|advisory| chord(quanta.heading_centre(heading), advisory))
            };
            (0..quanta.headings()).map(from).collect()
        });
        Context {
            id,
            policy: self.policy.clone(),
            cache: self.cache.clone(),
            cells: *partition,
            chords: chords.clone(),
        }
    }
}

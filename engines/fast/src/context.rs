//! What all searches of one speed pair share.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use backreach_model::{Controller, Model, ProofError, SpeedCells, Stop, TauDot};
use backreach_networks::Policy;

use crate::AdvisoryCache;
use crate::motion::Motion;
use crate::sweep::{End, Sweep};

/// Aircraft in formation can stay together for ever, which exact sets cannot follow to an end. A
/// sweep can, in its shared stages, so there those get one part in this many of the steps.
const FORMATION_PART: u64 = 2;

/// A policy, quanta and speed cells: everything that fixes the advisory of a cell.
#[derive(Clone)]
pub struct Context {
    /// Unique in the process, and never 0, so that caches cannot confuse two contexts.
    pub id: u64,
    pub policy: Arc<Policy>,
    pub cache: Arc<AdvisoryCache>,
    pub cells: SpeedCells,
    pub motion: Arc<Motion>,
}

impl Context {
    #[inline]
    pub fn model(&self) -> &Model {
        self.policy.model()
    }

    /// A sweep on this context's grid.
    pub fn sweep<'a>(
        &'a self,
        tau_dot: TauDot,
        ends: &'a [End],
        most_steps: u64,
        stop: &'a Stop,
    ) -> Sweep<'a> {
        let (model, q_pos) = (self.model(), self.cells.quanta.q_pos());
        Sweep {
            model,
            motion: &self.motion,
            tau_dot,
            q_pos,
            ends,
            most_steps,
            most_formation_steps: most_steps / FORMATION_PART,
            most_seconds: None,
            unasked_seconds: 0,
            stop,
        }
    }
}

/// Hands the same context to every search of a speed pair.
pub struct Contexts {
    policy: Arc<Policy>,
    cache: Arc<AdvisoryCache>,
    known: Mutex<Known>,
}

#[derive(Default)]
struct Known {
    ids: HashMap<[u64; 5], u64>,
    motions: HashMap<u32, Arc<Motion>>,
}

/// Forgetting the ids only makes their cached advisories unreachable.
const MOST_IDS: usize = 4096;

static NEXT_ID: AtomicU64 = AtomicU64::new(1);

impl Contexts {
    /// Contexts for `policy` that remember advisories in `cache`.
    pub fn new(policy: Arc<Policy>, cache: Arc<AdvisoryCache>) -> Self {
        Self { policy, cache, known: Mutex::default() }
    }

    /// The context of `cells`. This locks, so it is called once for a whole range.
    pub(crate) fn of(&self, cells: SpeedCells) -> Result<Context, ProofError> {
        let quanta = cells.quanta;
        let key =
            [quanta.q_pos(), quanta.q_vel(), quanta.q_theta_deg(), cells.v_own_lo, cells.v_int_lo];
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if known.ids.len() >= MOST_IDS {
            known.ids.clear();
        }
        let id = *known
            .ids
            .entry(key.map(f64::to_bits))
            .or_insert_with(|| NEXT_ID.fetch_add(1, Ordering::Relaxed));
        let motion = match known.motions.entry(quanta.headings()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(Motion::new(self.policy.model(), &quanta)?.into()),
        };
        let (policy, cache) = (self.policy.clone(), self.cache.clone());
        Ok(Context { id, policy, cache, cells, motion: motion.clone() })
    }
}

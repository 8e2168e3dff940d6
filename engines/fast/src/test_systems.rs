//! A small system with collisions, for the unit tests.

#[path = "../../../tests/support/random_system.rs"]
mod random_system;

use std::sync::Arc;

use backreach_model::{Model, Quanta, SpeedCells, TauDot};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::AdvisoryCache;
use crate::context::{Context, Contexts};
pub use random_system::{Collision, fly_at_random, random_model, random_policy};

/// A policy that acts within `alert_ft`, in `model` and at these speed cells.
pub fn context_in(model: Model, cells: SpeedCells, alert_ft: f64) -> Context {
    let policy = random_policy(model, alert_ft, &mut ChaCha8Rng::seed_from_u64(1));
    Contexts::new(policy.into(), Arc::new(AdvisoryCache::new(4 << 20))).of(cells).unwrap()
}

/// A policy that acts too late, with a short sensing range, against a faster intruder.
pub fn context() -> Context {
    let quanta = Quanta::new(500.0, 50.0, 1.5).unwrap();
    let model = Model::default().with_sensing_range(12_000.0).unwrap();
    context_in(model, SpeedCells { quanta, v_own_lo: 300.0, v_int_lo: 700.0 }, 4_000.0)
}

/// The collisions among a few thousand seeded flights.
pub fn collisions(context: &Context, tau_dot: TauDot) -> impl Iterator<Item = Collision> {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    (0..5_000).filter_map(move |_| fly_at_random(&context.policy, context.cells, tau_dot, &mut rng))
}

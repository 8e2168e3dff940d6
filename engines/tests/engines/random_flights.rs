//! Forward flights in seeded models, at random quanta and tau lists.

use std::sync::Arc;

use backreach_engines::{AdvisoryCache, Options, Prover};
use backreach_model::{Advisory, Budget, EngineKind, Partition, TauDot, Verdict};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::random_system::{fly_at_random, random_model, random_policy};

#[test]
fn no_flight_collides_in_a_safe_partition() {
    let mut rng = ChaCha8Rng::seed_from_u64(11);
    let within = |engine, sets| Options {
        engine,
        budget: Budget { sets, depth: 200 },
        ..Options::default()
    };
    let (mut witnessed, mut proved, mut turned) = (0, 0, 0);
    for tau_dot in [TauDot::InPlane, TauDot::OutOfPlane].repeat(10) {
        let (model, cells) = random_model(&mut rng);
        let policy = Arc::new(random_policy(model, rng.random_range(3_000.0..7_000.0), &mut rng));
        let prover = Prover::new(policy.clone(), Arc::new(AdvisoryCache::new(8 << 20)));
        let verdict = |partition: &Partition, engine, sets| {
            prover.check(partition, &within(engine, sets)).unwrap().verdict()
        };
        let flights = (0..2_000).filter_map(|_| fly_at_random(&policy, cells, tau_dot, &mut rng));
        for (index, collision) in flights.take(4).enumerate() {
            let reached = collision.partition;
            let fast = verdict(&reached, EngineKind::Fast, 20_000);
            assert_ne!(fast, Verdict::Safe, "{reached:?} in {policy:?}");
            if index == 0 {
                assert_ne!(
                    verdict(&reached, EngineKind::Literal, 15),
                    Verdict::Safe,
                    "{reached:?}"
                );
            }
            witnessed += usize::from(fast == Verdict::Unsafe);
            turned += usize::from(collision.path.iter().any(|step| step.2 != Advisory::Coc));
            // The policy turns when this close, so an engine that proves anything proves this.
            let straight = Partition { advisory: Advisory::Coc, ..reached };
            proved += usize::from(verdict(&straight, EngineKind::Fast, 1_000) == Verdict::Safe);
        }
    }
    assert!(witnessed >= 60 && proved >= 60 && turned >= 60, "{witnessed}, {proved}, {turned}");
}

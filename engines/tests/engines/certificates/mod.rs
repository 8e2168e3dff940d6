//! The checker on real evidence: whole, damaged, and offered for partitions that collide.

mod records;
mod unquantized;

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use backreach_engines::checker::{Checker, Fault, Session, certificate};
use backreach_engines::{AdvisoryCache, Evidence, Findings, Options, Prover, weights};
use backreach_model::spec::{Preset, SpeedRange, TauDots};
use backreach_model::{Budget, Grid, PartitionId, Spec, Verdict};
use backreach_networks::{Policy, shared_material};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::random_system::{random_model, random_policy};
use records::{
    BACK, BOUND, BRANCH, CLOSE, CUT, FORWARD, LEAVE, PINCH, PROOF, Record, SEARCH, SWEEP,
};

fn prover(policy: &Arc<Policy>) -> Prover {
    Prover::new(policy.clone(), Arc::new(AdvisoryCache::new(16 << 20)))
}

fn random_campaign(rng: &mut ChaCha8Rng, tau_dot: TauDots) -> (Arc<Policy>, Grid) {
    let (model, cells) = random_model(rng);
    let [v_own, v_int] = cells.closed().map(|[lo, hi]| SpeedRange { lo, hi });
    let spec = Spec { quanta: cells.quanta, v_own, v_int, tau_dot, ..Preset::Full.spec() };
    (random_policy(model.clone(), 5_000.0, rng).into(), Grid::under(model, spec).unwrap())
}

/// The evidence for some partitions of one sector, as it comes back from a certificate.
struct Sample {
    checker: Arc<Checker>,
    findings: Findings,
    proof: Vec<Record>,
}

impl Sample {
    fn new(policy: &Arc<Policy>, grid: &Grid, ids: &[PartitionId], budget: Budget) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let evidence = Arc::new(Evidence::written(grid, policy, folder.path(), false).unwrap());
        let prover = prover(policy).with_evidence(evidence.clone());
        let findings =
            prover.check_ids(grid, ids, &Options { budget, ..Options::default() }).unwrap();
        evidence.finish().unwrap();
        let claim = certificate::read_claim(folder.path()).unwrap();
        let networks = weights(policy, claim.model.taus.len()).unwrap();
        let checker = Arc::new(Checker::new(claim, &networks).unwrap());
        certificate::verify(&checker, folder.path(), drop).unwrap();
        let pair = ids[0].0 / grid.partitions_per_pair();
        Self {
            checker,
            findings,
            proof: records::read(&certificate::proofs_of(folder.path(), pair)),
        }
    }

    fn session(&self) -> impl FnMut(&[u8]) -> Result<Vec<[u64; 2]>, Fault> {
        let mut session = Session::new(self.checker.clone(), 1);
        move |bytes| {
            session.read(bytes);
            session.finish()
        }
    }

    fn places(&self, kind: u64) -> Vec<usize> {
        (0..self.proof.len()).filter(|&place| self.proof[place][0] == kind).collect()
    }

    /// Of up to 20 copies, each damaged at one record of this kind, those that prove nothing.
    fn unproved(&self, kind: u64, damage: impl Fn(&mut Vec<Record>, usize)) -> usize {
        let (places, mut check) = (self.places(kind), self.session());
        let fails = |&&place: &&usize| {
            let mut proof = self.proof.clone();
            damage(&mut proof, place);
            matches!(check(&records::bytes(&proof)), Err(Fault::Unproved(_)))
        };
        places.iter().step_by(places.len().div_ceil(20)).filter(fails).count()
    }

    /// Whether it proves nothing once every record of this kind is changed.
    fn needs(&self, kind: u64, change: impl Fn(&mut Record)) -> bool {
        let mut proof = self.proof.clone();
        proof.iter_mut().filter(|record| record[0] == kind).for_each(change);
        matches!(self.session()(&records::bytes(&proof)), Err(Fault::Unproved(_)))
    }

    fn collisions(&self) -> Vec<u64> {
        let found =
            self.findings.exceptions.iter().filter(|(_, it)| it.verdict() == Verdict::Unsafe);
        found.map(|(id, _)| id.0).collect()
    }
}

/// A few headings of a small system, where some partitions collide and others need exact sets.
static SAMPLE: LazyLock<Sample> = LazyLock::new(|| {
    let mut rng = ChaCha8Rng::seed_from_u64(7);
    let sample = |_| {
        let (policy, grid) = random_campaign(&mut rng, TauDots::OutOfPlane);
        let first = grid.count() / 2;
        Sample::new(
            &policy,
            &grid,
            &Vec::from_iter((first..first + 120).map(PartitionId)),
            Budget::default(),
        )
    };
    let suits = |it: &Sample| {
        !it.collisions().is_empty()
            && (100..3000).contains(&it.places(BOUND).len())
            && it.needs(BOUND, Vec::clear)
    };
    (0..40).map(sample).find(suits).unwrap()
});

/// The records from `place` to the one that ends what it begins.
fn extent(
    proof: &[Record],
    place: usize,
    opens: &[u64],
    closes: u64,
) -> std::ops::RangeInclusive<usize> {
    let mut depth = 0;
    let ends = |&last: &usize| {
        depth += i32::from(opens.contains(&proof[last][0])) - i32::from(proof[last][0] == closes);
        depth == 0
    };
    place..=(place..proof.len()).find(ends).unwrap()
}

#[test]
fn every_safe_verdict_in_random_models_is_verified_and_evidence_changes_none() {
    let (mut rng, mut collisions) = (ChaCha8Rng::seed_from_u64(6), 0);
    let options = Options { budget: Budget { sets: 20_000, depth: 400 }, ..Options::default() };
    for tau_dot in [TauDots::InPlane, TauDots::OutOfPlane].repeat(5) {
        let (policy, grid) = random_campaign(&mut rng, tau_dot);
        let first = rng.random_range(0..grid.count() - 300);
        let ids = PartitionId(first)..PartitionId(first + 300);
        let plain = prover(&policy).check_range(&grid, ids.clone(), &options).unwrap();
        let verifier =
            prover(&policy).with_evidence(Evidence::verified(&grid, &policy).unwrap().into());
        let checked = verifier.check_range(&grid, ids, &options).unwrap();
        assert_eq!(checked.notes, plain.notes);
        assert_eq!(checked.exceptions, plain.exceptions);
        assert_eq!((plain.verified, checked.verified), (0, 300 - plain.exceptions.len() as u64));
        collisions += plain.exceptions.len();
    }
    assert!(collisions > 100, "only {collisions} partitions were not safe");
}

#[test]
fn an_engine_that_runs_other_networks_has_its_proofs_rejected() {
    let mut rng = ChaCha8Rng::seed_from_u64(8);
    let (_, grid) = random_campaign(&mut rng, TauDots::InPlane);
    let [blind, wary] =
        [1.0, 7_000.0].map(|alert| Arc::new(random_policy(grid.model().clone(), alert, &mut rng)));
    let misled = prover(&wary).with_evidence(Evidence::verified(&grid, &blind).unwrap().into());
    let ids = grid.sector_of(PartitionId(grid.count() / 2));
    let found = misled.check_range(&grid, ids.clone(), &Options::default()).unwrap();
    assert_eq!((found.verified, found.exceptions.len() as u64), (0, ids.end.0 - ids.start.0));
    let first = *found.rejected.first().unwrap();
    assert_eq!(found.outcome(first).verdict(), Verdict::Inconclusive);
    assert!(found.reason(first).unwrap().starts_with("the checker rejected its proof: "));
}

#[test]
fn each_kind_of_step_is_needed() {
    let sample = &*SAMPLE;
    assert_eq!(
        sample.session()(&records::bytes(&sample.proof)),
        Ok(sample.checker.claim().safe.clone())
    );
    let drop_set =
        |proof: &mut Vec<_>, at| drop(proof.drain(extent(proof, at, &[SEARCH, BRANCH], LEAVE)));
    assert!(sample.needs(BOUND, |it| it.iter_mut().skip(4).step_by(2).for_each(|w| *w ^= 1 << 63)));
    let unproved = [
        ("drop a search", sample.unproved(SEARCH, drop_set)),
        ("drop a block", sample.unproved(BRANCH, drop_set)),
        (
            "shrink a block",
            sample.unproved(BRANCH, |proof, at| (proof[at][3], proof[at][5]) = (0, 0)),
        ),
        ("stop a sweep early", sample.unproved(BACK, |proof, at| proof[at][1] = 0)),
        (
            "drop a box of velocities",
            sample.unproved(CUT, |proof, at| proof.insert(at + 1, vec![CLOSE])),
        ),
    ];
    assert!(unproved.iter().all(|&(_, count)| count > 0), "{unproved:?}");
    let (bytes, mut check) = (records::bytes(&sample.proof), sample.session());
    assert!(
        (1..bytes.len()).rev().step_by(bytes.len() / 30).all(|end| check(&bytes[..end]).is_err())
    );
}

#[test]
fn a_sweep_that_is_short_of_room_proves_no_partition_that_collides() {
    let (checker, collision) = (&SAMPLE.checker, SAMPLE.collisions()[0]);
    // The distinct results, as the room grows.
    let results = |proof: &[Record]| {
        let in_room = |power| {
            let mut session = Session::holding(checker.clone(), 1.3f64.powi(power) as usize);
            session.read(&records::bytes(proof));
            session.finish()
        };
        let mut results: Vec<_> = (0..55).map(in_room).collect();
        results.dedup();
        results
    };
    let full = || Err(Fault::TooLarge("boxes"));
    assert_eq!(results(&SAMPLE.proof), [full(), Ok(checker.claim().safe.clone())]);
    let swept = [vec![SWEEP], vec![BACK, 100_000], vec![FORWARD], vec![CLOSE]];
    let open = Fault::Unproved(format!("a path into partition {collision} is not ruled out"));
    assert_eq!(
        results(&[&[vec![PROOF, 1, collision, 0]], &swept[..]].concat()),
        [full(), Err(open)]
    );
}

#[test]
fn no_mutation_panics_or_proves_a_partition_that_collides() {
    mutate(&SAMPLE);
}

/// Set `BACKREACH_FUZZ_ROUNDS` for a longer run.
fn mutate(sample: &Sample) {
    let mut rng = ChaCha8Rng::seed_from_u64(9);
    let (collisions, mut check, mut faults) =
        (sample.collisions(), sample.session(), BTreeSet::new());
    let safe = &sample.checker.claim().safe;
    let ids: Vec<_> = safe.iter().flat_map(|&[lo, hi]| lo..hi).collect();
    for round in 0..std::env::var("BACKREACH_FUZZ_ROUNDS").map_or(600, |it| it.parse().unwrap()) {
        let (mut proof, mut ids) = (sample.proof.clone(), ids.clone());
        if round % 2 == 0 {
            // A collision takes the place of its safe neighbour, and so gets its search.
            let collision = *collisions.choose(&mut rng).unwrap();
            let place = ids.partition_point(|&id| id < collision).min(ids.len() - 1);
            ids[place] = collision;
            let gaps = (0..ids.len()).map(|i| ids[i] - i.checked_sub(1).map_or(0, |i| ids[i] + 1));
            proof[0] = [PROOF, ids.len() as u64]
                .into_iter()
                .chain(gaps.flat_map(|gap| [gap, 0]))
                .collect();
        }
        for _ in 0..rng.random_range(0..3) {
            let [at, other] = [0; 2].map(|_| rng.random_range(1..proof.len()));
            let field = rng.random_range(0..proof[at].len());
            match rng.random_range(0..4) {
                0 => drop(proof.remove(at)),
                1 => proof.insert(at, proof[other].clone()),
                2 => proof[at][field] ^= 1 << rng.random_range(0..64),
                _ => {
                    proof[at][field] = *[0, 1, 5, 1 << 18, f64::NAN.to_bits(), 1e30f64.to_bits()]
                        .choose(&mut rng)
                        .unwrap()
                }
            }
        }
        let mut bytes = records::bytes(&proof);
        if round % 3 == 0 {
            let at = rng.random_range(0..bytes.len());
            bytes[at] = rng.random();
        }
        match check(&bytes) {
            Ok(proved) => assert!(
                proved.iter().all(|&[lo, hi]| !collisions.iter().any(|id| (lo..hi).contains(id))),
                "round {round}"
            ),
            Err(fault) => _ = faults.insert(fault.to_string().replace(char::is_numeric, "")),
        }
    }
    assert!(faults.len() >= 6, "{faults:?}");
}

#[test]
fn a_pinched_set_needs_its_weights() {
    let Some(bundle) = shared_material::networks() else { return };
    let [v_own, v_int] = [800.0, 1100.0].map(|lo| SpeedRange { lo, hi: lo + 100.0 });
    let grid =
        Grid::new(Spec { v_own, v_int, tau_dot: TauDots::OutOfPlane, ..Preset::Full.spec() })
            .unwrap();
    let policy = bundle.policy(grid.spec()).unwrap().into();
    let sample = Sample::new(
        &policy,
        &grid,
        &Vec::from_iter((4600..4680).map(PartitionId)),
        Budget::default(),
    );
    assert!(sample.needs(PINCH, |it| it[4] += 2));
}

//! Faults that tests plant in the engine, and the test that the checker alone catches each.

#[path = "../../src/evidence/statement.rs"]
pub mod statement;

use std::cell::Cell;
use std::sync::Arc;

use backreach_checker::Session;
use backreach_model::spec::{Preset, SpeedRange};
use backreach_model::{Advisory, Budget, Grid, Key, Outcome, PartitionId, Spec, Stop, TauDot};
use backreach_networks::{Policy, shared_material};

use crate::evidence::Encoder;
use crate::sweep::{Corridor, Sweep};
use crate::{AdvisoryCache, Contexts, check_states, trace_states};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// No cell is reached after clear of conflict.
    ForgetsAPreviousAdvisory,
    /// The ownship's chords point backwards.
    ReversesTheMotion,
    /// Boxes move as if only the middle velocity were possible.
    IgnoresTheSpread,
    /// A sweep that is cut short counts as one that died out.
    TakesAHorizonForTheEnd,
    /// Only the first quarter of the velocities is searched.
    SkipsQuarters,
    /// An exact set follows only the last of its branches.
    DropsBranches,
    /// The simplex's bounds are too tight.
    OvertightensBounds,
    /// A set without volume counts as empty.
    TakesThinForEmpty,
    /// In the unquantized system, as are all below: the bounds lose the term for the intruder's
    /// speed.
    DropsAnErrorTerm,
    /// A cell on the seam at ±π is bounded on one side of it.
    BoundsOneSideOfTheWrap,
    /// A cell is beyond sensing range if its centre is.
    JudgesACellByItsCentre,
    /// Only the first half of a scope is proved.
    SkipsHalfAScope,
    /// A question that the bounds gave up counts as excluded.
    TakesAbandonedForExcluded,
    /// Collisions between seconds are passed over.
    LooksOnceASecond,
    /// The networks are taken to see the truth.
    TrustsTheSensors,
    /// Both aircraft are taken to turn as they should.
    IgnoresTurnErrors,
}

thread_local! {
    static PLANTED: Cell<Option<Fault>> = const { Cell::new(None) };
}

pub fn is(fault: Fault) -> bool {
    PLANTED.get() == Some(fault)
}

/// A faulty engine tries no points or flights. They prove nothing, but would often cover up for the
/// fault.
pub fn tries_no_points() -> bool {
    PLANTED.get().is_some()
}

/// Runs `work` on a thread of its own that has the fault.
pub fn with<T: Send>(fault: Fault, work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1);
    pool.start_handler(move |_| PLANTED.set(Some(fault))).build().unwrap().install(work)
}

pub fn cut_short(sweep: Sweep<'_>) -> Sweep<'_> {
    if is(Fault::TakesAHorizonForTheEnd) { Sweep { most_steps: 500, ..sweep } } else { sweep }
}

pub fn overlooks(corridor: &Corridor, quarter: usize) -> bool {
    (is(Fault::SkipsQuarters) && quarter > 0)
        || (is(Fault::TakesAHorizonForTheEnd) && corridor.region.horizon().is_some())
}

/// The published networks, and both motions of one pair of speed cells.
pub fn campaign(v_own: f64, v_int: f64) -> Option<(Arc<Policy>, Grid)> {
    let [v_own, v_int] = [v_own, v_int].map(|lo| SpeedRange { lo, hi: lo + 100.0 });
    let grid = Grid::new(Spec { v_own, v_int, ..Preset::Full.spec() }).unwrap();
    Some((shared_material::networks()?.policy(grid.spec()).unwrap().into(), grid))
}

pub fn contexts(policy: &Arc<Policy>) -> Contexts {
    Contexts::new(policy.clone(), Arc::new(AdvisoryCache::new(16 << 20)))
}

/// For the first three of `ids` that the faulty engine calls safe, whether the checker agrees.
fn accepted(policy: &Arc<Policy>, grid: &Grid, ids: &[u64], fault: Fault) -> Vec<bool> {
    let (contexts, stop) = (contexts(policy), Stop::default());
    let mut session = Session::new(statement::checker(grid, policy).unwrap().into(), 1);
    let judge = |&id: &u64| {
        let one = [grid.partition(PartitionId(id)).unwrap()];
        let (outcomes, _, trail) =
            trace_states(&contexts, &one, &one, Budget::default(), &stop).unwrap();
        (outcomes == [Outcome::Safe]).then(|| {
            let mut sink = |_: &[u8]| {};
            let mut out = Encoder::new(&[id], Some(&mut session), &mut sink);
            trail.write(&mut out, &stop).unwrap();
            out.finish();
            session.finish().is_ok()
        })
    };
    with(fault, || ids.iter().filter_map(judge).take(3).collect())
}

#[test]
fn the_checker_rejects_the_collisions_that_a_faulty_engine_calls_safe() {
    let Some((policy, grid)) = campaign(400.0, 1100.0) else { return };
    let all: Vec<_> = (0..4800).map(|id| grid.partition(PartitionId(id)).unwrap()).collect();
    let (contexts, stop) = (contexts(&policy), Stop::default());
    let decide =
        |sector| check_states(&contexts, sector, sector, Budget::default(), &stop).unwrap().0;
    let outcomes = (0..).zip(all.chunks(480).flat_map(decide));
    let ids: Vec<_> = outcomes.filter_map(|(id, it)| it.counterexample().map(|_| id)).collect();
    let verdicts = [
        Fault::ForgetsAPreviousAdvisory,
        Fault::ReversesTheMotion,
        Fault::IgnoresTheSpread,
        Fault::TakesAHorizonForTheEnd,
        Fault::SkipsQuarters,
        Fault::DropsBranches,
        Fault::OvertightensBounds,
    ]
    .map(|fault| (fault, accepted(&policy, &grid, &ids, fault)));
    assert!(verdicts.iter().all(|(_, accepted)| *accepted == [false; 3]), "{verdicts:?}");
}

#[test]
fn the_checker_rejects_a_boundary_partition_that_is_called_safe() {
    let Some((policy, grid)) = campaign(100.0, 700.0) else { return };
    let key = Key {
        tau_dot: TauDot::OutOfPlane,
        v_own_lo: 100.0,
        v_int_lo: 700.0,
        advisory: Advisory::Sl,
        x_lo: 0.0,
        y_lo: -500.0,
        heading_lo: 205.5,
    };
    let id = grid.id_of(&key).unwrap().0;
    assert_eq!(accepted(&policy, &grid, &[id], Fault::TakesThinForEmpty), [false]);
}

mod cells;
mod errors;
mod faults;
mod flights;
mod geometry;

use backreach_checker::Session;
use backreach_model::aloft::Aloft;
use backreach_model::leg::Leg;
use backreach_model::model::{Collisions, SystemKind};
use backreach_model::plant::State;
use backreach_model::spec::{Preset, SpeedRange, TauDots};
use backreach_model::{
    Advisory, Budget, Controller, Deviations, Encounter, Grid, Model, Partition, Spec, SpeedCells,
    Stop, TauDot, Verdict,
};
use backreach_networks::{Policy, shared_material};

use super::ledger::{Ledger, Reach, Survivors};
use super::prove::EFFORTS;
use super::table::{Rigour, Table};
use super::{BoundedPolicy, Pair, check_states, trace_states};
use crate::evidence::Encoder;
use crate::planted::statement;
use crate::sweep::{Issued, Patch, Place, Stages, UNITS};

/// The networks of `policy` in the unquantized system of `model`.
fn under(model: Model, policy: &Policy) -> BoundedPolicy {
    let model = model.with_system(SystemKind::Unquantized);
    let columns = (0..model.taus().seconds().len()).map(|column| policy.column(column).clone());
    BoundedPolicy::new(Policy::under(model, columns.collect()).unwrap().into()).unwrap()
}

fn unquantized(policy: &Policy) -> BoundedPolicy {
    under(policy.model().clone(), policy)
}

fn published() -> Option<BoundedPolicy> {
    Some(unquantized(&shared_material::networks()?.policy(&Preset::Full.spec()).unwrap()))
}

/// A flight into a partition.
struct Collided {
    partition: Partition,
    /// Each whole second before the collision, the last first, with the advisory issued there.
    path: Vec<(State, Advisory)>,
}

/// The flight from `start`, if it collides.
fn collision(
    networks: &BoundedPolicy,
    cells: SpeedCells,
    start: &Encounter,
    deviations: &Deviations,
) -> Option<Collided> {
    let (model, mut path) = (networks.policy.model(), Vec::new());
    let tau_dot = if start.tau == 0 { TauDot::InPlane } else { TauDot::OutOfPlane };
    let at_any_instant = start.tau == 0 && model.collision().when() == Collisions::Continuous;
    let mut aloft = Aloft::start(model, start, deviations.early);
    while aloft.ending(model).is_none() {
        let errors = deviations.at(aloft.seconds);
        let advisory = aloft.advise(&*networks.policy, &errors).unwrap();
        path.insert(0, (aloft.state, advisory));
        let leg = aloft.follow(model, advisory, &errors);
        let nearest = |leg: &Leg| (1.0 - leg.nearest().0).min(0.999);
        let early = if at_any_instant { nearest(&leg) } else { deviations.early };
        let partition = Partition::of_collision(model, cells, tau_dot, &leg, early);
        if let Some(partition) = partition.filter(|_| aloft.whole_tau() == 0) {
            return Some(Collided { partition, path });
        }
    }
    None
}

/// Asserts that a proving sweep keeps the partition, and each state of the flight that it speaks
/// for. Gives the number of those states.
fn states_held(networks: &BoundedPolicy, flight: &Collided, reach: Reach) -> usize {
    let (Collided { partition, path }, stop) = (flight, Stop::default());
    let (cells, model) = (partition.speed_cells(), networks.policy.model());
    let pair = Pair::new(networks, cells, partition.tau_dot, Budget::default(), &stop).unwrap();
    let (scope, delay) = (pair.whole(), model.pilot_delay());
    let (mut ledger, mut table) =
        (Ledger::new(&pair, std::slice::from_ref(partition)), Table::new(&pair, scope, None));
    let (left, _) = ledger
        .sweep(&Survivors::anywhere(vec![0]), &mut table, Rigour::Proof(EFFORTS[0]), reach)
        .unwrap();
    assert_eq!(left.partitions, [0], "{partition:?} was ruled out");
    let (stages, mut issued) = (Stages::new(model, partition.tau_dot), Issued::default());
    for (held, (state, _)) in path.iter().enumerate() {
        let stage = stages.at(held as u32 + 1);
        if !left.region.covers(stage) {
            return held;
        }
        issued = issued.before(path.get(held + delay).map_or(Advisory::Coc, |it| it.1), delay);
        let (tile, dot) = Patch::around([state.dx, state.dy], scope.q_pos);
        let cells = state.heading.to_degrees() / pair.headings.q_theta_deg();
        dot.at_headings([(cells * f64::from(UNITS)).floor() as i32; 2], |cell, dot| {
            let heading = pair.motion.beside(0, cell);
            let patch = left.region.get(&Place { tile, heading, stage, issued });
            assert_eq!(patch.map(|it| it.meet(dot)), Some(*dot), "stage {stage} of {partition:?}");
        });
        if model.is_out_of_range(state.rho()) {
            return held + 1;
        }
    }
    path.len()
}

fn verdicts(networks: &BoundedPolicy, partitions: &[Partition], sets: u64) -> Vec<Verdict> {
    let budget = Budget { sets, ..Budget::default() };
    let (decided, _) = check_states(networks, partitions, budget, &Stop::default()).unwrap();
    for (outcome, left) in &decided {
        assert_eq!(left.is_some(), outcome.verdict() == Verdict::Inconclusive);
        assert!(outcome.counterexample().is_none_or(|found| found.is_real));
    }
    decided.iter().map(|(outcome, _)| outcome.verdict()).collect()
}

/// How many of `partitions` the engine calls safe, and what the checker makes of its evidence.
fn checked(
    networks: &BoundedPolicy,
    partitions: &[Partition],
    sets: u64,
) -> (usize, Result<(), String>) {
    let (cells, stop) = (partitions[0].speed_cells(), Stop::default());
    let [v_own, v_int] = cells.closed().map(|[lo, hi]| SpeedRange { lo, hi });
    let spec =
        Spec { quanta: cells.quanta, v_own, v_int, tau_dot: TauDots::Both, ..Preset::Full.spec() };
    let grid = Grid::under(networks.policy.model().clone(), spec).unwrap();
    let mut ids: Vec<_> = partitions.iter().map(|each| grid.id_of(&each.key()).unwrap()).collect();
    ids.sort();
    ids.dedup();
    let partitions: Vec<_> = ids.iter().map(|&id| grid.partition(id).unwrap()).collect();
    let budget = Budget { sets, ..Budget::default() };
    let (decided, _, trail) = trace_states(networks, &partitions, budget, &stop).unwrap();
    let safe: Vec<_> =
        (0..ids.len()).filter(|&place| decided[place].0.verdict() == Verdict::Safe).collect();
    if safe.is_empty() {
        return (0, Ok(()));
    }
    let mut session = Session::new(statement::checker(&grid, &networks.policy).unwrap().into(), 1);
    let (claimed, mut sink) = (Vec::from_iter(safe.iter().map(|&it| ids[it].0)), |_: &[u8]| {});
    let mut out = Encoder::new(&claimed, Some(&mut session), &mut sink);
    trail.write(&safe, &mut out, &stop).unwrap();
    out.finish();
    (safe.len(), session.finish().map(drop).map_err(|fault| fault.to_string()))
}

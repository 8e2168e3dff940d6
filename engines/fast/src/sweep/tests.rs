use backreach_model::{Advisory, Quanta, SpeedCells, TauDot};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::advisories::{Answer, ByAdvisory, INITIAL, Tile, with_centres};
use crate::context::Context;
use crate::test_systems::{self, Collision, collisions, random_model};

fn corridor(
    context: &Context,
    partition: &Partition,
    most_steps: u64,
    advisories: &mut impl CellAdvisories,
) -> Result<Corridor, ProofError> {
    let (ends, stop) = ([End::of(partition)], Stop::default());
    let sweep = context.sweep(partition.tau_dot, &ends, most_steps, &stop);
    let everywhere = Corridor::everywhere(partition);
    sweep.narrow(&everywhere, everywhere.velocities, advisories, &mut Work::default())
}

/// Sweeps back from the collision, and asserts that the corridor holds each state of the
/// flight that it speaks for. Gives the stages of those states.
fn stages_held(context: &Context, collision: &Collision, most_steps: u64) -> Vec<u16> {
    let Collision { partition, path } = collision;
    let (swept, _) =
        with_centres(context, |centres, _| corridor(context, partition, most_steps, centres))
            .unwrap();
    let (quanta, stages) = (&partition.quanta, Stages::new(context.model(), partition.tau_dot));
    let mut held = Vec::new();
    for (seconds, &(state, heading, advisory)) in (1..).zip(path.iter().rev()) {
        let stage = stages.at(seconds);
        if !swept.region.covers(stage) {
            break;
        }
        let (tile, point) = Patch::around([state.dx, state.dy], quanta.q_pos());
        let patch = swept.region.get(&Place { tile, heading, stage, issued: advisory.into() });
        assert_eq!(
            patch.map(|patch| patch.meet(&point)),
            Some(point),
            "{seconds} s before {partition:?}"
        );
        held.push(stage);
        if context.model().is_initial(quanta, quanta.cell_of(state.dx, state.dy)) {
            break;
        }
    }
    held
}

#[test]
fn the_corridor_holds_every_state_of_a_flight_in_random_models() {
    let (mut rng, mut states) = (ChaCha8Rng::seed_from_u64(9), 0);
    for tau_dot in [TauDot::InPlane, TauDot::OutOfPlane].repeat(6) {
        let (model, cells) = random_model(&mut rng);
        let context = test_systems::context_in(model, cells, 4_000.0);
        for collision in collisions(&context, tau_dot).take(8) {
            states += stages_held(&context, &collision, 20_000).len();
        }
    }
    assert!(states > 800, "only {states} states were covered");
}

#[test]
fn a_sweep_cut_short_holds_the_last_seconds_and_rules_out_no_earlier_one() {
    let context = test_systems::context();
    let collision = collisions(&context, TauDot::InPlane).next().unwrap();
    let held = [1, 30, 100_000].map(|steps| stages_held(&context, &collision, steps).len());
    assert!(0 < held[0] && held[0] < held[1] && held[1] < held[2], "{held:?}");
    assert_eq!(held[2], collision.path.len());
}

#[test]
fn shared_stages_hold_a_long_flight_and_begin_after_the_last_change_of_column() {
    let quanta = Quanta::new(500.0, 0.0, 1.5).unwrap();
    let cells = SpeedCells { quanta, v_own_lo: 100.0, v_int_lo: 0.0 };
    for (taus, first_shared) in [(vec![0, 10], 128), (vec![0, 300], 151)] {
        let model = Model::acas_xu(taus.try_into().unwrap()).with_sensing_range(18_000.0).unwrap();
        let context = test_systems::context_in(model, cells, 600.0);
        let collision = collisions(&context, TauDot::OutOfPlane).next().unwrap();
        let held = stages_held(&context, &collision, 3_000_000);
        assert!(held.len() > usize::from(first_shared) + 16, "{} s were held", held.len());
        assert_eq!(held.iter().max(), Some(&(first_shared + 7)));
    }
}

/// A system in which each cell gives one advisory, and no cell is initial.
struct Always(Advisory, Result<(), ProofError>);

impl CellAdvisories for Always {
    fn ask(&mut self, questions: &[(Tile, ByAdvisory)]) -> Vec<Answer> {
        questions.iter().map(|&(tile, cells)| self.known(tile, cells)).collect()
    }

    fn known(&mut self, _: Tile, cells: ByAdvisory) -> Answer {
        let given = Advisory::ALL.map(|each| if each == self.0 { cells[each.index()] } else { 0 });
        std::array::from_fn(|kind| if kind == INITIAL { [0; 5] } else { given })
    }

    fn check(&self) -> Result<(), ProofError> {
        self.1.clone()
    }
}

#[test]
fn an_advisory_that_no_cell_gives_leaves_no_corridor_unless_the_answers_failed() {
    let context = test_systems::context();
    let flown = collisions(&context, TauDot::InPlane).next().unwrap().partition;
    let partition = Partition { advisory: Advisory::Sl, ..flown };
    let rules_out_all = |mut system: Always| {
        corridor(&context, &partition, 2_000, &mut system).map(|swept| swept.region.rules_out_all())
    };
    assert_eq!(rules_out_all(Always(Advisory::Sr, Ok(()))), Ok(true));
    assert_eq!(rules_out_all(Always(Advisory::Sl, Ok(()))), Ok(false), "circling has no end");
    let failed = ProofError::OtherModel;
    assert_eq!(rules_out_all(Always(Advisory::Sr, Err(failed.clone()))), Err(failed));
}

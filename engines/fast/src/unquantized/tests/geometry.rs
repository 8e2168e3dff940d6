use backreach_model::plant::arc_chord;
use backreach_model::quanta::Cell;
use backreach_model::{Advisory, Model, Partition, Quanta, SpeedCells, TauDot};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::motion::Motion;
use crate::sweep::Patch;
use crate::unquantized::ends::ends_of;
use crate::unquantized::scope::Scope;

/// A value of the range, and as often as not one of its ends.
pub fn within([lo, hi]: [f64; 2], rng: &mut ChaCha8Rng) -> f64 {
    (lo + (hi - lo) * rng.random_range(-0.5..1.5)).clamp(lo, hi)
}

#[test]
fn every_flight_stays_in_a_part_of_its_scope_and_moves_as_its_velocities_allow() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let quanta = Quanta::new(500.0, 100.0, 1.5).unwrap();
    for _ in 0..500 {
        let cells =
            SpeedCells { quanta, v_own_lo: rng.random_range(100.0..1100.0), v_int_lo: 300.0 };
        let mut scope = Scope::whole(&cells, &quanta);
        let flight = [scope.offset, scope.v_own, scope.v_int].map(|range| within(range, &mut rng));
        let holds = |part: &Scope| {
            [part.offset, part.v_own, part.v_int]
                .iter()
                .zip(flight)
                .all(|([lo, hi], value)| (*lo..=*hi).contains(&value))
        };
        for _ in 0..24 {
            let (heading, [offset, v_own, v_int]) = (rng.random_range(0.0..7.0), flight);
            let [along, across] = arc_chord(heading + offset, 0.05);
            let (dx, dy) = (v_own * along - v_int, v_own * across);
            let bounds = scope.velocities().step_back(arc_chord(heading, 0.05));
            assert!([-dx, dx, -dy, dy].iter().zip(bounds).all(|(moved, most)| *moved <= most));
            let parts = if rng.random() { scope.refined() } else { scope.refined_close_in() };
            scope = parts.into_iter().find(holds).expect("a part holds the flight");
        }
        assert!(scope.coarseness() < 4.0, "{scope:?}");
    }
}

#[test]
fn the_ends_of_a_partition_hold_its_collisions_and_survive_a_finer_grid() {
    let (mut rng, model) = (ChaCha8Rng::seed_from_u64(2), Model::default());
    let headings = Quanta::new(500.0, 0.0, 1.5).unwrap();
    let motion = Motion::new(&model, &headings).unwrap();
    for _ in 0..4_000 {
        let quanta = Quanta::new(rng.random_range(20.0..900.0), 0.0, 0.5).unwrap();
        let (sin, cos) = rng.random_range(0.0..7.0f64).sin_cos();
        let rho = within([0.0, 499.999], &mut rng) + 1e-4;
        let (point, heading) = ([rho * cos, rho * sin], rng.random_range(0..720));
        let Cell { x, y } = quanta.cell_of(-point[0], -point[1]);
        let (tau_dot, advisory, position) = (TauDot::InPlane, Advisory::Wl, Cell { x, y });
        let partition = Partition {
            quanta,
            tau_dot,
            v_own_lo: 200.0,
            v_int_lo: 0.0,
            heading,
            advisory,
            position,
        };
        let offset = quanta.heading_centre(heading) - headings.heading_centre(heading / 3);
        let scope =
            Scope { offset: [offset; 2], ..Scope::whole(&partition.speed_cells(), &headings) };
        let ends = ends_of(&partition, &model, &headings, &motion, &scope);
        let (tile, dot) = Patch::around(point, scope.q_pos);
        let end = ends.iter().find(|end| end.place.tile == tile).expect("the tile has an end");
        assert_eq!((end.patch.meet(&dot), end.place.heading), (dot, heading / 3), "{partition:?}");

        let (finer_tile, dot) = Patch::around(point, scope.q_pos / 2.0);
        let holds = |(by, quarter): &([i32; 2], Patch)| {
            [2 * tile[0] + by[0], 2 * tile[1] + by[1]] == finer_tile && quarter.meet(&dot) == dot
        };
        assert!(end.patch.quartered().iter().any(holds), "{point:?}");
    }
}

//! From a path of sets to a counterexample.

use backreach_model::{Advisory, Counterexample, Encounter, PolicyError, Witness};

use super::interior::Interior;
use crate::context::Context;
use crate::exact::slab::{Point, Slab, Slabs};
use crate::exact::{Branch, CollisionSet, Track};

/// The states of a partition that follow one path back to initial cells.
pub struct Tube<'a> {
    context: &'a Context,
    collisions: CollisionSet,
    set: Slabs,
    track: Track,
    /// In the order they are flown.
    advisories: Vec<Advisory>,
}

impl<'a> Tube<'a> {
    /// The tube of a path that a search found from `collisions`.
    pub fn new(context: &'a Context, collisions: CollisionSet, path: &[Branch]) -> Self {
        let (mut set, mut track) = (Slabs::default(), collisions.track());
        collisions.start(&mut set);
        for branch in path {
            set.rows.extend(
                (0..2)
                    .filter(|&axis| branch.cuts[axis])
                    .map(|axis| collisions.cut(&track, &branch.block, axis)),
            );
            if let Some(advisory) = branch.prev {
                track = track.backreach_step(&context.motion, advisory).0;
            }
        }
        let advisories = path.iter().rev().filter_map(|branch| branch.prev).collect();
        Self { context, collisions, set, track, advisories }
    }

    /// The length of the path.
    pub const fn seconds(&self) -> usize {
        self.advisories.len()
    }

    /// A bound on each variable within the tube.
    pub const fn reach(&self) -> Point {
        self.set.reach
    }

    /// The paper's witness: the Chebyshev centre.
    pub fn centre(&self) -> Result<Option<Counterexample>, PolicyError> {
        Interior::new(self.set.clone()).centre().map_or(Ok(None), |(point, _)| self.examine(&point))
    }

    /// The part that ends inside the true disc at true speeds: square cells cover more
    /// than the disc, and the pentagon more than the speed cell.
    pub fn true_part(&self) -> Interior {
        let (partition, middle) = (&self.collisions.partition, &self.collisions.middle);
        let mut set = self.set.clone();
        let apothem =
            self.context.model().collision().radius_ft() * libm::cos(std::f64::consts::PI / 16.0);
        for side in 0..8 {
            let (sin, cos) = libm::sincos(f64::from(side) * std::f64::consts::PI / 8.0);
            let offset = cos * middle[0] + sin * middle[1];
            set.rows.push(Slab::new(
                [cos, sin, 0.0, 0.0, 0.0],
                -apothem - offset,
                apothem - offset,
                0.0,
                0.0,
            ));
        }
        let fastest = (partition.v_own_lo + partition.quanta.q_vel())
            * partition.speed_cells().velocity_pentagon()[4].normal[0];
        if fastest > partition.v_own_lo {
            set.rows.push(Slab::new(
                [0.0, 0.0, 1.0, 0.0, 0.0],
                partition.v_own_lo - middle[2],
                fastest - middle[2],
                0.0,
                0.0,
            ));
        }
        Interior::new(set)
    }

    /// The initial state of one point of the tube.
    pub fn encounter(&self, point: &Point) -> Encounter {
        let tau = self.collisions.partition.tau_dot.tau_before_collision(self.track.seconds);
        Encounter::starting_at(&self.collisions.state(&self.track, point), tau)
    }

    /// Flies one point in both systems. `None` if it strays from the path.
    pub fn examine(&self, point: &Point) -> Result<Option<Counterexample>, PolicyError> {
        let witness =
            Witness { encounter: self.encounter(point), advisories: self.advisories.clone() };
        Counterexample::from_candidate(&*self.context.policy, &self.collisions.partition, witness)
    }
}

//! From a path of sets to a counterexample.

use backreach_common::plant::COLLISION_RADIUS_FT;
use backreach_common::{Advisory, Counterexample, Encounter, Witness};

use super::context::Context;
use super::interior::Interior;
use super::origin::{Origin, Track};
use super::search::Branch;
use super::slab::{Point, Slab, Slabs};

/// The states of a partition that follow one path back to initial cells.
pub struct Tube<'a> {
    context: &'a Context,
    origin: Origin,
    set: Slabs,
    track: Track,
    /// In the order they are flown.
    advisories: Vec<Advisory>,
}

impl<'a> Tube<'a> {
    /// The tube of a path that a search found from `origin`.
    pub fn new(context: &'a Context, origin: Origin, path: &[Branch]) -> Self {
        let (mut set, mut track) = (Slabs::default(), origin.track());
        origin.start(&mut set);
        for branch in path {
            set.rows.extend(
                (0..2)
                    .filter(|&axis| branch.cuts[axis])
                    .map(|axis| origin.cut(&track, &branch.block, axis)),
            );
            if let Some(advisory) = branch.prev {
                track = track.backreach_step(context, advisory).0;
            }
        }
        let advisories = path.iter().rev().filter_map(|branch| branch.prev).collect();
        Self { context, origin, set, track, advisories }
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
    pub fn centre(&self) -> Option<Counterexample> {
        self.examine(&Interior::new(self.set.clone()).centre()?.0)
    }

    /// The part that ends inside the true disc at true speeds: square cells cover more
    /// than the disc, and the pentagon more than the speed cell.
    pub fn true_part(&self) -> Interior {
        let (partition, middle) = (&self.origin.partition, &self.origin.middle);
        let mut set = self.set.clone();
        let apothem = COLLISION_RADIUS_FT * libm::cos(std::f64::consts::PI / 16.0);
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
            * partition.velocity_pentagon()[4].normal[0];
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
        let tau = self.origin.partition.tau_dot.tau_before_collision(self.track.seconds);
        Encounter::starting_at(&self.origin.state(&self.track, point), tau)
    }

    /// Flies one point in both systems. `None` if it strays from the path.
    pub fn examine(&self, point: &Point) -> Option<Counterexample> {
        let witness =
            Witness { encounter: self.encounter(point), advisories: self.advisories.clone() };
        Counterexample::examine(&self.context.policy, &self.origin.partition, witness).ok()
    }
}

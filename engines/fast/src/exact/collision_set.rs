//! The set where a search starts, and the linear forms that follow it back in time.
//!
//! Every set lives in five collision-time variables. `k` seconds earlier,
//! `dx + i·dy` is its value at the collision, plus the ownship's velocity times the
//! sum of the `k` chords flown, minus `k · v_int`. So `backreach_step` only adds a chord.

use backreach_model::plant::State;
use backreach_model::verdict::MARGIN;
use backreach_model::{Advisory, Partition};

use super::block::Block;
use super::slab::{Point, Slab, Slabs, slack};
use crate::motion::Motion;
use crate::velocity_box::{Bounds, VelocityBox};

/// The states of a partition whose velocities are in a box.
#[derive(Clone, Debug)]
pub struct CollisionSet {
    pub partition: Partition,
    pub velocities: VelocityBox,
    /// The value from which each variable is measured.
    pub middle: Point,
    /// A bound on each variable's distance from its middle.
    reach: Point,
}

/// The ownship's path from `seconds` before the collision.
#[derive(Clone, Copy, Debug)]
pub struct Track {
    pub seconds: u32,
    /// The heading cell at the start.
    pub heading: u32,
    /// The sum of the chords flown since.
    chords: [f64; 2],
}

impl Track {
    /// The track begun one second earlier with `advisory`, and that second's chord.
    #[inline]
    pub fn backreach_step(&self, motion: &Motion, advisory: Advisory) -> (Self, [f64; 2]) {
        let heading = motion.steps.before(self.heading, advisory);
        let chord = motion.chord(heading, advisory);
        let chords = [self.chords[0] + chord[0], self.chords[1] + chord[1]];
        (Self { seconds: self.seconds + 1, heading, chords }, chord)
    }
}

impl CollisionSet {
    pub fn new(partition: Partition, velocities: VelocityBox) -> Self {
        let [x, y] = [partition.position.x, partition.position.y]
            .map(|index| -partition.quanta.position_centre(index));
        let half_cell = partition.quanta.q_pos() / 2.0 + slack(0);
        let ([along, across, v_int], reach) = (velocities.middle, velocities.reach);
        Self {
            partition,
            velocities,
            middle: [x, y, along, across, v_int],
            reach: [half_cell, half_cell, reach[0], reach[1], reach[2]],
        }
    }

    /// The track of no length.
    pub const fn track(&self) -> Track {
        Track { seconds: 0, heading: self.partition.heading, chords: [0.0; 2] }
    }

    /// Makes `set` these states. Its first five slabs bound one variable each.
    ///
    /// The faces of the velocity box are no cell edges, so they keep no margin: a path
    /// that keeps its margin in the partition keeps it in one of the boxes that cover it.
    pub fn start(&self, set: &mut Slabs) {
        let unit = |variable: usize| std::array::from_fn(|j| f64::from(j == variable));
        set.reach = self.reach;
        set.rows.clear();
        set.rows.extend((0..5).map(|variable| {
            let half = self.reach[variable];
            Slab::new(unit(variable), -half, half, 0.0, if variable < 2 { MARGIN } else { 0.0 })
        }));
        let whole = VelocityBox::of(&self.partition);
        let (lo, q_vel) = (self.partition.v_int_lo - self.middle[4], self.partition.quanta.q_vel());
        // A fixed speed has no edges to keep away from; only the heading does.
        let speed_margin = if q_vel > 0.0 { MARGIN } else { 0.0 };
        let margins = [MARGIN, MARGIN, speed_margin, speed_margin, speed_margin];
        for (side, margin) in
            self.partition.speed_cells().velocity_pentagon().into_iter().zip(margins)
        {
            let [along, across] = side.normal;
            let hi = side.limit - along * self.middle[2] - across * self.middle[3];
            // The far face only has to be out of the way.
            let lo = hi - 4.0 * (along.abs() * whole.reach[0] + across.abs() * whole.reach[1]);
            set.rows.push(Slab::new([0.0, 0.0, along, across, 0.0], lo, hi, slack(0), margin));
        }
        if q_vel > 0.0 {
            set.rows.push(Slab::new(unit(4), lo, lo + q_vel, slack(0), MARGIN));
        }
    }

    /// The bounds at the collision.
    pub fn bounds(&self) -> Bounds {
        let [x, y, ..] = self.middle;
        [self.reach[0] - x, self.reach[0] + x, self.reach[1] - y, self.reach[1] + y]
    }

    /// `dx` and `dy` at the start of `track` are `normals[axis] · z + offsets[axis]`.
    #[inline]
    pub fn forms(&self, track: &Track) -> ([Point; 2], [f64; 2]) {
        let ([x, y], k) = (track.chords, f64::from(track.seconds));
        let [dx, dy, along, across, v_int] = self.middle;
        let offsets = [dx + x * along - y * across - k * v_int, dy + y * along + x * across];
        ([[1.0, 0.0, x, -y, -k], [0.0, 1.0, y, x, 0.0]], offsets)
    }

    /// The states whose cell index on `axis`, at the start of `track`, is within `block`.
    #[inline]
    pub fn cut(&self, track: &Track, block: &Block, axis: usize) -> Slab {
        let (normals, offsets) = self.forms(track);
        let edge = |index: i32| f64::from(index) * self.partition.quanta.q_pos() - offsets[axis];
        Slab::new(
            normals[axis],
            edge(block.lo[axis]),
            edge(block.hi[axis] + 1),
            slack(track.seconds),
            MARGIN,
        )
    }

    /// The state of one point at the start of `track`.
    pub fn state(&self, track: &Track, point: &Point) -> State {
        let (normals, offsets) = self.forms(track);
        let position =
            |axis: usize| (0..5).fold(offsets[axis], |sum, j| sum + normals[axis][j] * point[j]);
        let [along, across, v_int] = [2, 3, 4].map(|j| self.middle[j] + point[j]);
        let fixed = self.partition.quanta.q_vel() == 0.0;
        State {
            dx: position(0),
            dy: position(1),
            heading: self.partition.quanta.heading_centre(track.heading)
                + libm::atan2(across, along),
            v_own: (along * along + across * across).sqrt(),
            v_int: if fixed { self.partition.v_int_lo } else { v_int },
        }
    }
}

#[cfg(test)]
mod tests {
    use backreach_model::spec::Preset;
    use backreach_model::{Grid, PartitionId, Quanta, Spec};

    use super::*;
    use crate::exact::simplex::{self, Basis, Solved};
    use crate::exact::slab::Width;

    /// Its triangle of velocities is thinner than the margin. Called thin, the partition would
    /// be `boundary` where it has a witness.
    #[test]
    fn a_fixed_speed_in_a_fine_heading_cell_is_not_a_sliver() {
        let quanta = Quanta::new(250.0, 0.0, 1.5 / 512.0).unwrap();
        let grid = Grid::new(Spec { quanta, ..Preset::FixedSpeed.spec() }).unwrap();
        let partition = grid.partition(PartitionId(0)).unwrap();
        let (collisions, mut set) =
            (CollisionSet::new(partition, VelocityBox::of(&partition)), Slabs::default());
        collisions.start(&mut set);
        let (axes, _) = collisions.forms(&collisions.track());
        let solved = simplex::solve(&set, Width::Inner, &axes, &mut Basis::cold());
        assert!(matches!(solved, Solved::Bounded { settled: true, .. }), "{solved:?}");
    }
}

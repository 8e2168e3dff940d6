//! Between sets of states and quantized states, with every cell grown or shrunk.

use std::f64::consts::{FRAC_PI_2, PI};

use backreach_model::quanta::Cell;
use backreach_model::verdict::MARGIN;
use backreach_model::{Partition, Stop};
use nalgebra::{RowSVector, SMatrix};

use super::algorithm::Halt;
use super::dynamics::{VX_INT, VX_OWN, VY_OWN, X_OWN, Y_OWN, coordinate, separation};
use super::lp::{Interval, SeparationLp};
use super::polytope::{AhPolytope, HalfSpace, StateVector};

/// HiGHS may stop short of an optimum by its dual tolerance, 1e-7, times the lengths
/// that the set spans. A box that is too large costs only time.
const BOX_PADDING_FT: f64 = 0.1;

/// Which way cell edges are moved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Edges {
    Grown,
    Shrunk,
}

pub(super) struct Cells<'a> {
    partition: &'a Partition,
    edges: Edges,
}

/// The position cells that a set meets.
pub(super) struct Possible {
    pub(super) cells: Vec<Cell>,
    /// Holds the set's dx and dy.
    bounding_box: [Interval; 2],
    seconds: u32,
}

impl<'a> Cells<'a> {
    pub(super) const fn new(partition: &'a Partition, edges: Edges) -> Self {
        Self { partition, edges }
    }

    /// How far each edge moves outwards, `seconds` before the collision.
    ///
    /// Growth covers HiGHS's feasibility tolerance (1e-7) and the coefficients that it
    /// drops (1e-9, times at most 600 ft/s). It also covers the matrices' rounding: after
    /// t steps positions are at most 2400 t ft, with a relative error under 1e-15 t.
    pub(super) fn growth(&self, seconds: u32) -> f64 {
        match self.edges {
            Edges::Grown => 2.0 * MARGIN + 1e-11 * f64::from(seconds).powi(2),
            Edges::Shrunk => -MARGIN,
        }
    }

    /// The partition as a set of states (section 3.1).
    pub(super) fn unsafe_states(&self) -> AhPolytope {
        let Partition { quanta, v_own_lo, v_int_lo, heading, position, .. } = *self.partition;
        let (q_vel, growth) = (quanta.q_vel(), self.growth(0));
        let [lb, ub] = [heading, heading + 1].map(|edge| quanta.heading_lo_deg(edge).to_radians());
        let middle = f64::midpoint(lb, ub);
        let towards =
            |angle| coordinate(VX_OWN) * libm::cos(angle) + coordinate(VY_OWN) * libm::sin(angle);

        // Variables are offsets from the middle, which keeps the linear programs well scaled.
        let mut centre: StateVector = towards(middle).transpose() * (v_own_lo + q_vel / 2.0);
        centre[X_OWN] = quanta.position_centre(position.x);
        centre[Y_OWN] = quanta.position_centre(position.y);
        centre[VX_INT] = v_int_lo + q_vel / 2.0;
        let mut basis = SMatrix::from_columns(
            &[X_OWN, Y_OWN, VX_OWN, VY_OWN, VX_INT].map(|i| coordinate(i).transpose()),
        );

        // The pentagon of figure 2: two heading edges, a chord and two tangents.
        // A fixed speed has no edges to keep away from, and its triangle is very thin.
        let speed_growth = if q_vel > 0.0 { growth } else { growth.max(0.0) };
        let pentagon = [
            (lb - FRAC_PI_2, growth),
            (ub + FRAC_PI_2, growth),
            (middle + PI, speed_growth - v_own_lo * libm::cos(middle - lb)),
            (lb, speed_growth + v_own_lo + q_vel),
            (ub, speed_growth + v_own_lo + q_vel),
        ];
        let mut sides =
            pentagon.map(|(angle, limit)| HalfSpace { normal: towards(angle), limit }).to_vec();
        sides.extend(slab(coordinate(X_OWN), self.span(position.x, 0)));
        sides.extend(slab(coordinate(Y_OWN), self.span(position.y, 0)));
        if q_vel > 0.0 {
            sides.extend(slab(coordinate(VX_INT), v_int_lo - growth..=v_int_lo + q_vel + growth));
        } else {
            basis.row_mut(VX_INT).fill(0.0);
        }
        AhPolytope { basis, centre, constraints: Vec::new() }.intersect(sides)
    }

    /// Bounds `p` by linear programming, then tries each cell of the box for feasibility.
    pub(super) fn possible_quantized_states(
        &self,
        p: &AhPolytope,
        seconds: u32,
        stop: &Stop,
    ) -> Result<Possible, Halt> {
        let mut lp = SeparationLp::new(p)?;
        let Some(tight) = lp.bounding_box()? else {
            return Ok(Possible {
                cells: Vec::new(),
                bounding_box: [0.0..=0.0, 0.0..=0.0],
                seconds,
            });
        };
        let [dx, dy] =
            tight.map(|axis| axis.start() - BOX_PADDING_FT..=axis.end() + BOX_PADDING_FT);
        let quanta = self.partition.quanta;
        let (first, last) =
            (quanta.cell_of(*dx.start(), *dy.start()), quanta.cell_of(*dx.end(), *dy.end()));
        let mut cells = Vec::new();
        for x in first.x..=last.x {
            for y in first.y..=last.y {
                stop.check()?;
                if lp.meets([self.span(x, seconds), self.span(y, seconds)])? {
                    cells.push(Cell { x, y });
                }
            }
        }
        Ok(Possible { cells, bounding_box: [dx, dy], seconds })
    }

    /// The sides of cell `q`, but for those that the whole set is already within.
    pub(super) fn quantized_to_state_set(&self, q: Cell, set: &Possible) -> Vec<HalfSpace<8>> {
        let mut sides = Vec::new();
        for ((row, index), extent) in
            separation().into_iter().zip([q.x, q.y]).zip(&set.bounding_box)
        {
            let pairs =
                slab(row, self.span(index, set.seconds)).into_iter().zip(slab(row, extent.clone()));
            sides.extend(
                pairs.filter(|(side, bound)| side.limit < bound.limit).map(|(side, _)| side),
            );
        }
        sides
    }

    /// The extent of the position cells with this index.
    fn span(&self, index: i32, seconds: u32) -> Interval {
        let (q_pos, growth) = (self.partition.quanta.q_pos(), self.growth(seconds));
        f64::from(index) * q_pos - growth..=f64::from(index + 1) * q_pos + growth
    }
}

/// The states whose `row` lies in `interval`.
fn slab(row: RowSVector<f64, 8>, interval: Interval) -> [HalfSpace<8>; 2] {
    [
        HalfSpace { normal: -row, limit: -interval.start() },
        HalfSpace { normal: row, limit: *interval.end() },
    ]
}

//! A box around the velocities of a speed pair, and its halves.

use backreach_model::Partition;

use crate::exact::slab::slack;

/// An interval of `dx` and one of `dy`, as the maxima of `-dx`, `dx`, `-dy` and `dy`.
pub type Bounds = [f64; 4];

/// Cutting off centre keeps the corners of boxes away from equal speeds, where they would leave
/// sets without volume.
const LOWER_SHARES: [f64; 3] = [0.497, 0.499, 0.505];

/// Ranges of the ownship's velocity along and across its heading cell, and of `v_int`.
///
/// A turn moves heading cells onto heading cells, so these three never change along a path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VelocityBox {
    pub middle: [f64; 3],
    /// Half of each range, rounded up.
    pub reach: [f64; 3],
}

impl VelocityBox {
    /// The box around a partition's pentagon and `v_int` cell.
    pub fn of(partition: &Partition) -> Self {
        let [_, _, chord, _, tangent] = partition.speed_cells().velocity_pentagon();
        let [cos, sin] = tangent.normal;
        let (slowest, fastest) = (-chord.limit, tangent.limit / cos);
        let half_cell = partition.quanta.q_vel() / 2.0;
        let reach = [(fastest - slowest) / 2.0, tangent.limit * sin, half_cell];
        Self {
            middle: [(fastest + slowest) / 2.0, 0.0, partition.v_int_lo + half_cell],
            reach: reach.map(|reach| reach + slack(0)),
        }
    }

    /// Four boxes that cover this one, by halving the longest side twice.
    pub fn quarters(&self) -> [Self; 4] {
        let [[a, b], [c, d]] = self.halves().map(|half| half.halves());
        [a, b, c, d]
    }

    /// The longest side, and the value at which [`VelocityBox::halves`] cuts it.
    pub fn cut(&self) -> (usize, f64) {
        let longer = |best: usize, side: usize| {
            if self.reach[side] > self.reach[best] { side } else { best }
        };
        let side = (1..3).fold(0, longer);
        (side, self.middle[side] + (2.0 * LOWER_SHARES[side] - 1.0) * self.reach[side])
    }

    /// The lower part and the upper.
    pub fn halves(&self) -> [Self; 2] {
        let (side, _) = self.cut();
        let lower_share = LOWER_SHARES[side];
        [(-1.0, lower_share), (1.0, 1.0 - lower_share)].map(|(direction, share)| {
            let mut half = *self;
            half.middle[side] += direction * (1.0 - share) * self.reach[side];
            half.reach[side] = share * self.reach[side] + slack(0);
            half
        })
    }

    /// Whether the two aircraft can be about as fast as each other, and so fly in formation.
    pub fn can_match(&self) -> bool {
        (self.middle[0] - self.middle[2]).abs() < 1.5 * (self.reach[0] + self.reach[2])
    }

    /// What going back one second over a unit chord can add to `dx` and `dy`.
    /// The slack covers the chord's error and the rounding of adding this to a position.
    #[inline]
    pub fn step_back(&self, [x, y]: [f64; 2]) -> Bounds {
        let ([along, across, v_int], reach) = (self.middle, self.reach);
        let (shift_x, shift_y) = (x * along - y * across - v_int, y * along + x * across);
        #[cfg(test)]
        if crate::planted::is(crate::planted::Fault::IgnoresTheSpread) {
            return [-shift_x, shift_x, -shift_y, shift_y];
        }
        let spread_x = x.abs() * reach[0] + y.abs() * reach[1] + reach[2] + slack(0);
        let spread_y = y.abs() * reach[0] + x.abs() * reach[1] + slack(0);
        [spread_x - shift_x, spread_x + shift_x, spread_y - shift_y, spread_y + shift_y]
    }
}

//! The partitions of a claim, and which cells collide or start a flight, in integers.
//!
//! Invariant: every position cell that meets the collision disc has its partitions.

use crate::interval::Interval;
use crate::{Claim, Result, require};

pub struct Grid {
    /// For each x from `-reach`, how many cells that meet the disc have a smaller x; then all.
    columns: Vec<u64>,
    /// The greatest [`gap`] of a cell that is not wholly beyond sensing range.
    last_sensed: u64,
    /// Of `v_own` and `v_int`, the lower edge of each cell.
    speeds: [Vec<f64>; 2],
    pub per_pair: u64,
}

/// What every flight into some partitions shares.
#[derive(Clone, Copy, PartialEq)]
pub struct Pair {
    pub in_plane: bool,
    /// The lower edges of the cells of `v_own` and `v_int`.
    pub speeds: [f64; 2],
}

/// One way for a flight to end.
#[derive(Clone, Copy)]
pub struct Partition {
    pub id: u64,
    pub heading: u32,
    /// The advisory of the last second.
    pub advisory: usize,
    /// The cell of intruder minus ownship. It holds its upper edges, and not its lower ones.
    pub cell: [i32; 2],
}

/// The square of a cell's distance from the origin, in cells.
fn gap(cell: [i32; 2]) -> u64 {
    cell.iter().map(|&index| (index.max(-1 - index) as u64).pow(2)).sum()
}

/// `(length / side)²` rounded down and up, by long division. Both are from 1 to 100,000.
fn squared_ratio(length: f64, side: f64) -> [u64; 2] {
    if length < side {
        return [0, 1];
    }
    let [(top, high), (bottom, low)] = [length, side].map(|value| {
        let significand = value.to_bits() % (1 << 52) + (1 << 52);
        (u128::from(significand).pow(2), value.to_bits() >> 52)
    });
    let (mut whole, mut rest) = (top / bottom, top % bottom);
    for _ in 0..2 * (high - low) {
        (whole, rest) = (2 * whole + 2 * rest / bottom, 2 * rest % bottom);
    }
    [whole as u64, whole as u64 + u64::from(rest > 0)]
}

/// `value / unit`, which must be a whole number but for the rounding of decimals.
pub fn whole(value: f64, unit: f64) -> Result<i64> {
    let ratio = value / unit;
    require(
        (ratio - ratio.round()).abs() <= 1e-9,
        "the claim's speeds or turns are off its cells",
    )?;
    Ok(ratio.round() as i64)
}

/// The cells from `first` to `last` on one axis, with both outer edges, in feet.
pub fn span([first, last]: [i32; 2], q_pos: f64) -> Interval {
    Interval { lo: first.into(), hi: f64::from(last) + 1.0 } * q_pos
}

impl Grid {
    pub fn new(claim: &Claim) -> Result<Self> {
        let (model, cells) = (&claim.model, &claim.cells);
        let last_hit = squared_ratio(model.radius, cells.q_pos)[1] - 1;
        let (reach, mut columns) = (last_hit.isqrt() as i32 + 1, vec![0]);
        for x in -reach..reach {
            columns.push(columns[columns.len() - 1] + 2 * ((last_hit - gap([x, 0])).isqrt() + 1));
        }
        let edges = |[lo, hi]: [f64; 2]| {
            if cells.q_vel == 0.0 {
                return require(lo == hi, "the claim's speeds are not fixed").map(|()| vec![lo]);
            }
            let indices = whole(lo, cells.q_vel)?..whole(hi, cells.q_vel)?;
            Ok(indices.map(|index| index as f64 * cells.q_vel).collect())
        };
        let speeds = [edges(cells.v_own)?, edges(cells.v_int)?];
        let per_pair = columns[columns.len() - 1] * 5 * u64::from(cells.headings);
        let pairs = speeds[0].len() as u64 * speeds[1].len() as u64 * cells.tau_dots.len() as u64;
        let counted = pairs.checked_mul(per_pair) == Some(claim.partitions);
        require(counted && claim.partitions < 1 << 62, "the claim miscounts its partitions")?;
        let last_sensed = squared_ratio(model.sensing_range, cells.q_pos)[0];
        Ok(Self { columns, last_sensed, speeds, per_pair })
    }

    /// Whether the whole of a cell is beyond sensing range.
    pub fn is_start(&self, cell: [i32; 2]) -> bool {
        gap(cell) > self.last_sensed
    }

    /// The speeds and vertical motion of an id below the claim's count.
    pub fn pair(&self, claim: &Claim, id: u64) -> Pair {
        let ([own, int], pair) = (&self.speeds, (id / self.per_pair) as usize);
        Pair {
            in_plane: claim.cells.tau_dots[pair / int.len() / own.len()] == 0,
            speeds: [own[pair / int.len() % own.len()], int[pair % int.len()]],
        }
    }

    pub fn partition(&self, id: u64) -> Partition {
        let positions = self.columns[self.columns.len() - 1];
        let (turn, position) = (id % self.per_pair / positions, id % positions);
        let column = self.columns.partition_point(|&before| before <= position) - 1;
        let (first, end) = (self.columns[column], self.columns[column + 1]);
        let x = column as i32 - (self.columns.len() / 2) as i32;
        let y = (position - first) as i32 - ((end - first) / 2) as i32;
        // Ids count the ownship's cell with the intruder at the origin, which is the mirror image.
        let (heading, advisory) = ((turn / 5) as u32, (turn % 5) as usize);
        Partition { id, heading, advisory, cell: [-1 - x, -1 - y] }
    }
}

//! Sets as intersections of slabs, and the certificates that bound them.
//!
//! Invariant: the exact set lies within the outer width of each of its slabs.
//! Everything that the engine concludes about a set comes from [`Slabs::combine`],
//! which is valid for any multipliers at all. The simplex kernel only proposes
//! them, so its rounding can cost tightness but never soundness.

/// The variables: `dx` and `dy` at the collision, the ownship's velocity along and
/// across its heading cell, and `v_int`, each measured from the middle of its range.
pub type Point = [f64; 5];

/// The points with `|normal · z - centre|` at most a half-width.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Slab {
    pub normal: Point,
    pub centre: f64,
    /// Indexed by [`Width`].
    pub half: [f64; 2],
}

/// Which of a slab's two half-widths is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    /// Holds every exact point that keeps the margin from both faces.
    Inner = 0,
    /// Holds every exact point.
    Outer = 1,
}

/// A set: the slabs of its partition, then those of its cuts.
#[derive(Clone, Debug, Default)]
pub struct Slabs {
    pub rows: Vec<Slab>,
    /// A bound on the magnitude of each variable within the set.
    pub reach: Point,
}

/// A direction written as a sum of slab normals: over the set, `direction · z` is
/// within `radius[width]` of `centre`.
#[derive(Clone, Copy, Debug)]
pub struct Certificate {
    pub centre: f64,
    /// Indexed by [`Width`].
    pub radius: [f64; 2],
    /// The part of the radius owed to the multipliers being inexact.
    pub residual: f64,
}

/// An upper bound, in feet, on all rounding in a slab for `seconds` before the collision.
///
/// With u = 2⁻⁵³, speeds under 1,201 ft/s and k = `seconds`:
/// - each second's chord is off by under 4e-15, which moves a position by 7e-12;
/// - summing k chords adds under u·k²/2, which moves it by 1e-13·k²;
/// - the slab's terms total under 30,000 + 4,900·k in magnitude, and they pass through
///   fewer than 32 roundings here, in a certificate and on the way to a cell index,
///   which moves it by 1.1e-10 + 1.8e-11·k.
pub fn slack(seconds: u32) -> f64 {
    let k = f64::from(seconds);
    1e-9 + k * (5e-11 + k * 2e-13)
}

impl Slab {
    /// The slab `lo <= normal · z <= hi`, whose exact form is within `slack` of this one.
    #[inline]
    pub fn new(normal: Point, lo: f64, hi: f64, slack: f64, margin: f64) -> Self {
        let outer = (hi - lo) / 2.0 + slack;
        Self { normal, centre: (lo + hi) / 2.0, half: [outer - margin, outer] }
    }
}

impl Slabs {
    /// Bounds `direction · z` by weak duality. Whatever part of `direction` the
    /// multipliers fail to express is bounded by the variables' reach. The rounding of
    /// each term is relative to `|multiplier|`, so the slab's own slack covers it.
    #[inline(always)]
    pub fn combine(
        &self,
        direction: &Point,
        rows: [usize; 5],
        multipliers: [f64; 5],
    ) -> Certificate {
        let (mut left, mut centre, mut radius) = (*direction, 0.0, [0.0; 2]);
        for (row, multiplier) in rows.into_iter().zip(multipliers) {
            let slab = &self.rows[row];
            for (left, normal) in left.iter_mut().zip(slab.normal) {
                *left -= multiplier * normal;
            }
            centre += multiplier * slab.centre;
            for (radius, half) in radius.iter_mut().zip(slab.half) {
                *radius += multiplier.abs() * half;
            }
        }
        let residual = (0..5).fold(0.0, |sum, j| sum + left[j].abs() * self.reach[j]);
        Certificate { centre, radius: radius.map(|radius| radius + residual), residual }
    }
}

impl Certificate {
    /// Whether the range certified for `slab`'s normal misses the slab, which proves
    /// the set empty at that width. NaN proves nothing.
    pub fn misses(&self, slab: &Slab, width: Width) -> bool {
        (self.centre - slab.centre).abs() > self.radius[width as usize] + slab.half[width as usize]
    }
}

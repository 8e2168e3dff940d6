//! The bounding box of a set, by four dual simplex runs side by side.
//!
//! Each vector lane maximises one of `-a`, `a`, `-b` and `b` for two axes. Every
//! constraint is a slab with two faces, so any five independent slabs are dual
//! feasible for any direction once each takes the right face. A set therefore starts
//! from its parent's bases and needs only a few pivots.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod pivot;
mod quad;

use std::array::from_fn;

use super::slab::{Point, Slabs, Width};

/// One value for each of the four runs.
type Lanes = [f64; 4];

/// For each lane, five slabs and the inverse of the matrix of their normals.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct Basis {
    /// `inverse[slot][variable]`: the move that raises one slab's value and no other's.
    inverse: [[Lanes; 5]; 5],
    /// The slab in each slot, as the bits of a lane.
    rows: [Lanes; 5],
}

/// What the runs established.
#[derive(Clone, Copy, Debug)]
pub enum Solved {
    /// Certified maxima of `-a`, `a`, `-b` and `b` over the outer set. They are loose
    /// if `settled` is false, and the set may then be empty. Otherwise `vertices`
    /// has, by variable, a point of each maximum that is in the set to within rounding.
    Bounded { maxima: Lanes, vertices: [Lanes; 5], settled: bool },
    /// The set is certified empty.
    Empty,
    /// The set is certified empty at its inner width, by these faces.
    Thin(Pinch),
}

/// Slabs whose normals, times these multipliers, sum to about zero. A positive multiplier
/// stands for a slab's upper face, a negative one for its lower face.
pub type Pinch = [(usize, f64); 6];

impl Basis {
    /// The first five slabs of a set, which bound one variable each.
    pub fn cold() -> Self {
        Self {
            inverse: from_fn(|slot| from_fn(|variable| [f64::from(slot == variable); 4])),
            rows: from_fn(|slot| [f64::from_bits(slot as u64); 4]),
        }
    }

    /// The slabs of one lane.
    #[inline(always)]
    fn rows(&self, lane: usize) -> [usize; 5] {
        self.rows.map(|slot| slot[lane].to_bits() as usize)
    }
}

/// Bounds `set` along two axes, pivoting on its slabs at `width`, from `basis`.
#[inline]
pub fn solve(set: &Slabs, width: Width, axes: &[Point; 2], basis: &mut Basis) -> Solved {
    #[cfg(target_arch = "x86_64")]
    if let Some(solved) = avx2::solve(set, width, axes, basis) {
        return solved;
    }
    pivot::solve::<quad::Portable>(set, width, axes, basis)
}

//! AH-polytopes (Bak and Tran, definition 1): the states `V α + c` with `C α <= d`.

use nalgebra::{RowSVector, SMatrix, SVector};

/// The plant's state: position and velocity of the ownship, then of the intruder.
pub(super) type StateVector = SVector<f64, 8>;

/// The free variables of a partition: the ownship's position and velocity, and the
/// intruder's speed. The other three coordinates of a collision are fixed.
pub(super) const VARIABLES: usize = 5;

/// `normal * x <= limit`.
#[derive(Clone, Copy)]
pub(super) struct HalfSpace<const N: usize> {
    pub(super) normal: RowSVector<f64, N>,
    pub(super) limit: f64,
}

#[derive(Clone)]
pub(super) struct AhPolytope {
    /// `V`.
    pub(super) basis: SMatrix<f64, 8, VARIABLES>,
    /// `c`.
    pub(super) centre: StateVector,
    /// The rows of `C` and `d`.
    pub(super) constraints: Vec<HalfSpace<VARIABLES>>,
}

impl AhPolytope {
    /// The image under `w` (proposition 2).
    pub(super) fn transform(&self, w: &SMatrix<f64, 8, 8>) -> Self {
        Self {
            basis: w * self.basis,
            centre: w * self.centre,
            constraints: self.constraints.clone(),
        }
    }

    /// The part within all of `half_spaces` (proposition 3).
    pub(super) fn intersect(&self, half_spaces: impl IntoIterator<Item = HalfSpace<8>>) -> Self {
        let mut part = self.clone();
        part.constraints.extend(half_spaces.into_iter().map(|HalfSpace { normal, limit }| {
            HalfSpace { normal: normal * self.basis, limit: limit - (normal * self.centre).x }
        }));
        part
    }
}

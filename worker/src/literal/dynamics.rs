//! The 8-d linear plant (Bak and Tran, equation 2).

use std::sync::LazyLock;

use backreach_common::Advisory;
use backreach_common::plant::State;
use nalgebra::{RowSVector, SMatrix};

use super::polytope::{AhPolytope, StateVector};

pub(super) const X_OWN: usize = 0;
pub(super) const Y_OWN: usize = 1;
pub(super) const VX_OWN: usize = 2;
pub(super) const VY_OWN: usize = 3;
const X_INT: usize = 4;
const Y_INT: usize = 5;
pub(super) const VX_INT: usize = 6;
const VY_INT: usize = 7;

/// `exp(-A_c)` for each advisory: the solution matrix for one second earlier.
static BACKWARD: LazyLock<[SMatrix<f64, 8, 8>; 5]> = LazyLock::new(|| {
    Advisory::ALL.map(|advisory| {
        let mut a = SMatrix::<f64, 8, 8>::zeros();
        for entry in [(X_OWN, VX_OWN), (Y_OWN, VY_OWN), (X_INT, VX_INT), (Y_INT, VY_INT)] {
            a[entry] = 1.0;
        }
        a[(VX_OWN, VY_OWN)] = -advisory.turn_rad();
        a[(VY_OWN, VX_OWN)] = advisory.turn_rad();
        (-a).exp()
    })
});

/// The states that one second of `alpha_prev` takes into `s`.
pub(super) fn backreach_step(s: &AhPolytope, alpha_prev: Advisory) -> AhPolytope {
    s.transform(&BACKWARD[alpha_prev.index()])
}

/// The row that picks one coordinate of a state.
pub(super) fn coordinate(index: usize) -> RowSVector<f64, 8> {
    StateVector::ith(index, 1.0).transpose()
}

/// The rows that give dx and dy, intruder minus ownship.
pub(super) fn separation() -> [RowSVector<f64, 8>; 2] {
    [coordinate(X_INT) - coordinate(X_OWN), coordinate(Y_INT) - coordinate(Y_OWN)]
}

/// A state in the simulator's terms. The intruder flies along the x axis.
pub(super) fn relative_state(x: &StateVector) -> State {
    let [dx, dy] = separation().map(|row| (row * x).x);
    State {
        dx,
        dy,
        heading: libm::atan2(x[VY_OWN], x[VX_OWN]),
        v_own: libm::hypot(x[VX_OWN], x[VY_OWN]),
        v_int: x[VX_INT],
    }
}

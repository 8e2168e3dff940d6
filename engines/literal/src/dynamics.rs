//! The 8-d linear plant (Bak and Tran, equation 2).

use backreach_model::Advisory;
use backreach_model::plant::State;
use backreach_model::turns::TurnRates;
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
pub(super) struct Dynamics([SMatrix<f64, 8, 8>; 5]);

impl Dynamics {
    pub(super) fn new(turns: TurnRates) -> Self {
        Self(Advisory::ALL.map(|advisory| {
            let mut a = SMatrix::<f64, 8, 8>::zeros();
            for entry in [(X_OWN, VX_OWN), (Y_OWN, VY_OWN), (X_INT, VX_INT), (Y_INT, VY_INT)] {
                a[entry] = 1.0;
            }
            a[(VX_OWN, VY_OWN)] = -turns.rad(advisory);
            a[(VY_OWN, VX_OWN)] = turns.rad(advisory);
            (-a).exp()
        }))
    }

    /// The states that one second of `alpha_prev` takes into `s`.
    pub(super) fn backreach_step(&self, s: &AhPolytope, alpha_prev: Advisory) -> AhPolytope {
        s.transform(&self.0[alpha_prev.index()])
    }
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

#[cfg(test)]
mod tests {
    use backreach_model::spec::Preset;
    use backreach_model::{Grid, Model, PartitionId};

    use super::*;
    use crate::cells::{Cells, Edges};

    #[test]
    fn a_step_back_undoes_a_step_of_the_simulator() {
        let grid = Grid::new(Preset::Full.spec()).unwrap();
        let partition = grid.partition(PartitionId(361_234)).unwrap();
        let collision = Cells::new(&partition, Edges::Grown).unsafe_states();
        let end = relative_state(&collision.centre);
        for turns in [TurnRates::ACAS_XU, TurnRates::new(1.0, 3.5).unwrap()] {
            let (model, dynamics) = (Model::default().with_turns(turns), Dynamics::new(turns));
            for advisory in Advisory::ALL {
                let earlier = (0..100)
                    .fold(collision.clone(), |set, _| dynamics.backreach_step(&set, advisory));
                let start = relative_state(&earlier.centre);
                let flown = (0..100).fold(start, |state, _| model.step(&state, advisory));
                let apart = (flown.dx - end.dx).hypot(flown.dy - end.dy);
                assert!(apart < 1e-8, "{advisory}: {flown:?} is not {end:?}");
            }
        }
    }
}

//! The functions of version 1 that return no error. Where there is no advisory they panic.

use backreach_model::Advisory;
use backreach_model::plant::Observation;

use super::kernel::{LANES, Lanes};
use super::{Network, Scaling};

#[doc(hidden)]
impl Network {
    pub fn scores(&self, seen: &Observation) -> [f32; 5] {
        self.try_scores(seen).unwrap_or_else(|error| panic!("{error}"))
    }

    pub fn advise(&self, seen: &Observation) -> Advisory {
        self.best.pick(self.scores(seen))
    }

    pub fn advise_lanes(&self, inputs: &[Lanes; 5]) -> [Advisory; LANES] {
        let scaled: [_; LANES] = std::array::from_fn(|lane| {
            let [rho, theta, psi, v_own, v_int] = inputs.map(|input| input.0[lane].into());
            Observation { rho, theta, psi, v_own, v_int }
        });
        let advised =
            Self { scaling: Scaling::NONE, ..self.clone() }.try_advise_lanes(&scaled, inputs);
        advised.unwrap_or_else(|error| panic!("{error}"))
    }
}

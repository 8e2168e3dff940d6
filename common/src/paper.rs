//! The four collisions that Bak and Tran print in their appendix.

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::replay::{Frame, Replay};
use crate::{Advisory, Encounter};

const INITIAL_STATES: &str = include_str!("../../data/paper/paper_initial_states.csv");
const TRACES: &str = include_str!("../../data/paper/paper_traces.csv");

/// Half the last digit that the paper prints of a distance, and a little for its arithmetic.
const RHO_TOLERANCE_FT: f64 = 0.051;
/// The same for an angle.
const ANGLE_TOLERANCE_DEG: f64 = 0.0051;

/// One published collision.
#[derive(Clone, Debug)]
pub struct Trace {
    /// What `replay --paper` calls it.
    pub name: &'static str,
    /// Its initial state.
    pub encounter: Encounter,
    steps: Vec<PrintedStep>,
}

#[derive(Clone, Debug, Deserialize)]
struct PrintedStep {
    step: usize,
    prev: Advisory,
    tau: u32,
    advisory: Advisory,
    rho: f64,
    theta_deg: f64,
    psi_deg: f64,
}

/// Each row of a built-in file, with the name in its first column.
fn named_rows<T: DeserializeOwned>(text: &'static str) -> Vec<(&'static str, T)> {
    let names = text.lines().skip(1).filter_map(|line| line.split(',').next());
    let rows = csv::Reader::from_reader(text.as_bytes()).into_deserialize();
    names.zip(rows.map(|row| row.expect("the built-in traces are well formed"))).collect()
}

impl Trace {
    /// The four, in the paper's order.
    pub fn all() -> Vec<Self> {
        let printed = named_rows::<PrintedStep>(TRACES);
        let trace = |(name, encounter): (&'static str, Encounter)| {
            let own = printed.iter().filter(|(of, _)| *of == name);
            Self { steps: own.map(|(_, step)| step.clone()).collect(), name, encounter }
        };
        named_rows(INITIAL_STATES).into_iter().map(trace).collect()
    }

    /// The number of states that the paper prints.
    pub fn states(&self) -> usize {
        self.steps.len()
    }

    /// The distance in the last of them.
    pub fn final_rho_ft(&self) -> f64 {
        self.steps.last().map_or(f64::NAN, |step| step.rho)
    }

    /// The first step, counted from 1, at which `replay` is not what the paper prints.
    pub fn first_difference(&self, replay: &Replay) -> Option<usize> {
        let matching =
            self.steps.iter().zip(&replay.steps).take_while(|(step, frame)| step.matches(frame));
        let matching = matching.count();
        (matching < self.steps.len().max(replay.steps.len())).then_some(matching + 1)
    }
}

impl PrintedStep {
    fn matches(&self, frame: &Frame) -> bool {
        (self.step, self.prev, self.tau, self.advisory)
            == (frame.step, frame.prev, frame.tau, frame.advisory)
            && (self.rho - frame.rho).abs() <= RHO_TOLERANCE_FT
            && (self.theta_deg - frame.theta_deg).abs() <= ANGLE_TOLERANCE_DEG
            && (self.psi_deg - frame.psi_deg).abs() <= ANGLE_TOLERANCE_DEG
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_four_traces_are_built_in() {
        let states: Vec<_> = Trace::all().iter().map(Trace::states).collect();
        assert_eq!((states.len(), states.iter().sum(), states[3]), (4, 355, 158));
    }
}

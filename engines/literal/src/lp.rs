//! Linear programs over an AH-polytope, solved by HiGHS (proposition 4).

use std::num::NonZero;
use std::ops::RangeInclusive;

use highs::{Col, HighsModelStatus, Model, RowProblem, Sense, SolvedModel};
use nalgebra::SVector;

use super::algorithm::Halt;
use super::dynamics::separation;
use super::polytope::{AhPolytope, StateVector, VARIABLES};

pub(super) type Interval = RangeInclusive<f64>;

/// No variable of any partition comes near this. With it no program is unbounded.
const REACH: f64 = 10_000.0;

/// One model for all questions about a set's dx and dy, so that each solve starts
/// from the basis of the last.
pub(super) struct SeparationLp {
    /// `None` only after HiGHS has failed.
    model: Option<Model>,
    axes: [Col; 2],
}

impl SeparationLp {
    pub(super) fn new(set: &AhPolytope) -> Result<Self, Halt> {
        let (mut problem, alpha) = variables();
        for side in &set.constraints {
            problem.add_row(..=side.limit, terms(&alpha, side.normal.iter()));
        }
        let axes = separation().map(|row| {
            let (axis, offset) = (problem.add_column::<f64, _>(0.0, ..), (row * set.centre).x);
            let mut terms = terms(&alpha, (-row * set.basis).iter());
            terms.push((axis, 1.0));
            problem.add_row(offset..=offset, terms);
            axis
        });
        Ok(Self { model: Some(model(problem)?), axes })
    }

    /// The ranges of dx and dy, or `None` if the set is empty. Ask before [`Self::meets`].
    pub(super) fn bounding_box(&mut self) -> Result<Option<[Interval; 2]>, Halt> {
        let mut least = Vec::new();
        for sign in [1.0, -1.0] {
            for axis in self.axes {
                self.model()?.change_column_cost(axis, sign);
                match self.minimise()? {
                    Some(value) => least.push(value),
                    None if least.is_empty() => return Ok(None),
                    // A set at the edge of the tolerance, which a moment ago was not empty.
                    None => return Err(Halt::Doubt),
                }
                self.model()?.change_column_cost(axis, 0.0);
            }
        }
        Ok(Some([least[0]..=-least[2], least[1]..=-least[3]]))
    }

    /// Whether the set has a state with dx and dy in these intervals.
    pub(super) fn meets(&mut self, intervals: [Interval; 2]) -> Result<bool, Halt> {
        for (axis, interval) in self.axes.into_iter().zip(intervals) {
            self.model()?.change_column_bounds(axis, interval);
        }
        Ok(self.minimise()?.is_some())
    }

    fn model(&mut self) -> Result<&mut Model, Halt> {
        self.model.as_mut().ok_or(Halt::Doubt)
    }

    /// The optimum, or `None` if the program is infeasible.
    fn minimise(&mut self) -> Result<Option<f64>, Halt> {
        let (solved, feasible) = solve(self.model.take().ok_or(Halt::Doubt)?)?;
        let optimum = feasible.then(|| solved.objective_value());
        self.model = Some(solved.into());
        Ok(optimum)
    }
}

/// The state at the centre of the largest ball within the set's constraints, and its radius.
pub(super) fn chebyshev_centre(set: &AhPolytope) -> Option<(StateVector, f64)> {
    let (mut problem, alpha) = variables();
    let radius = problem.add_column(-1.0, 0.0..=REACH);
    for side in &set.constraints {
        let mut terms = terms(&alpha, side.normal.iter());
        terms.push((radius, side.normal.norm()));
        problem.add_row(..=side.limit, terms);
    }
    let (solved, feasible) = model(problem).and_then(solve).ok()?;
    let solution = feasible.then(|| solved.get_solution())?;
    let alpha = SVector::from(alpha.map(|variable| solution[variable]));
    Some((set.basis * alpha + set.centre, solution[radius]))
}

fn variables() -> (RowProblem, [Col; VARIABLES]) {
    let mut problem = RowProblem::new();
    let alpha = std::array::from_fn(|_| problem.add_column(0.0, -REACH..=REACH));
    (problem, alpha)
}

fn terms<'a>(alpha: &[Col; VARIABLES], factors: impl Iterator<Item = &'a f64>) -> Vec<(Col, f64)> {
    alpha.iter().copied().zip(factors.copied()).filter(|&(_, factor)| factor != 0.0).collect()
}

fn model(problem: RowProblem) -> Result<Model, Halt> {
    let mut model = problem.try_optimise(Sense::Minimise).map_err(|_| Halt::Doubt)?;
    // Otherwise every thread that solves starts a pool of its own.
    model.set_threads(NonZero::<u32>::MIN);
    model.set_option("presolve", "off");
    // Scaling would apply the tolerances to other units than feet.
    model.set_option("simplex_scale_strategy", 0);
    model.set_option("simplex_iteration_limit", 100_000);
    Ok(model)
}

/// The solved model, and whether it is feasible.
fn solve(model: Model) -> Result<(SolvedModel, bool), Halt> {
    let solved = model.try_solve().map_err(|_| Halt::Doubt)?;
    match solved.status() {
        HighsModelStatus::Optimal if solved.objective_value().is_finite() => Ok((solved, true)),
        HighsModelStatus::Infeasible => Ok((solved, false)),
        _ => Err(Halt::Doubt),
    }
}

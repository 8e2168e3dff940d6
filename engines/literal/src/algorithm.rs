//! Algorithm 1 of Bak and Tran, with its recursion kept on an explicit stack.

use backreach_model::quanta::Cell;
use backreach_model::turns::HeadingSteps;
use backreach_model::verdict::Limit;
use backreach_model::{
    Advisory, Budget, Controller, Counterexample, Encounter, Partition, ProofError, Stop, Stopped,
    Witness, Work,
};
use backreach_networks::Policy;

use super::cells::{Cells, Edges};
use super::controller::CentreController;
use super::dynamics::{Dynamics, relative_state};
use super::lp::chebyshev_centre;
use super::polytope::AhPolytope;

/// The arguments of one call of `check_state`.
struct Call {
    s: AhPolytope,
    alpha_prev: Advisory,
    /// Seconds before the collision. Tau follows from it.
    seconds: u32,
    /// Turns move heading cells onto heading cells, and speeds never change, so only
    /// the position cell of a quantized state is ever in doubt.
    heading: u32,
}

/// What one call of `check_state` comes to.
enum Next {
    /// Its recursive calls, in order.
    Calls(Vec<Call>),
    /// These predecessors are initial states.
    Initial(Box<AhPolytope>),
}

/// Why a call has no result.
pub(super) enum Halt {
    /// The whole search ends, with no verdict.
    Failed(ProofError),
    /// HiGHS or tract gave no answer that can be trusted.
    Doubt,
}

impl From<Stopped> for Halt {
    fn from(stopped: Stopped) -> Self {
        Self::Failed(stopped.into())
    }
}

/// How a search ended.
pub(super) enum End {
    /// No predecessor is left. It took this many sets and this depth.
    Exhausted(Budget),
    Witness(Box<Counterexample>),
    /// Grown cells led to initial states too thin to hold a witness.
    Sliver,
    Unfinished(Limit),
}

/// The searches of one partition.
pub(super) struct Search<'a> {
    policy: &'a Policy,
    partition: &'a Partition,
    stop: &'a Stop,
    controller: CentreController<'a>,
    dynamics: Dynamics,
    steps: HeadingSteps,
    work: Work,
}

impl<'a> Search<'a> {
    fn check_state(&mut self, cells: &Cells<'_>, call: &Call) -> Result<Next, Halt> {
        let Call { ref s, alpha_prev, .. } = *call;
        let quanta = self.partition.quanta;
        let p = self.dynamics.backreach_step(s, alpha_prev);
        let seconds = call.seconds + 1;
        let heading = self.steps.before(call.heading, alpha_prev);
        let tau_prev = self.partition.tau_dot.tau_before_collision(seconds);
        let possible = cells.possible_quantized_states(&p, seconds, self.stop)?;
        let t_and_p = |q: Cell| p.intersect(cells.quantized_to_state_set(q, &possible));
        let mut calls = Vec::new();
        for alpha_prevprev in Advisory::ALL {
            let mut predecessor_quanta = Vec::new();
            let mut all_correct = true;
            for &q in &possible.cells {
                self.stop.check()?;
                if self.controller.run_network(alpha_prevprev, tau_prev, q, heading)? == alpha_prev
                {
                    predecessor_quanta.push(q);
                    if self.policy.model().is_initial(&quanta, q) {
                        return Ok(Next::Initial(Box::new(t_and_p(q))));
                    }
                } else {
                    all_correct = false;
                }
            }
            let recurse = |s| Call { s, alpha_prev: alpha_prevprev, seconds, heading };
            if all_correct && !predecessor_quanta.is_empty() {
                calls.push(recurse(p.clone()));
            } else {
                self.work.cuts += predecessor_quanta.len() as u64;
                calls.extend(predecessor_quanta.into_iter().map(|q| recurse(t_and_p(q))));
            }
        }
        Ok(Next::Calls(calls))
    }

    /// Makes every call, depth first. A branch that cannot be settled bars a proof, but
    /// the search goes on, since another may hold a witness.
    pub(super) fn run(&mut self, edges: Edges, budget: Budget) -> Result<End, ProofError> {
        let cells = Cells::new(self.partition, edges);
        let Partition { advisory, heading, .. } = *self.partition;
        let mut stack =
            vec![Call { s: cells.unsafe_states(), alpha_prev: advisory, seconds: 0, heading }];
        let (mut path, mut used, mut unsettled) = (Vec::new(), Budget { sets: 0, depth: 0 }, None);
        while let Some(call) = stack.pop() {
            if call.seconds >= budget.depth {
                unsettled.get_or_insert(Limit::Depth);
                continue;
            }
            if used.sets >= budget.sets {
                return Ok(End::Unfinished(Limit::Sets));
            }
            used = Budget { sets: used.sets + 1, depth: used.depth.max(call.seconds + 1) };
            self.work.sets += 1;
            path.truncate(call.seconds as usize);
            path.push(call.alpha_prev);
            match self.check_state(&cells, &call) {
                Ok(Next::Calls(calls)) => stack.extend(calls.into_iter().rev()),
                Ok(Next::Initial(states)) => match self.witness(&cells, &states, &path)? {
                    Some(counterexample) => return Ok(End::Witness(Box::new(counterexample))),
                    None if edges == Edges::Grown => return Ok(End::Sliver),
                    None => _ = unsettled.get_or_insert(Limit::Numerical),
                },
                Err(Halt::Doubt) => _ = unsettled.get_or_insert(Limit::Numerical),
                Err(Halt::Failed(error)) => return Err(error),
            }
        }
        Ok(unsettled.map_or(End::Exhausted(used), End::Unfinished))
    }

    /// The Chebyshev centre of `initial`, if it flies `path` backwards into the partition.
    fn witness(
        &self,
        cells: &Cells<'_>,
        initial: &AhPolytope,
        path: &[Advisory],
    ) -> Result<Option<Counterexample>, ProofError> {
        let seconds = path.len() as u32;
        let Some((centre, radius)) = chebyshev_centre(initial) else { return Ok(None) };
        // A centre within the growth may lie on a cell edge, where rounding decides.
        if radius <= 2.0 * cells.growth(seconds).max(0.0) {
            return Ok(None);
        }
        let mut state = relative_state(&centre);
        if self.partition.quanta.q_vel() == 0.0 {
            state.v_int = self.partition.v_int_lo;
        }
        let tau = self.partition.tau_dot.tau_before_collision(seconds);
        let advisories = path.iter().rev().copied().collect();
        let witness = Witness { encounter: Encounter::starting_at(&state, tau), advisories };
        Ok(Counterexample::from_candidate(self.policy, self.partition, witness)?)
    }

    pub(super) fn new(
        policy: &'a Policy,
        partition: &'a Partition,
        stop: &'a Stop,
    ) -> Result<Self, ProofError> {
        Ok(Self {
            policy,
            partition,
            stop,
            controller: CentreController::new(policy, partition.speed_cells()),
            dynamics: Dynamics::new(policy.model().turns()),
            steps: policy.model().heading_steps(&partition.quanta)?,
            work: Work::default(),
        })
    }

    pub(super) fn work(&self) -> Work {
        Work { evaluations: self.controller.evaluations(), ..self.work }
    }
}

//! Following single collisions backward, and breeding from those that get furthest.

use backreach_model::plant::State;
use backreach_model::{Advisory, Budget, Controller, PolicyError, ProofError};
use rand::RngExt;

use super::{Falsifier, Lead, before};
use crate::advisories::locate;
use crate::sweep::{Place, Region, Stages};
use crate::unquantized::ends::{heading_of, square_of};
use crate::unquantized::scope::Scope;

/// The evaluations that one search may take.
const PATIENCE: u64 = 200_000;

/// A collision, and how far back it could be followed: the seconds, and a fraction that grows
/// as the networks come nearer to allowing one more.
#[derive(Clone, Copy)]
struct Attempt {
    end: State,
    reach: f64,
}

pub(super) struct Search<'a> {
    scope: &'a Scope,
    corridor: &'a Region,
    /// Each partition that is still wanted, with its best attempt.
    wanted: Vec<(usize, Option<Attempt>)>,
    /// Evaluations left before the search ends.
    patience: i64,
}

/// A state on the way back, which must issue `advisory`.
struct Frame {
    state: State,
    heading: u32,
    advisory: Advisory,
    /// The next previous advisory to try.
    next: usize,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        scope: &'a Scope,
        corridor: &'a Region,
        wanted: &[usize],
        allowance: u64,
    ) -> Self {
        let wanted = wanted.iter().map(|&index| (index, None)).collect();
        Self { scope, corridor, wanted, patience: PATIENCE.min(allowance / 2) as i64 }
    }

    /// The next flight from beyond sensing range into a partition that has none yet.
    pub(super) fn next_lead(
        &mut self,
        falsifier: &mut Falsifier<'_>,
    ) -> Result<Option<Lead>, ProofError> {
        self.wanted.retain(|&(index, _)| !falsifier.has_found(index));
        while self.patience > 0 && !self.wanted.is_empty() {
            falsifier.pair.stop.check()?;
            // The best of a few, so that promising partitions get most tries and none gets all.
            let reach =
                |place: &usize| self.wanted[*place].1.map_or(f64::INFINITY, |best| best.reach);
            let rivals = 1 << falsifier.rng.random_range(0..5);
            let drawn = (0..rivals).map(|_| falsifier.rng.random_range(0..self.wanted.len()));
            let place = drawn.max_by(|a, b| reach(a).total_cmp(&reach(b))).expect("one was drawn");
            let (index, best) = self.wanted[place];
            let end = match best {
                Some(best) if falsifier.rng.random_bool(0.85) => {
                    falsifier.varied(&best.end, self.scope)
                }
                _ => self.anywhere_in(index, falsifier),
            };
            self.patience -= 1;
            self.wanted[place].1.get_or_insert(Attempt { end, reach: -1.0 });
            let advisory = falsifier.partitions[index].advisory;
            let landed = falsifier
                .partition_of(&end, advisory)
                .filter(|_| falsifier.pair.policy.model().collision().holds_at(end.rho()));
            let Some(Ok(place)) =
                landed.map(|index| self.wanted.binary_search_by_key(&index, |each| each.0))
            else {
                continue;
            };
            let spent = falsifier.work.evaluations;
            let followed = self.follow(&end, advisory, falsifier)?;
            self.patience -= (falsifier.work.evaluations - spent) as i64;
            match followed {
                Ok(advisories) => return Ok(Some(Lead { end, advisories })),
                Err(reach) if self.wanted[place].1.is_none_or(|best| reach >= best.reach) => {
                    self.wanted[place].1 = Some(Attempt { end, reach });
                }
                Err(_) => {}
            }
        }
        Ok(None)
    }

    fn anywhere_in(&self, index: usize, falsifier: &mut Falsifier<'_>) -> State {
        let (partition, headings) = (&falsifier.partitions[index], &falsifier.pair.headings);
        let mut within = |[lo, hi]: [f64; 2]| lo + (hi - lo) * falsifier.rng.random_range(0.0..1.0);
        let [dx, dy] = square_of(partition).map(&mut within);
        let (heading, [left, right]) = heading_of(partition, headings);
        let offset = within([left.max(self.scope.offset[0]), right.min(self.scope.offset[1])]);
        // Drawn from a wider range, a speed often stops at an edge.
        let [v_own, v_int] = [self.scope.v_own, self.scope.v_int]
            .map(|[lo, hi]| within([lo - (hi - lo) / 4.0, hi + (hi - lo) / 4.0]).clamp(lo, hi));
        State { dx, dy, heading: headings.heading_centre(heading) + offset, v_own, v_int }
    }

    /// The advisories of a path from beyond sensing range to `end`, the last first, or else how
    /// far back any path went.
    fn follow(
        &self,
        end: &State,
        last: Advisory,
        falsifier: &mut Falsifier<'_>,
    ) -> Result<Result<Vec<Advisory>, f64>, PolicyError> {
        let pair = falsifier.pair;
        let (model, stages) = (pair.policy.model(), Stages::new(pair.policy.model(), pair.tau_dot));
        let earlier = |state: &State, heading: u32, advisory: Advisory, seconds: u32| {
            let state = before(state, model.turns().rad(advisory));
            let (heading, stage) =
                (pair.motion.steps.before(heading, advisory), stages.at(seconds));
            let cell = [state.dx, state.dy].map(|feet| (feet / self.scope.q_pos).floor() as i32);
            let (tile, bit) = locate(cell);
            let place = Place { tile, heading, stage, advisory };
            let inside = !self.corridor.covers(stage)
                || self.corridor.get(&place).is_some_and(|patch| patch.cells >> bit & 1 == 1);
            inside.then_some(Frame { state, heading, advisory, next: 0 })
        };
        let mut path: Vec<Frame> =
            earlier(end, pair.headings.heading_cell(end.heading), last, 1).into_iter().collect();
        let (mut reach, mut tries) = (0f64, 0);
        while let (seconds, Some(frame)) = (path.len() as u32, path.last_mut()) {
            if model.is_out_of_range(frame.state.rho()) && frame.advisory == Advisory::Coc {
                return Ok(Ok(path.iter().map(|frame| frame.advisory).collect()));
            }
            let prev = Advisory::ALL.get(frame.next).filter(|_| {
                seconds < pair.budget.depth.min(Budget::MAX_DEPTH)
                    && !model.is_out_of_range(frame.state.rho())
            });
            let Some(&prev) = prev else {
                path.pop();
                continue;
            };
            frame.next += 1;
            let Some(next) = earlier(&frame.state, frame.heading, prev, seconds + 1) else {
                reach = reach.max(seconds.into());
                continue;
            };
            let column = model.column(pair.tau_dot.tau_before_collision(seconds));
            let network = &pair.policy.column(column)[prev.index()];
            let scores = network.try_scores(&model.observe(&frame.state))?;
            falsifier.work.evaluations += 1;
            tries += 1;
            let (issued, sign) = (network.best.pick(scores), network.best.sign());
            let behind =
                f64::from(sign * (scores[frame.advisory.index()] - scores[issued.index()]));
            reach = reach.max(f64::from(seconds) + 1.0 / (1.0 + behind));
            if issued == frame.advisory {
                path.push(next);
            }
            // A tree that branches without getting further is a poor use of them.
            if f64::from(tries) > 100.0 + 4.0 * reach {
                break;
            }
        }
        Ok(Err(reach))
    }
}

//! Following single collisions backward, and breeding from those that get furthest.

use backreach_model::plant::State;
use backreach_model::{Advisory, Budget, Controller, Errors, Model, PolicyError, ProofError};
use rand::RngExt;

use super::aim::{Aim, Veering, misreadings};
use super::{Falsifier, Lead, Second, before};
use crate::advisories::locate;
use crate::sweep::{Issued, Place, Region, Stages};
use crate::unquantized::ends::{heading_of, square_of};
use crate::unquantized::scope::Scope;

/// The evaluations that one search may take.
const PATIENCE: u64 = 200_000;

/// The partitions that one search aims at.
const MOST_AIMED_AT: usize = 4_800;

/// A collision, and how far back it could be followed: the seconds, and a fraction that grows
/// as the networks come nearer to allowing one more.
#[derive(Clone, Copy)]
struct Attempt {
    aim: Aim,
    veering: Veering,
    reach: f64,
}

pub(super) struct Search<'a> {
    scope: &'a Scope,
    corridor: &'a Region,
    /// Each partition that is still wanted, with its best attempt.
    wanted: Vec<(usize, Option<Attempt>)>,
    /// Evaluations left before the search ends.
    patience: i64,
    misreadings: Vec<Errors>,
}

/// A state on the way back, which must have `issued` these advisories.
struct Frame {
    state: State,
    issued: Issued,
    /// The second that begins here.
    second: Second,
    /// How many advisories have been tried for the second before.
    tried: usize,
    /// The previous advisory after which the state was found to issue its own.
    fitting: Option<Advisory>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        model: &Model,
        scope: &'a Scope,
        corridor: &'a Region,
        wanted: &[usize],
        allowance: u64,
    ) -> Self {
        let wanted = wanted.iter().map(|&index| (index, None)).collect();
        let patience = PATIENCE.min(allowance / 2) as i64;
        Self { scope, corridor, wanted, patience, misreadings: misreadings(model) }
    }

    /// The next flight from beyond sensing range into a partition that has none yet.
    pub(super) fn next_lead(
        &mut self,
        falsifier: &mut Falsifier<'_>,
    ) -> Result<Option<Lead>, ProofError> {
        let model = falsifier.pair.policy.model();
        self.wanted.retain(|&(index, _)| !falsifier.has_found(index));
        while self.patience > 0 && !self.wanted.is_empty() {
            falsifier.pair.stop.check()?;
            // The best of a few, so that promising partitions get most tries and none gets all.
            let reach =
                |place: &usize| self.wanted[*place].1.map_or(f64::INFINITY, |best| best.reach);
            let rivals = 1 << falsifier.rng.random_range(0..5);
            // Among very many, only an even sample is aimed at, or none would get a second try.
            let is_odd_to_ids =
                |stride: &usize| [2, 3, 5].iter().all(|&it| !stride.is_multiple_of(it));
            let stride = (self.wanted.len().div_ceil(MOST_AIMED_AT)..)
                .find(is_odd_to_ids)
                .expect("it is endless");
            let aimed_at = self.wanted.len().div_ceil(stride);
            let drawn = (0..rivals).map(|_| stride * falsifier.rng.random_range(0..aimed_at));
            let place = drawn.max_by(|a, b| reach(a).total_cmp(&reach(b))).expect("one was drawn");
            let (index, best) = self.wanted[place];
            let (aim, veering) = match best {
                Some(best) if falsifier.rng.random_bool(0.85) => {
                    let rng = &mut falsifier.rng;
                    (best.aim.varied(model, self.scope, rng), best.veering.varied(model, rng))
                }
                _ => {
                    let (end, rng) = (self.anywhere_in(index, falsifier), &mut falsifier.rng);
                    (Aim::at(end, model, rng), Veering::steady(model, rng))
                }
            };
            let attempt = Attempt { aim, veering, reach: -1.0 };
            self.patience -= 1;
            self.wanted[place].1.get_or_insert(attempt);
            let advisory = falsifier.partitions[index].advisory;
            let landed = falsifier
                .partition_of(&aim.end, advisory)
                .filter(|_| model.collision().holds_at(aim.end.rho()));
            let Some(Ok(place)) =
                landed.map(|index| self.wanted.binary_search_by_key(&index, |each| each.0))
            else {
                continue;
            };
            let spent = falsifier.work.evaluations;
            let followed = self.follow(&attempt, advisory, falsifier)?;
            self.patience -= (falsifier.work.evaluations - spent) as i64;
            match followed {
                Ok(seconds) => return Ok(Some(Lead { aim, seconds })),
                Err(reach) if self.wanted[place].1.is_none_or(|best| reach >= best.reach) => {
                    self.wanted[place].1 = Some(Attempt { reach, ..attempt });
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

    /// The seconds of a path from beyond sensing range to the attempt's aim, the last first, or
    /// else how far back any path went.
    fn follow(
        &self,
        Attempt { aim, veering, .. }: &Attempt,
        last: Advisory,
        falsifier: &mut Falsifier<'_>,
    ) -> Result<Result<Vec<Second>, f64>, PolicyError> {
        let (pair, model) = (falsifier.pair, falsifier.pair.policy.model());
        let (stages, delay) = (Stages::new(model, pair.tau_dot), model.pilot_delay());
        let earlier = |state: &State, issued: Issued, flown: Advisory, seconds: usize| {
            let second = Second { flown, errors: veering.errors(model, seconds) };
            let state = before(model, state, if seconds == 1 { aim.early } else { 0.0 }, &second);
            let (issued, stage) = (issued.before(flown, delay), stages.at(seconds as u32));
            let cell = [state.dx, state.dy].map(|feet| (feet / self.scope.q_pos).floor() as i32);
            let ((tile, bit), heading) = (locate(cell), pair.headings.heading_cell(state.heading));
            let place = Place { tile, heading, stage, issued };
            let inside = !self.corridor.covers(stage)
                || self.corridor.get(&place).is_some_and(|patch| patch.cells >> bit & 1 == 1);
            inside.then_some(Frame { state, issued, second, tried: 0, fitting: None })
        };
        let mut path = Vec::from_iter(earlier(&aim.end, Issued::default(), last, 1));
        let (mut reach, mut tries) = (0f64, 0.0);
        while let (seconds, Some(frame)) = (path.len(), path.last_mut()) {
            let is_beyond = model.is_out_of_range(frame.state.rho());
            if is_beyond && frame.issued == Issued::default() {
                return Ok(Ok(path.iter().map(|frame| frame.second).collect()));
            }
            let is_too_long = seconds >= pair.budget.depth.min(Budget::MAX_DEPTH) as usize;
            if is_beyond || is_too_long || frame.tried == Advisory::ALL.len() {
                path.pop();
                continue;
            }
            // Only later does a late pilot's choice show to be wrong, so the likeliest goes first.
            let first = if delay > 0 { frame.second.flown.index() } else { 0 };
            let flown = Advisory::ALL[(first + frame.tried) % Advisory::ALL.len()];
            frame.tried += 1;
            let Some(next) = earlier(&frame.state, frame.issued, flown, seconds + 1) else {
                reach = reach.max(seconds as f64);
                continue;
            };
            let prev = next.issued.latest();
            if seconds > delay && frame.fitting != Some(prev) {
                let tau = f64::from(pair.tau_dot.tau_before_collision(seconds as u32)) - aim.early;
                let behind = self.fit(frame, prev, tau.max(0.0), falsifier)?;
                reach = reach.max(seconds as f64 + 1.0 / (1.0 + behind));
                tries += 1.0;
                if frame.fitting != Some(prev) && delay > 0 {
                    // Whatever was flown, the previous advisory is the same.
                    frame.tried = Advisory::ALL.len();
                }
            }
            if seconds <= delay || frame.fitting == Some(prev) {
                path.push(next);
            }
            // A tree that branches without getting further is a poor use of them.
            if tries > (100.0 + 4.0 * reach) * ((1 + delay) * (1 + delay)) as f64 {
                break;
            }
        }
        Ok(Err(reach))
    }

    /// Gives `frame` errors of the sensors under which it issues its advisory after `prev`, if any
    /// are found. Returns how far the score of that advisory is behind at best.
    fn fit(
        &self,
        frame: &mut Frame,
        prev: Advisory,
        tau: f64,
        falsifier: &mut Falsifier<'_>,
    ) -> Result<f64, PolicyError> {
        let (policy, wanted) = (falsifier.pair.policy, frame.issued.latest());
        let (model, mut least) = (policy.model(), f64::INFINITY);
        let network =
            &policy.column(model.tau_selection().column_at(model.taus(), tau))[prev.index()];
        let Errors { turn_deg, intruder_turn_deg, .. } = frame.second.errors;
        for misreading in &self.misreadings {
            let (seen, mut issued) = (misreading.observe(&frame.state), Advisory::Coc);
            if !model.is_out_of_range(seen.rho) {
                let scores = network.try_scores(&seen)?;
                falsifier.work.evaluations += 1;
                issued = network.best.pick(scores);
                let behind =
                    network.best.sign() * (scores[wanted.index()] - scores[issued.index()]);
                least = least.min(behind.into());
            }
            if issued == wanted {
                frame.second.errors = Errors { turn_deg, intruder_turn_deg, ..*misreading };
                frame.fitting = Some(prev);
                return Ok(0.0);
            }
        }
        Ok(least)
    }
}

//! Flying forward with every error chosen to close in, and breeding from the nearest misses.
//!
//! Following collisions backward finds the thin tubes of a design that is nearly safe. This finds
//! the broad ones that large errors, a long delay or a wide radius open.

use std::f64::consts::PI;

use backreach_model::aloft::Aloft;
use backreach_model::leg::Turns;
use backreach_model::plant::State;
use backreach_model::{
    Advisory, Controller, Encounter, Errors, Model, PolicyError, ProofError, TauDot,
};
use rand::RngExt;

use super::aim::{Aim, misreadings};
use super::{Falsifier, Lead, Second};

/// The courses that are bred from at once.
const BROOD: usize = 24;

/// Courses that close more slowly than from sensing range in this many seconds are not flown.
const MOST_SECONDS: u32 = 600;

/// A straight course from sensing range, by where it would be with tau at 0, and how it is flown.
#[derive(Clone, Copy)]
struct Course {
    aim: Aim,
    /// How far ahead the errors look, in seconds.
    foresight: f64,
    /// They are chosen only within this distance. Beyond it there are none.
    onset_ft: f64,
}

impl Falsifier<'_> {
    /// Looks for one flight that collides, until the falsifier has made `most_evaluations` in all.
    pub(super) fn pursue(&mut self, most_evaluations: u64) -> Result<Option<Lead>, ProofError> {
        let (model, scope, first) =
            (self.pair.policy.model(), self.pair.whole(), self.work.evaluations);
        let (misreadings, mut brood) = (misreadings(model), Vec::<(f64, Course)>::new());
        while self.work.evaluations < most_evaluations {
            self.pair.stop.check()?;
            let is_early = 4 * (self.work.evaluations - first) < most_evaluations - first;
            let parent = (!is_early && !brood.is_empty()).then(|| {
                // The lesser of two draws, so that the nearest misses get most tries.
                [0; 2].map(|_| self.rng.random_range(0..brood.len())).into_iter().min().unwrap_or(0)
            });
            let rng = &mut self.rng;
            let course = if let Some(parent) = parent {
                let Course { mut aim, foresight, onset_ft } = brood[parent].1;
                let mut scaled =
                    |value: f64| value * libm::exp2(rng.random_range(-1.0..1.0f64).powi(5));
                let (foresight, onset_ft) = (scaled(foresight), scaled(onset_ft));
                for _ in 0..1 << rng.random_range(0..6) {
                    aim = aim.varied(model, &scope, rng);
                }
                Course { aim, foresight, onset_ft }
            } else {
                let [v_own, v_int] =
                    [scope.v_own, scope.v_int].map(|[lo, hi]| rng.random_range(lo..=hi));
                let reach = rng.random_range(0.0..1.0)
                    * (model.collision().radius_ft() + 15.0 * (v_own + v_int));
                let [dx, dy] = [0; 2].map(|_| reach * rng.random_range(-1.0..1.0));
                let end = State { dx, dy, heading: rng.random_range(-PI..PI), v_own, v_int };
                let foresight = libm::exp2(rng.random_range(2.0..8.0));
                let onset_ft = model.sensing_range_ft() * libm::exp2(rng.random_range(-3.0..1.0));
                Course { aim: Aim::at(end, model, rng), foresight, onset_ft }
            };
            self.work.evaluations += 1;
            let miss_ft = match self.close_in(&course, &misreadings)? {
                Ok(lead) => return Ok(Some(lead)),
                Err(miss_ft) => miss_ft,
            };
            match parent {
                Some(parent) if miss_ft <= brood[parent].0 => brood[parent] = (miss_ft, course),
                Some(_) => {}
                None => brood.push((miss_ft, course)),
            }
            brood.sort_by(|a, b| a.0.total_cmp(&b.0));
            brood.truncate(BROOD);
        }
        Ok(None)
    }

    /// Flies `course`. Gives its collision, or else the distance that it missed by.
    fn close_in(
        &mut self,
        &Course { aim, foresight, onset_ft }: &Course,
        misreadings: &[Errors],
    ) -> Result<Result<Lead, f64>, PolicyError> {
        let (policy, tau_dot) = (self.pair.policy, self.pair.tau_dot);
        let (model, mut miss_ft) = (policy.model(), f64::INFINITY);
        let straight = |seconds: f64| aim.end.after(aim.early - seconds, Turns::default());
        let mut lengths = (4..=MOST_SECONDS).step_by(4);
        let Some(length) =
            lengths.find(|&it| model.is_out_of_range(straight(it.into()).rho() - 1.0))
        else {
            return Ok(Err(miss_ft));
        };
        let start =
            Encounter::starting_at(&straight(length.into()), tau_dot.tau_before_collision(length));
        let (mut aloft, mut seconds) = (Aloft::start(model, &start, aim.early), Vec::new());
        while aloft.ending(model).is_none() && aloft.seconds < length as usize + 120 {
            let ahead = match tau_dot {
                TauDot::InPlane => [1.0, foresight.max(1.0)],
                TauDot::OutOfPlane => [aloft.tau().min(foresight); 2],
            };
            let is_chosen = aloft.state.rho() < onset_ft;
            let gap =
                |advisory, errors: &Errors| gap_ft(model, &aloft.state, advisory, errors, ahead);
            let mut worst = (f64::INFINITY, Advisory::Coc, Errors::default());
            for errors in &misreadings[..if is_chosen { misreadings.len() } else { 1 }] {
                let advisory = aloft.advise(policy, errors)?;
                self.work.evaluations += 1;
                let gap =
                    if misreadings.len() > 1 { gap(advisory, &Errors::default()) } else { 0.0 };
                worst = if gap < worst.0 { (gap, advisory, *errors) } else { worst };
            }
            let (_, advisory, mut errors) = worst;
            // The ownship's error in its turn, and then the intruder's turn.
            for field in (4..6).filter(|&it| is_chosen && model.error_bounds().values()[it] > 0.0) {
                let [left, right] = [1.0, -1.0].map(|side| {
                    let mut values = errors.values();
                    values[field] = side * model.error_bounds().values()[field];
                    Errors::from_values(values)
                });
                errors = if gap(advisory, &left) < gap(advisory, &right) { left } else { right };
                self.work.evaluations += 1;
            }
            let leg = aloft.follow(model, advisory, &errors);
            seconds.push(Second { flown: leg.flown, errors });
            if aloft.whole_tau() > 0 || leg.clearance_ft() > miss_ft {
                continue;
            }
            for early in self.instants(&leg, aim.early) {
                let end = leg.at(1.0 - early);
                if model.collision().holds_at(end.rho()) {
                    seconds.reverse();
                    return Ok(Ok(Lead { aim: Aim { end, early }, seconds }));
                }
                miss_ft = miss_ft.min(end.rho());
            }
        }
        Ok(Err(miss_ft))
    }
}

/// The least distance between two times from now, were both to fly straight after a second of `advisory`.
fn gap_ft(
    model: &Model,
    state: &State,
    advisory: Advisory,
    errors: &Errors,
    [soonest, latest]: [f64; 2],
) -> f64 {
    let State { dx, dy, heading, v_own, v_int } =
        state.after(1.0, Turns::of(model, advisory, errors));
    let (sin, cos) = libm::sincos(heading);
    let (vx, vy) = (v_int - v_own * cos, -v_own * sin);
    let nearest = -(dx * vx + dy * vy) / (vx * vx + vy * vy + 1e-9);
    let seconds = (nearest + 1.0).clamp(soonest, latest) - 1.0;
    libm::hypot(dx + vx * seconds, dy + vy * seconds)
}

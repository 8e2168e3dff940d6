//! What the searches vary: the collision that a flight aims at, and the errors on its way there.

use backreach_model::model::Collisions;
use backreach_model::plant::State;
use backreach_model::{Errors, Model};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::unquantized::scope::Scope;

/// Errors in the turns are held for this many seconds at a time. The earliest hold lasts for ever.
const HOLD_SECONDS: usize = 6;
const HOLDS: usize = 16;

/// A collision.
#[derive(Clone, Copy)]
pub struct Aim {
    pub end: State,
    /// How long before the end of its second it comes.
    pub early: f64,
}

/// For the ownship and the intruder, the error in the turn during each hold, the last first, as a
/// part of its bound.
#[derive(Clone, Copy)]
pub struct Veering([[f32; HOLDS]; 2]);

impl Aim {
    /// `end` at any instant that the model counts.
    pub fn at(end: State, model: &Model, rng: &mut ChaCha8Rng) -> Self {
        let is_continuous = model.collision().when() == Collisions::Continuous;
        Self { end, early: if is_continuous { rng.random_range(0.0..1.0) } else { 0.0 } }
    }

    /// Moved at random, at any scale from a fraction of a foot to the whole disc. Speeds that leave
    /// `scope` stop at its edge, which is often where the only collisions are.
    pub fn varied(&self, model: &Model, scope: &Scope, rng: &mut ChaCha8Rng) -> Self {
        let scale = libm::exp2(rng.random_range(-7.0..0.0));
        let mut near = |value: f64, reach: f64| {
            let moves = rng.random_bool(0.6);
            value + f64::from(moves) * scale * reach * rng.random_range(-1.0..1.0)
        };
        let (Self { end, early }, collision) = (*self, model.collision());
        let end = State {
            dx: near(end.dx, 0.8 * collision.radius_ft()),
            dy: near(end.dy, 0.8 * collision.radius_ft()),
            heading: near(end.heading, 0.05),
            v_own: near(end.v_own, 40.0).clamp(scope.v_own[0], scope.v_own[1]),
            v_int: near(end.v_int, 40.0).clamp(scope.v_int[0], scope.v_int[1]),
        };
        let early = match collision.when() {
            Collisions::Continuous => near(early, 0.5).clamp(0.0, 0.999),
            Collisions::Seconds => 0.0,
        };
        Self { end, early }
    }
}

impl Veering {
    /// Each aircraft errs alike throughout.
    pub fn steady(model: &Model, rng: &mut ChaCha8Rng) -> Self {
        Self(bounds(model).map(|bound| [if bound > 0.0 { part(rng) } else { 0.0 }; HOLDS]))
    }

    /// As often as not, an aircraft errs anew for a run of holds.
    pub fn varied(mut self, model: &Model, rng: &mut ChaCha8Rng) -> Self {
        for (holds, bound) in self.0.iter_mut().zip(bounds(model)) {
            if bound > 0.0 && rng.random_bool(0.5) {
                let (first, length) = (rng.random_range(0..HOLDS), 1 << rng.random_range(0..5));
                holds[first..HOLDS.min(first + length)].fill(part(rng));
            }
        }
        self
    }

    /// The errors of the second that begins so many `seconds` before the collision, rounded up.
    pub fn errors(&self, model: &Model, seconds: usize) -> Errors {
        let (hold, bounds) = (((seconds - 1) / HOLD_SECONDS).min(HOLDS - 1), bounds(model));
        let [turn_deg, intruder_turn_deg] =
            [0, 1].map(|who| f64::from(self.0[who][hold]) * bounds[who] + 0.0);
        Errors { turn_deg, intruder_turn_deg, ..Errors::default() }
    }
}

fn bounds(model: &Model) -> [f64; 2] {
    [model.error_bounds().turn_deg, model.error_bounds().intruder_turn_deg]
}

/// From -1 to 1, and mostly one of the two.
fn part(rng: &mut ChaCha8Rng) -> f32 {
    rng.random_range(-3.0..3.0f32).clamp(-1.0, 1.0)
}

/// The errors of the sensors that are worth trying: none, and each corner of their bounds.
pub fn misreadings(model: &Model) -> Vec<Errors> {
    let mut corners = vec![[0.0; 6]];
    for (field, &bound) in model.error_bounds().values()[..4].iter().enumerate() {
        if bound > 0.0 {
            corners = corners.repeat(2);
            let half = corners.len() / 2;
            for (index, corner) in corners.iter_mut().enumerate() {
                corner[field] = if index < half { -bound } else { bound };
            }
        }
    }
    let mut all: Vec<_> = [[0.0; 6]].into_iter().chain(corners).map(Errors::from_values).collect();
    all.dedup();
    all
}

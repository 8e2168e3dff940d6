//! Telling from its answers whether a network takes scaled inputs, or feet, radians and ft/s.
//!
//! Scaling divides rho by some 10,000 times more than the angles. A policy weighs range and
//! angles alike, so the wrong choice shows: scaled twice, a network is deaf to rho and the speeds;
//! not scaled at all, it is deaf to the angles. This holds wherever in a file the scaling is kept,
//! in nodes or in weights.
//!
//! Rightly scaled, the published networks answer to rho with about one [`Response::unit`], and
//! scaled twice with a few thousandths of one at most. What falls between is unclear.

use backreach_model::Advisory;
use backreach_model::plant::Observation;

use super::{Best, Network, Scaling, spread};

/// The observations from which rho, the angles and the speeds are each moved in turn.
const TRIALS: u32 = 64;

/// What a network's answers say of its inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Takes {
    /// It answers to rho when scaled, and makes no sense unscaled.
    Scaled,
    /// It is deaf to rho and the speeds when scaled, and answers to rho and the angles unscaled.
    Raw,
    /// The same, but it hardly answers to the angles.
    PerhapsRaw,
    /// It ignores rho and the speeds, and advises the same both ways.
    Either,
    /// Both ways make sense, or neither does.
    Unclear,
}

/// How far the scores move, under one scaling, in each trial.
struct Response {
    to_rho: Vec<f64>,
    to_angles: Vec<f64>,
    to_speeds: Vec<f64>,
    /// The lead of the best score over the next.
    margins: Vec<f64>,
    advisories: Vec<Advisory>,
}

/// Whether `network` takes inputs under `scaling`, or as they are.
pub(crate) fn takes(network: &Network, scaling: &Scaling) -> Takes {
    let Some(scaled) = Response::of(network, scaling) else { return Takes::Unclear };
    let raw = Response::of(network, &Scaling::NONE);
    let raw_fits = raw.as_ref().is_some_and(|raw| raw.hears_rho() && raw.hears_angles());
    match raw {
        _ if scaled.hears_rho() && !raw_fits => Takes::Scaled,
        Some(raw) if scaled.is_deaf() && raw.hears_rho() => {
            if raw_fits {
                Takes::Raw
            } else {
                Takes::PerhapsRaw
            }
        }
        Some(raw) if scaled.only_angles() && raw.only_angles() => {
            if scaled.advisories == raw.advisories { Takes::Either } else { Takes::Unclear }
        }
        _ => Takes::Unclear,
    }
}

impl Response {
    /// `None` if a score is not finite.
    fn of(network: &Network, scaling: &Scaling) -> Option<Self> {
        let scores = |seen| spread::try_scores(network, scaling, &seen).ok();
        let [mut to_rho, mut to_angles, mut to_speeds, mut margins] = [const { Vec::new() }; 4];
        let mut advisories = Vec::new();
        for trial in 0..TRIALS {
            // A stride that shares no factor with the sequence's bases pairs unrelated points.
            let (from, to) = (spread::point(trial), spread::point(100 + (13 * trial + 7) % TRIALS));
            let Observation { rho, theta, psi, v_own, v_int } = to;
            let before = scores(from)?;
            to_rho.push(change(before, scores(Observation { rho, ..from })?));
            to_angles.push(change(before, scores(Observation { theta, psi, ..from })?));
            to_speeds.push(change(before, scores(Observation { v_own, v_int, ..from })?));
            margins.push(margin(before, network.best));
            advisories.push(network.best.pick(before));
        }
        Some(Self { to_rho, to_angles, to_speeds, margins, advisories })
    }

    /// A change of score that matters: what the angles do, or what it takes to change an advisory.
    fn unit(&self) -> f64 {
        mean(&self.to_angles).max(mean(&self.margins))
    }

    fn hears_rho(&self) -> bool {
        mean(&self.to_rho) > self.unit() / 30.0
    }

    /// Counts trials, since a saturated network answers to the angles rarely but then in full.
    fn hears_angles(&self) -> bool {
        let least = mean(&self.to_rho) / 20.0;
        self.to_angles.iter().filter(|&&change| change > least).count() >= TRIALS as usize / 4
    }

    fn is_deaf(&self) -> bool {
        mean(&self.to_rho) <= self.unit() / 150.0 && mean(&self.to_speeds) <= self.unit() / 15.0
    }

    fn only_angles(&self) -> bool {
        self.to_rho.iter().chain(&self.to_speeds).all(|&change| change == 0.0)
    }
}

/// The most that a score moves against the rest. A shift of all five changes no advisory.
fn change(before: [f32; 5], after: [f32; 5]) -> f64 {
    let moves: [f64; 5] = std::array::from_fn(|i| f64::from(after[i]) - f64::from(before[i]));
    moves.iter().map(|each| (each - mean(&moves)).abs()).fold(0.0, f64::max)
}

fn margin(mut scores: [f32; 5], best: Best) -> f64 {
    scores.sort_by(f32::total_cmp);
    let [lowest, low, _, high, highest] = scores.map(f64::from);
    if best == Best::Lowest { low - lowest } else { highest - high }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

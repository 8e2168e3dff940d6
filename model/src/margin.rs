//! Bracketing one setting between the largest value proved safe and the smallest with a collision.
//!
//! Invariant: each end is the value of a trial with that very result, and a trial that is
//! inconclusive is neither end. Only the choice of the next value rests on monotony.

use serde::Serialize;

use crate::model::ModelError;
use crate::{Scenario, Setting};

/// The miss distances that detect-and-avoid standards call well clear, in feet.
pub const WELL_CLEAR_FT: [f64; 3] = [1_500.0, 2_200.0, 4_000.0];

/// The values that a search may try: `from`, then one more `resolution` at a time, and `to`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    setting: Setting,
    from: f64,
    to: f64,
    resolution: f64,
}

/// A scale that cannot be searched.
#[derive(Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum ScaleError {
    #[error(transparent)]
    Value(#[from] ModelError),
    #[error("--from is {0}, which is above --to, {1}; swap them")]
    Reversed(f64, f64),
    #[error(
        "--resolution is {0}; give a step from 0.001 to the setting's limit, and 1 for a delay"
    )]
    Resolution(f64),
}

/// What one value came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Finding {
    /// Every partition is safe.
    Safe,
    /// A flight of the unquantized system collides.
    Collision,
    /// Neither was shown.
    Inconclusive,
}

/// One value, tried.
#[derive(Clone, Debug, PartialEq)]
pub struct Trial {
    /// The setting's value.
    pub value: f64,
    /// The result.
    pub finding: Finding,
    /// The flight of a collision.
    pub flight: Option<Scenario>,
    /// How the result came about, in words.
    pub remark: String,
    /// The sets or network bounds that it took.
    pub sets: u64,
}

/// The trials of one setting so far.
#[derive(Clone, Debug, PartialEq)]
pub struct Bracket {
    /// What may be tried.
    pub scale: Scale,
    /// In the order in which they were made.
    pub trials: Vec<Trial>,
}

impl Scale {
    /// A scale for `setting`. What is not given covers all its values, in steps that suit it.
    pub fn new(
        setting: Setting,
        from: Option<f64>,
        to: Option<f64>,
        resolution: Option<f64>,
    ) -> Result<Self, ScaleError> {
        let (least, most) = setting.range().into_inner();
        let resolution =
            resolution.unwrap_or([50.0, 25.0, 0.5, 5.0, 0.05, 0.05, 1.0][setting as usize]);
        if !(0.001..=most).contains(&resolution) || !(setting.is_monotone() || resolution == 1.0) {
            return Err(ScaleError::Resolution(resolution));
        }
        let to = setting.checked(to.unwrap_or(most))?;
        let first = if least > 0.0 { resolution.clamp(least, to) } else { 0.0 };
        let from = setting.checked(from.unwrap_or(first))?;
        if from > to {
            return Err(ScaleError::Reversed(from, to));
        }
        Ok(Self { setting, from, to, resolution })
    }

    /// The setting that it measures.
    pub const fn setting(&self) -> Setting {
        self.setting
    }

    /// The step between its values.
    pub const fn resolution(&self) -> f64 {
        self.resolution
    }

    /// The place of its greatest value. The least is at 0.
    pub fn last(&self) -> i64 {
        ((self.to - self.from) / self.resolution - 1e-9).ceil() as i64
    }

    /// The value at `place`, without the noise of binary fractions.
    pub fn value(&self, place: i64) -> f64 {
        let value = ((self.from + place as f64 * self.resolution) * 1e9).round() / 1e9;
        value.clamp(self.from, self.to)
    }

    /// The first place whose value is not below `value`, or else the last.
    pub fn place(&self, value: f64) -> i64 {
        (((value - self.from) / self.resolution - 1e-4).ceil() as i64).clamp(0, self.last())
    }
}

impl Finding {
    /// The word used in tables and JSON.
    pub const fn name(self) -> &'static str {
        ["safe", "collision", "inconclusive"][self as usize]
    }
}

impl Bracket {
    /// The trial of the largest value that is proved safe, with every smaller one on the scale.
    pub fn safe(&self) -> Option<&Trial> {
        let failed = self.trials.iter().filter(|trial| trial.finding != Finding::Safe);
        let failed = failed.filter(|_| !self.scale.setting.is_monotone());
        let limit = failed.map(|trial| trial.value).fold(f64::INFINITY, f64::min);
        let below = self.with(Finding::Safe).filter(|trial| trial.value < limit);
        below.max_by(|a, b| a.value.total_cmp(&b.value))
    }

    /// The trial of the smallest value with a real collision.
    pub fn collision(&self) -> Option<&Trial> {
        self.with(Finding::Collision).min_by(|a, b| a.value.total_cmp(&b.value))
    }

    /// Whether no value of the scale lies between the two ends, or beyond the only one.
    pub fn is_tight(&self) -> bool {
        let (below, above) = self.ends();
        above - below <= 1
    }

    /// The value to try next, if any. The search begins at `start`, and doubles until something
    /// fails. It then halves the gaps below and above the inconclusive values, and gives up on a
    /// side once `patience` more trials there were inconclusive too, as those cost the most. Above,
    /// where they are cheap, it puts up with three times as many.
    pub fn next(&self, start: f64, patience: usize) -> Option<f64> {
        let (scale, (below, above)) = (&self.scale, self.ends());
        let open = self.with(Finding::Inconclusive).map(|trial| scale.place(trial.value));
        let open: Vec<_> = open.collect();
        if !scale.setting.is_monotone() {
            let place = self.trials.len() as i64;
            return (place < above && open.len() <= 4 * patience).then(|| scale.value(place));
        }
        if self.trials.is_empty() {
            return Some(scale.value(scale.place(start)));
        }
        let within = |lo: i64, hi: i64| match hi {
            _ if hi - lo <= 1 => None,
            _ if hi > scale.last() => Some((2 * lo + 1).max(lo + 4).min(scale.last())),
            _ => Some((lo + hi) / 2),
        };
        let between = || open.iter().copied().filter(|place| (below + 1..above).contains(place));
        let (Some(least), Some(most)) = (between().min(), between().max()) else {
            return within(below, above)
                .filter(|_| open.len() <= 4 * patience)
                .map(|it| scale.value(it));
        };
        let spent = |side| open.iter().filter(|place| open[0].cmp(place) == side).count();
        let lower = within(below, least).filter(|_| spent(std::cmp::Ordering::Greater) < patience);
        let upper = within(most, above).filter(|_| spent(std::cmp::Ordering::Less) < 3 * patience);
        lower.or(upper).filter(|_| open.len() <= 4 * patience).map(|place| scale.value(place))
    }

    /// Whether no smaller value was inconclusive. Above one, a trial mainly looks for a collision.
    pub fn hopes_to_prove(&self, value: f64) -> bool {
        self.with(Finding::Inconclusive).all(|trial| trial.value > value)
    }

    /// The places of the two ends. One that is not known lies just off the scale.
    pub fn ends(&self) -> (i64, i64) {
        let place = |trial: &Trial| self.scale.place(trial.value);
        (self.safe().map_or(-1, place), self.collision().map_or(self.scale.last() + 1, place))
    }

    fn with(&self, finding: Finding) -> impl Iterator<Item = &Trial> {
        self.trials.iter().filter(move |trial| trial.finding == finding)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search(setting: Setting, truth: impl Fn(f64) -> Finding) -> Bracket {
        let scale = Scale::new(setting, None, None, None).unwrap();
        let mut bracket = Bracket { scale, trials: Vec::new() };
        while let Some(value) = bracket.next(setting.usual(), 2) {
            assert!(bracket.trials.iter().all(|trial| trial.value != value), "{bracket:?}");
            let (finding, remark) = (truth(value), String::new());
            bracket.trials.push(Trial { value, finding, flight: None, remark, sets: 0 });
        }
        bracket
    }

    fn ends(bracket: &Bracket) -> [Option<f64>; 2] {
        [bracket.safe(), bracket.collision()].map(|end| end.map(|trial| trial.value))
    }

    #[test]
    fn a_sharp_limit_is_found_and_few_trials_are_spent_on_a_blurred_one() {
        for setting in [Setting::Radius, Setting::TurnError] {
            let scale = Scale::new(setting, None, None, None).unwrap();
            for (proved, width) in (-1..=scale.last()).flat_map(|at| [0, 1, 30].map(|it| (at, it)))
            {
                let bracket = search(setting, |value| match scale.place(value) - proved {
                    ..=0 => Finding::Safe,
                    over if over <= width => Finding::Inconclusive,
                    _ => Finding::Collision,
                });
                let (below, above) = bracket.ends();
                let sharp = (proved, (proved + width + 1).min(scale.last() + 1));
                assert!(below <= sharp.0 && above >= sharp.1 && bracket.trials.len() <= 24);
                assert!(width > 1 || (below, above) == sharp, "{bracket:?}");
                let dear = bracket.trials.iter().enumerate().filter(|(index, trial)| {
                    let so_far = Bracket { scale, trials: bracket.trials[..*index].to_vec() };
                    trial.finding == Finding::Inconclusive && so_far.hopes_to_prove(trial.value)
                });
                assert!(dear.count() <= 3);
            }
        }
    }

    #[test]
    fn a_delay_is_safe_only_up_to_the_first_that_is_not() {
        use Finding::{Collision, Inconclusive, Safe};
        let results = [Safe, Safe, Inconclusive, Safe, Collision, Safe];
        let bracket = search(Setting::PilotDelay, |delay| results[delay as usize]);
        assert_eq!((ends(&bracket), bracket.trials.len()), ([Some(1.0), Some(4.0)], 5));
        assert!(!bracket.is_tight());
    }
}

//! THE ONE PLACE that refuses the models which no engine serves.
//!
//! Invariant: every way into an engine passes [`require_served`] first, so an engine never meets a
//! setting that it would pass over. A line goes from here when an engine has learned it.

use backreach_model::model::{Collisions, Encoding, SystemKind};
use backreach_model::{Model, ProofError, Setting};

/// Fails with the name of everything in `model` that its system's engines cannot prove.
pub(crate) fn require_served(model: &Model) -> Result<(), ProofError> {
    let is_continuous = model.collision().when() == Collisions::Continuous;
    let is_cartesian = model.encoding() != Encoding::Polar;
    if model.system() == SystemKind::Quantized {
        model.require_perfect()?;
        return match (is_continuous, is_cartesian) {
            (true, _) => Err(ProofError::UnquantizedOnly("--collisions continuous")),
            (_, true) => Err(ProofError::UnquantizedOnly("the cartesian encoding")),
            _ => Ok(()),
        };
    }
    let is_unserved = |&setting: &Setting| match setting {
        Setting::Radius => false,
        Setting::PositionError
        | Setting::HeadingError
        | Setting::SpeedError
        | Setting::TurnError
        | Setting::IntruderTurn
        | Setting::PilotDelay => model.value(setting) > 0.0,
    };
    let mut names: Vec<_> =
        Setting::ALL.into_iter().filter(is_unserved).map(Setting::flag).collect();
    names.extend(is_continuous.then(|| "--collisions continuous".to_owned()));
    names.extend(is_cartesian.then(|| "the cartesian encoding".to_owned()));
    if names.is_empty() { Ok(()) } else { Err(ProofError::Unserved(names.join(", "))) }
}

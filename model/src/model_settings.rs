//! What a spec may change in a model. Flags, TOML files, the wire and the `campaigns` view all
//! carry this one value, under the names of its fields.

use serde::{Deserialize, Serialize};

use crate::model::{Collisions, ModelError, SystemKind};
use crate::{Model, SEMANTICS_VERSION, Setting};

/// Settings that override those of the paper's model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`Setting` describes each number")]
pub struct ModelSettings {
    /// What the networks are shown.
    pub system: Option<SystemKind>,
    /// When the distance counts.
    pub collisions: Option<Collisions>,
    pub radius: Option<f64>,
    pub position_error: Option<f64>,
    pub heading_error: Option<f64>,
    pub speed_error: Option<f64>,
    pub turn_error: Option<f64>,
    pub intruder_turn: Option<f64>,
    pub pilot_delay: Option<f64>,
}

impl ModelSettings {
    /// Every [`Model::semantics_version`] that this build knows.
    pub const SEMANTICS_VERSIONS: [u32; 3] = [SEMANTICS_VERSION, 2, 3];

    /// The fewest settings that give `model`. Equal models have equal settings.
    pub fn of(model: &Model) -> Self {
        let mut settings = Self::all_of(model);
        settings.system.take_if(|system| *system == SystemKind::default());
        settings.collisions.take_if(|when| *when == Collisions::default());
        for setting in Setting::ALL {
            settings.slot(setting).take_if(|value| *value == setting.usual());
        }
        settings
    }

    /// Every setting of `model`, the defaults too.
    pub fn all_of(model: &Model) -> Self {
        let (system, collisions) = (Some(model.system()), Some(model.collision().when()));
        let mut settings = Self { system, collisions, ..Self::default() };
        for setting in Setting::ALL {
            *settings.slot(setting) = Some(model.value(setting));
        }
        settings
    }

    /// The value of `setting`, if it is set.
    pub fn get(mut self, setting: Setting) -> Option<f64> {
        *self.slot(setting)
    }

    /// The field of `setting`.
    pub const fn slot(&mut self, setting: Setting) -> &mut Option<f64> {
        match setting {
            Setting::Radius => &mut self.radius,
            Setting::PositionError => &mut self.position_error,
            Setting::HeadingError => &mut self.heading_error,
            Setting::SpeedError => &mut self.speed_error,
            Setting::TurnError => &mut self.turn_error,
            Setting::IntruderTurn => &mut self.intruder_turn,
            Setting::PilotDelay => &mut self.pilot_delay,
        }
    }

    /// These settings, with `base` supplying those that they leave open.
    #[must_use]
    pub fn over(mut self, base: Self) -> Self {
        for setting in Setting::ALL {
            *self.slot(setting) = self.get(setting).or(base.get(setting));
        }
        let (system, collisions) =
            (self.system.or(base.system), self.collisions.or(base.collisions));
        Self { system, collisions, ..self }
    }

    /// `model` with these settings.
    pub fn apply(self, model: Model) -> Result<Model, ModelError> {
        let system = self.system.unwrap_or(model.system());
        let when = self.collisions.unwrap_or(model.collision().when());
        let collision = model.collision().counting(when);
        let mut model = model.with_system(system).with_collision(collision)?;
        for setting in Setting::ALL {
            if let Some(value) = self.get(setting) {
                model = model.with_value(setting, value)?;
            }
        }
        if system == SystemKind::Quantized {
            model.require_perfect()?;
        }
        Ok(model)
    }
}

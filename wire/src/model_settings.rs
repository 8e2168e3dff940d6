//! A model's settings in transit.

use backreach_model::model::{Collisions, Encoding, SystemKind};
use backreach_model::tau::TauSelection;
use backreach_model::{Family, Model, ModelSettings};

use super::{WireError, v1};

impl From<ModelSettings> for v1::ModelSettings {
    fn from(settings: ModelSettings) -> Self {
        Self {
            system: settings.system.map(|system| system.name().to_owned()),
            collisions: settings.collisions.map(|when| when.name().to_owned()),
            radius: settings.radius,
            position_error: settings.position_error,
            heading_error: settings.heading_error,
            speed_error: settings.speed_error,
            turn_error: settings.turn_error,
            intruder_turn: settings.intruder_turn,
            pilot_delay: settings.pilot_delay,
        }
    }
}

/// The one of `values` that is called `word`.
fn named<T: Copy>(word: &str, values: [T; 2], name: fn(T) -> &'static str) -> Option<T> {
    values.into_iter().find(|&value| name(value) == word)
}

impl TryFrom<v1::ModelSettings> for ModelSettings {
    type Error = WireError;

    /// The numbers are checked when the settings are [applied](ModelSettings::apply).
    fn try_from(message: v1::ModelSettings) -> Result<Self, WireError> {
        let system = |word: String| {
            named(&word, SystemKind::ALL, SystemKind::name).ok_or(WireError::Impossible("system"))
        };
        let collisions = |word: String| {
            let when = named(&word, Collisions::ALL, Collisions::name);
            when.ok_or(WireError::Impossible("rule for collisions"))
        };
        let mut settings = Self::default();
        settings.system = message.system.map(system).transpose()?;
        settings.collisions = message.collisions.map(collisions).transpose()?;
        settings.radius = message.radius;
        settings.position_error = message.position_error;
        settings.heading_error = message.heading_error;
        settings.speed_error = message.speed_error;
        settings.turn_error = message.turn_error;
        settings.intruder_turn = message.intruder_turn;
        settings.pilot_delay = message.pilot_delay;
        Ok(settings)
    }
}

impl v1::CampaignStatus {
    /// What is under proof. What a coordinator does not name, it knows only as the paper has it.
    pub fn model(&self) -> Model {
        let system = named(&self.system, SystemKind::ALL, SystemKind::name).unwrap_or_default();
        let usual = Model::acas_xu(self.taus.clone().try_into().unwrap_or_default());
        self.changed(&usual).unwrap_or_else(|| usual.with_system(system))
    }

    fn changed(&self, usual: &Model) -> Option<Model> {
        let family = Family {
            encoding: named(&self.encoding, Encoding::ALL, Encoding::name)?,
            weak_turn: self.weak_turn,
            strong_turn: self.strong_turn,
            tau_selection: named(&self.tau_selection, TauSelection::ALL, TauSelection::name)?,
            sensing_range: self.sensing_range,
        };
        let settings = v1::ModelSettings {
            system: Some(self.system.clone()),
            collisions: Some(self.collisions.clone()),
            radius: Some(self.radius),
            position_error: Some(self.position_error),
            heading_error: Some(self.heading_error),
            speed_error: Some(self.speed_error),
            turn_error: Some(self.turn_error),
            intruder_turn: Some(self.intruder_turn),
            pilot_delay: Some(self.pilot_delay.into()),
        };
        ModelSettings::try_from(settings).ok()?.apply(family.model(usual.taus().clone()).ok()?).ok()
    }
}

//! A model's settings in transit.

use backreach_model::model::SystemKind;
use backreach_model::{Model, ModelSettings};

use super::{WireError, v1};

impl From<ModelSettings> for v1::ModelSettings {
    fn from(settings: ModelSettings) -> Self {
        Self { system: settings.system.map(|system| system.name().to_owned()) }
    }
}

impl TryFrom<v1::ModelSettings> for ModelSettings {
    type Error = WireError;

    fn try_from(message: v1::ModelSettings) -> Result<Self, WireError> {
        let system = |name: String| {
            let known = SystemKind::ALL.into_iter().find(|system| system.name() == name);
            known.ok_or(WireError::Impossible("system"))
        };
        let mut settings = Self::default();
        settings.system = message.system.map(system).transpose()?;
        Ok(settings)
    }
}

impl v1::CampaignStatus {
    /// What is under proof. A coordinator that names no system knows only the quantized one.
    pub fn model(&self) -> Model {
        let settings = v1::ModelSettings { system: Some(self.system.clone()) };
        let model = Model::acas_xu(self.taus.clone().try_into().unwrap_or_default());
        ModelSettings::try_from(settings).unwrap_or_default().apply(model)
    }
}

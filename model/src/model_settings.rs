//! What a spec may change in a model. Flags, TOML files, the wire and the `campaigns` view all
//! carry this one value, under the names of its fields.

use serde::Deserialize;

use crate::model::SystemKind;
use crate::{Model, SEMANTICS_VERSION};

/// Settings that override those of ACAS Xu as Bak and Tran model it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct ModelSettings {
    /// What the networks are shown.
    pub system: Option<SystemKind>,
}

impl ModelSettings {
    /// Every [`ModelSettings::semantics_version`] that this build knows.
    pub const SEMANTICS_VERSIONS: [u32; 2] = [SEMANTICS_VERSION, 2];

    /// The fewest settings that give `model`. Equal models have equal settings.
    pub fn of(model: &Model) -> Self {
        Self { system: Some(model.system()).filter(|&system| system != SystemKind::default()) }
    }

    /// These settings, with `base` supplying those that they leave open.
    #[must_use]
    pub fn over(self, base: Self) -> Self {
        Self { system: self.system.or(base.system) }
    }

    /// `model` with these settings.
    pub fn apply(self, model: Model) -> Model {
        let system = self.system.unwrap_or(model.system());
        model.with_system(system)
    }

    /// The meaning of a verdict under these settings. Protobuf drops the fields that a build does
    /// not know, so this number is what keeps an older one from proving another system.
    pub fn semantics_version(self) -> u32 {
        Self::SEMANTICS_VERSIONS[self.system.unwrap_or_default() as usize]
    }
}

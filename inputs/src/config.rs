//! A whole spec as users give it: a campaign's [`Settings`] with those of its model.

use std::path::Path;

use backreach_model::model::{Collisions, SystemKind};
use backreach_model::spec::Preset;
use backreach_model::{ModelSettings, Setting};

use crate::settings::{self, HORIZONTAL_CAS, KEYS, SettingError, Settings, malformed, number};
use crate::user_files::entries::Entries;
use crate::user_files::text::{nearest, plain_name};
use crate::user_files::{Limit, UserFileError, load};

/// A preset, a TOML file or flags, or several of them laid over one another.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// What to cover.
    pub settings: Settings,
    /// What is under proof.
    pub model: ModelSettings,
    /// It rests on the preset [`HORIZONTAL_CAS`], and so is about networks of that kind.
    pub is_horizontal_cas: bool,
}

impl Config {
    /// These settings, on no preset of their own.
    pub const fn new(settings: Settings, model: ModelSettings) -> Self {
        Self { settings, model, is_horizontal_cas: false }
    }

    /// The preset called `name`: one of the paper's, or [`HORIZONTAL_CAS`].
    pub fn preset(name: &str) -> Result<Self, SettingError> {
        let (mut config, plain) = (Self::default(), plain_name(name).replace('_', "-"));
        config.settings.preset = Some(match settings::parse_preset(name) {
            Ok(preset) => preset,
            Err(_) if [HORIZONTAL_CAS, "horizontalcas", "hcas"].contains(&plain.as_str()) => {
                (config.is_horizontal_cas, config.model.system) =
                    (true, Some(SystemKind::Unquantized));
                Preset::FixedSpeed
            }
            Err(misspelt @ SettingError::MisspeltPreset { .. }) => return Err(misspelt),
            Err(_) => {
                let expected = "a preset; use full, fast-ownship, fixed-speed or horizontal-cas";
                return Err(match nearest(&plain, [HORIZONTAL_CAS]) {
                    Some(meant) => SettingError::MisspeltPreset { text: name.to_owned(), meant },
                    None => malformed(name, expected),
                });
            }
        });
        Ok(config)
    }

    /// Reads a TOML file. A folder in it is relative to the file.
    pub fn read(path: &Path) -> Result<Self, UserFileError> {
        let (file, bytes) = load(path, Limit::TOML)?;
        let keys =
            [&KEYS[..], &["system", "collisions"], &Setting::ALL.map(Setting::name)].concat();
        let entries = Entries::parse(&file, &bytes, &keys)?;
        let base = entries.text("preset", Self::preset)?.unwrap_or_default();
        let mut model = ModelSettings::default();
        model.system = entries.text("system", parse_system)?;
        model.collisions = entries.text("collisions", parse_collisions)?;
        for setting in Setting::ALL {
            *model.slot(setting) = entries.text(setting.name(), |it| parse_value(setting, it))?;
        }
        Ok(Self::new(Settings::from_entries(&entries, path)?, model).over(base))
    }

    /// These settings, with `base` supplying those that they leave open.
    #[must_use]
    pub fn over(self, base: Self) -> Self {
        Self {
            settings: self.settings.over(base.settings),
            model: self.model.over(base.model),
            is_horizontal_cas: self.is_horizontal_cas || base.is_horizontal_cas,
        }
    }
}

/// Reads a system's name, in either spelling.
pub fn parse_system(text: &str) -> Result<SystemKind, SettingError> {
    let name = text.trim().to_ascii_lowercase().replace("ised", "ized");
    let system = SystemKind::ALL.into_iter().find(|system| system.name() == name);
    system.ok_or_else(|| malformed(text, "a system; use quantized or unquantized"))
}

/// Reads `seconds` or `continuous`.
pub fn parse_collisions(text: &str) -> Result<Collisions, SettingError> {
    let when =
        Collisions::ALL.into_iter().find(|when| when.name().eq_ignore_ascii_case(text.trim()));
    when.ok_or_else(|| malformed(text, "a rule for collisions; use seconds or continuous"))
}

/// Reads a value of `setting`, in its unit.
pub fn parse_value(setting: Setting, text: &str) -> Result<f64, String> {
    let value = number(text).map_err(|error| format!("{error}; give {}", setting.allowed()))?;
    setting.checked(value).map_err(|error| error.to_string())
}

/// Reads the name of a setting, as its flag or its key spells it.
pub fn parse_setting(text: &str) -> Result<Setting, String> {
    let name = plain_name(text.trim_start_matches('-'));
    Setting::ALL.into_iter().find(|setting| setting.name() == name).ok_or_else(|| {
        let names = Setting::ALL.map(|setting| setting.name().replace('_', "-"));
        format!("the settings with a margin are {}", names.join(", "))
    })
}

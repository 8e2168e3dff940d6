//! Settings and the files that users write.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use backreach_common::bundle::Bundle;
use backreach_common::effort::Budget;
use backreach_common::encounter::Encounter;
use backreach_common::grid::{Grid, PartitionId};
use backreach_common::quanta::QuantaError;
use backreach_common::settings::{SettingError, Settings};
use backreach_common::spec::{Preset, Spec, SpeedRange, TauDots};
use backreach_common::tau::{TauError, TauList};
use backreach_common::user_files::{StateError, UserFileError};
use backreach_common::{settings, shared_material, user_files};

literals! {
    Settings {
        preset: Option<Preset>, q_pos: Option<f64>, q_vel: Option<f64>, q_theta: Option<f64>,
        v_own: Option<SpeedRange>, v_int: Option<SpeedRange>, tau_dot: Option<TauDots>,
        taus: Option<TauList>, networks: Option<PathBuf>, max_sets: Option<u64>,
        max_depth: Option<u32>,
    }
    UserFileError { file: String, line: Option<usize>, problem: String }
}

variants! {
    SettingError {
        Malformed { text: String, expected: &'static str },
        MisspeltPreset { text: String, meant: &'static str }, Radians { given: f64, degrees: f64 },
        Count { text: String, max: u64 }, Quanta(QuantaError), Taus(TauError),
    }
    StateError {
        NotFinite { name: &'static str, value: f64 }, Magnitude { name: &'static str, value: f64 },
        Degrees { name: &'static str, value: f64 }, Tau(f64),
    }
}

values! {
    settings::DEMO_NETWORKS => &str;
    user_files::STATE_COLUMNS => [&str; 6];
}

functions! {
    fn Settings::read(path: &Path) -> Result<Settings, UserFileError>;
    fn Settings::over(it: Settings, base: Settings) -> Settings;
    fn Settings::spec(it: &Settings, taus: TauList) -> Result<Spec, QuantaError>;
    fn Settings::budget(it: &Settings) -> Budget;
    fn settings::parse_preset(text: &str) -> Result<Preset, SettingError>;
    fn settings::parse_q_pos(text: &str) -> Result<f64, SettingError>;
    fn settings::parse_q_vel(text: &str) -> Result<f64, SettingError>;
    fn settings::parse_q_theta(text: &str) -> Result<f64, SettingError>;
    fn settings::parse_speeds(text: &str) -> Result<SpeedRange, SettingError>;
    fn settings::parse_tau_dot(text: &str) -> Result<TauDots, SettingError>;
    fn settings::parse_taus(text: &str) -> Result<TauList, SettingError>;
    fn settings::parse_max_sets(text: &str) -> Result<u64, SettingError>;
    fn settings::parse_max_depth(text: &str) -> Result<u32, SettingError>;
    fn settings::parse_count(text: &str, max: u64) -> Result<u64, SettingError>;
    fn shared_material::path(relative: &str) -> Option<PathBuf>;
    fn shared_material::networks() -> Option<Bundle>;
    fn shared_material::skip(reason: &str);
    fn user_files::read_keys(path: &Path, grid: &Grid) -> Result<Vec<PartitionId>, UserFileError>;
    fn user_files::checked_encounter(values: [f64; 6]) -> Result<Encounter, StateError>;
    fn user_files::read_states(path: &Path) -> Result<Vec<Encounter>, UserFileError>;
}

traits! {
    Settings: [Clone, Debug, Default, PartialEq];
    SettingError: [PartialEq, std::error::Error];
    UserFileError: [Eq, std::error::Error];
    StateError: [PartialEq, std::error::Error];
}

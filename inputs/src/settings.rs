//! A campaign's settings as users give them: a preset, a TOML file and flags.
//!
//! One parser reads each setting, whether it comes from a flag or from a file.

use std::env;
use std::path::{Path, PathBuf};

use backreach_model::quanta::QuantaError;
use backreach_model::spec::{Preset, SpeedRange, TauDots};
use backreach_model::{Budget, Quanta, Spec, TauList};

use crate::user_files::entries::{Entries, flag_text};
use crate::user_files::text::{excerpt, nearest};
use crate::user_files::{Limit, UserFileError, load};

/// The value of `networks` that selects the demo policy.
pub const DEMO_NETWORKS: &str = "demo";

/// The value of `networks` that selects the published networks, unless a folder has that name.
pub const PUBLISHED_NETWORKS: &str = "published";

/// The same for the published HorizontalCAS networks. It also names their preset and their family.
pub const HORIZONTAL_CAS: &str = "horizontal-cas";

pub(crate) const KEYS: [&str; 11] = [
    "preset",
    "q_pos",
    "q_vel",
    "q_theta",
    "v_own",
    "v_int",
    "tau_dot",
    "taus",
    "networks",
    "max_sets",
    "max_depth",
];

/// Settings that override a preset. Each field has the name of its TOML key.
#[derive(Clone, Debug, Default, PartialEq)]
#[allow(missing_docs, reason = "the fields are those of `Spec` and `Budget`")]
pub struct Settings {
    pub preset: Option<Preset>,
    pub q_pos: Option<f64>,
    pub q_vel: Option<f64>,
    pub q_theta: Option<f64>,
    pub v_own: Option<SpeedRange>,
    pub v_int: Option<SpeedRange>,
    pub tau_dot: Option<TauDots>,
    pub taus: Option<TauList>,
    /// A folder, [`DEMO_NETWORKS`] or [`PUBLISHED_NETWORKS`], or several for [`network_layers`].
    pub networks: Option<PathBuf>,
    pub max_sets: Option<u64>,
    pub max_depth: Option<u32>,
}

/// A value that its setting cannot take.
#[derive(Debug, PartialEq, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum SettingError {
    #[error("{} is not {expected}", excerpt(text))]
    Malformed { text: String, expected: &'static str },
    #[error("{} is not a preset; did you mean {meant}?", excerpt(text))]
    MisspeltPreset { text: String, meant: &'static str },
    #[error("q_theta is {given}, which looks like radians; give degrees ({degrees})")]
    Radians { given: f64, degrees: f64 },
    #[error("{} is not a whole number from 1 to {max}", excerpt(text))]
    Count { text: String, max: u64 },
    #[error(transparent)]
    Quanta(#[from] QuantaError),
    #[error(transparent)]
    Taus(#[from] backreach_model::tau::TauError),
}

impl Settings {
    /// Like [`Config::read`](crate::config::Config::read), but refuses the model's keys, which it could only drop.
    pub fn read(path: &Path) -> Result<Self, UserFileError> {
        let (file, bytes) = load(path, Limit::TOML)?;
        let entries = Entries::parse(&file, &bytes, &KEYS)?;
        Ok(Self {
            preset: entries.text("preset", parse_preset)?,
            ..Self::from_entries(&entries, path)?
        })
    }

    /// All but the preset.
    pub(crate) fn from_entries(entries: &Entries, path: &Path) -> Result<Self, UserFileError> {
        let folder = |value: &toml::Value| {
            let text = flag_text(value);
            let beside = path.parent().unwrap_or(path).join(&text);
            match text.as_str() {
                "" => Err(malformed(&text, "a folder or \"demo\"")),
                DEMO_NETWORKS => Ok(PathBuf::from(text)),
                PUBLISHED_NETWORKS | HORIZONTAL_CAS if !beside.exists() => Ok(PathBuf::from(text)),
                _ => Ok(beside),
            }
        };
        let folders = |value: &toml::Value| match value.as_array().map(Vec::as_slice) {
            Some([only]) => folder(only),
            Some(list @ [_, ..]) => {
                let list = list.iter().map(folder).collect::<Result<Vec<_>, _>>()?;
                let expected = "a list of folders without a colon in their paths";
                let joined = env::join_paths(list).map(PathBuf::from);
                joined.map_err(|_| malformed(&flag_text(value), expected))
            }
            _ => folder(value),
        };
        let range = |value: &toml::Value| {
            let text = flag_text(value);
            parse_speeds(&if value.is_array() { text.replace(", ", ":") } else { text })
        };
        Ok(Self {
            preset: None,
            q_pos: entries.text("q_pos", parse_q_pos)?,
            q_vel: entries.text("q_vel", parse_q_vel)?,
            q_theta: entries.text("q_theta", parse_q_theta)?,
            v_own: entries.value("v_own", range)?,
            v_int: entries.value("v_int", range)?,
            tau_dot: entries.text("tau_dot", parse_tau_dot)?,
            taus: entries.text("taus", parse_taus)?,
            networks: entries.value("networks", folders)?,
            max_sets: entries.text("max_sets", parse_max_sets)?,
            max_depth: entries.text("max_depth", parse_max_depth)?,
        })
    }

    /// These settings, with `base` supplying those that they leave open.
    #[must_use]
    pub fn over(self, base: Self) -> Self {
        Self {
            preset: self.preset.or(base.preset),
            q_pos: self.q_pos.or(base.q_pos),
            q_vel: self.q_vel.or(base.q_vel),
            q_theta: self.q_theta.or(base.q_theta),
            v_own: self.v_own.or(base.v_own),
            v_int: self.v_int.or(base.v_int),
            tau_dot: self.tau_dot.or(base.tau_dot),
            taus: self.taus.or(base.taus),
            networks: self.networks.or(base.networks),
            max_sets: self.max_sets.or(base.max_sets),
            max_depth: self.max_depth.or(base.max_depth),
        }
    }

    /// The preset with these settings applied. `taus` serves if they name no tau list.
    pub fn spec(&self, taus: TauList) -> Result<Spec, QuantaError> {
        let base = self.preset.unwrap_or_default().spec();
        Ok(Spec {
            quanta: Quanta::new(
                self.q_pos.unwrap_or(base.quanta.q_pos()),
                self.q_vel.unwrap_or(base.quanta.q_vel()),
                self.q_theta.unwrap_or(base.quanta.q_theta_deg()),
            )?,
            v_own: self.v_own.unwrap_or(base.v_own),
            v_int: self.v_int.unwrap_or(base.v_int),
            tau_dot: self.tau_dot.unwrap_or(base.tau_dot),
            taus: self.taus.clone().unwrap_or(taus),
        })
    }

    /// The default budget with these settings applied.
    pub fn budget(&self) -> Budget {
        let base = Budget::default();
        Budget {
            sets: self.max_sets.unwrap_or(base.sets),
            depth: self.max_depth.unwrap_or(base.depth),
        }
    }
}

/// The folders that one value of `networks` stands for, lowest first: itself if there is such a
/// path, and otherwise its parts between colons, as in `PATH`.
pub fn network_layers(value: &Path) -> Vec<PathBuf> {
    let parts: Vec<_> = env::split_paths(value).collect();
    let is_list = !value.exists() && parts.iter().all(|part| !part.as_os_str().is_empty());
    if is_list { parts } else { vec![value.to_owned()] }
}

pub(crate) fn malformed(text: &str, expected: &'static str) -> SettingError {
    SettingError::Malformed { text: text.to_owned(), expected }
}

/// Reads a finite number.
pub fn number(text: &str) -> Result<f64, SettingError> {
    let expected = if text.contains(',') {
        "a number with a decimal point and no comma"
    } else {
        "a finite number"
    };
    let value = text.trim().replace('−', "-").parse::<f64>().ok();
    value.filter(|value| value.is_finite()).ok_or_else(|| malformed(text, expected))
}

/// Reads a preset's name.
pub fn parse_preset(text: &str) -> Result<Preset, SettingError> {
    let name = text.trim().to_ascii_lowercase().replace(['_', ' '], "-");
    Preset::ALL.into_iter().find(|preset| preset.name() == name).ok_or_else(|| {
        match nearest(&name, Preset::ALL.map(Preset::name)) {
            Some(meant) => SettingError::MisspeltPreset { text: text.to_owned(), meant },
            None => malformed(text, "a preset; use full, fast-ownship or fixed-speed"),
        }
    })
}

/// Reads the side of a position cell, in feet.
pub fn parse_q_pos(text: &str) -> Result<f64, SettingError> {
    Ok(Quanta::new(number(text)?, 0.0, 1.5)?.q_pos())
}

/// Reads the width of a speed cell, in ft/s.
pub fn parse_q_vel(text: &str) -> Result<f64, SettingError> {
    Ok(Quanta::new(500.0, number(text)?, 1.5)?.q_vel())
}

/// Reads the width of a heading cell, in degrees.
pub fn parse_q_theta(text: &str) -> Result<f64, SettingError> {
    let given = number(text)?;
    Quanta::new(500.0, 0.0, given).map(|_| given).map_err(|error| {
        let parts = 1.5 / given.to_degrees();
        if (0.5..20.5).contains(&parts) && (parts / parts.round() - 1.0).abs() < 0.01 {
            return SettingError::Radians { given, degrees: 1.5 / parts.round() };
        }
        error.into()
    })
}

/// Reads `LO:HI`, or one fixed speed, in ft/s.
pub fn parse_speeds(text: &str) -> Result<SpeedRange, SettingError> {
    let (lo, hi) = text.split_once(':').unwrap_or((text, text));
    match (number(lo), number(hi)) {
        (Ok(lo), Ok(hi)) => Ok(SpeedRange { lo, hi }),
        _ => Err(malformed(text, "a range of finite speeds in ft/s, such as 100:1200")),
    }
}

/// Reads `0`, `-1` or `both`.
pub fn parse_tau_dot(text: &str) -> Result<TauDots, SettingError> {
    let both =
        ["both", "0,-1", "-1,0"].contains(&text.replace(' ', "").to_ascii_lowercase().as_str());
    match number(text) {
        Ok(0.0) => Ok(TauDots::InPlane),
        Ok(-1.0) => Ok(TauDots::OutOfPlane),
        _ if both => Ok(TauDots::Both),
        _ => Err(malformed(text, "a tau_dot; use 0 (in plane), -1 (out of plane) or both")),
    }
}

/// Reads whole seconds separated by commas.
pub fn parse_taus(text: &str) -> Result<TauList, SettingError> {
    let seconds = |each| whole(each).and_then(|tau| u32::try_from(tau).ok());
    let list: Option<Vec<u32>> = text.split(',').map(seconds).collect();
    Ok(list
        .ok_or_else(|| malformed(text, "a list of whole seconds, such as 0,1,5,10"))?
        .try_into()?)
}

/// Reads [`Budget::sets`].
pub fn parse_max_sets(text: &str) -> Result<u64, SettingError> {
    parse_count(text, 1_000_000_000_000_000)
}

/// Reads [`Budget::depth`].
pub fn parse_max_depth(text: &str) -> Result<u32, SettingError> {
    parse_count(text, Budget::MAX_DEPTH.into()).map(|depth| depth as u32)
}

/// Reads a count from 1 to `max`, written as `1500000`, `1_500_000` or `1.5e6`.
pub fn parse_count(text: &str, max: u64) -> Result<u64, SettingError> {
    let count = whole(&text.replace('_', "")).filter(|count| (1..=max).contains(count));
    count.ok_or_else(|| SettingError::Count { text: text.to_owned(), max })
}

fn whole(text: &str) -> Option<u64> {
    number(text)
        .ok()
        .filter(|value| value.fract() == 0.0 && *value >= 0.0)
        .map(|value| value as u64)
}

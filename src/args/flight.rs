//! What `replay` and `simulate` fly: networks and a model, from flags or from a spec.

use std::path::PathBuf;

use backreach_common::config::Config;
use backreach_common::model::SystemKind;
use backreach_common::settings::Settings;
use backreach_common::spec::TauDots;
use backreach_common::{Bundle, Policy};

use super::model::ModelArgs;
use super::networks::NetworkArgs;
use super::spec::base_config;
use crate::failure::{Failure, OrBadInput};

/// The closed loop of a flight.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct FlightArgs {
    /// Fly what this preset is about, such as horizontal-cas
    #[arg(long, value_name = "NAME", value_parser = Config::preset)]
    preset: Option<Config>,

    /// Fly what this spec is about; flags override it
    #[arg(long, value_name = "FILE.toml", conflicts_with = "preset")]
    config: Option<PathBuf>,

    #[command(flatten)]
    model: ModelArgs,

    #[command(flatten)]
    networks: NetworkArgs,
}

impl FlightArgs {
    /// Their ids. A stored counterexample has its own value of each.
    pub const IDS: [&str; 13] = [
        "preset",
        "config",
        "system",
        "collisions",
        "radius",
        "position_error",
        "heading_error",
        "speed_error",
        "turn_error",
        "intruder_turn",
        "pilot_delay",
        "networks",
        "taus",
    ];

    /// The preset or the file, with these flags and `settings` over it. Unless it says otherwise,
    /// a flight is of the unquantized system.
    pub fn config(&self, settings: Settings) -> Result<Config, Failure> {
        let settings = Settings { taus: self.networks.taus.clone(), ..settings };
        let base = base_config(self.preset.as_ref(), self.config.as_deref())?;
        let mut config = Config::new(settings, self.model.settings()).over(base);
        config.model.system.get_or_insert(SystemKind::Unquantized);
        Ok(config)
    }

    /// The networks of `config`, and their policy for flights with these vertical motions.
    pub fn load(&self, config: &Config, tau_dot: TauDots) -> Result<(Bundle, Policy), Failure> {
        let (bundle, source) = self.networks.find_for(config)?;
        let taus = config.settings.taus.clone().unwrap_or_else(|| bundle.taus());
        let policy = bundle.policy_for(&taus, tau_dot).map_err(|error| source.blame(error))?;
        Ok((bundle, policy.with_settings(config.model).or_bad_input()?))
    }
}

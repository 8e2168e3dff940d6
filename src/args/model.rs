//! The flags that change the model. Each has a TOML key of the same name.

use backreach_common::model::SystemKind;
use backreach_common::{ModelSettings, settings};

/// What is under proof, where it is not the paper's system.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct ModelArgs {
    /// What the networks see: the centre of each cell, as in the paper, or the state itself, as in
    /// flight [default: quantized]
    #[arg(long, value_name = "quantized|unquantized", value_parser = settings::parse_system, help_heading = HEADING)]
    system: Option<SystemKind>,
}

const HEADING: &str = "The model";

impl ModelArgs {
    /// The settings that were given.
    pub fn settings(&self) -> ModelSettings {
        let mut settings = ModelSettings::default();
        settings.system = self.system;
        settings
    }
}

//! The flags that change the model. Each has a TOML key of the same name.

use backreach_common::config::{parse_collisions, parse_system, parse_value};
use backreach_common::model::{Collisions, SystemKind};
use backreach_common::{ModelSettings, Setting};

/// What is under proof, where it is not the paper's system.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct ModelArgs {
    /// What the networks see: the centre of each cell, as in the paper, or the state itself, as in
    /// flight [default: quantized in a proof, unquantized in a flight]
    #[arg(long, value_name = "quantized|unquantized", value_parser = parse_system, help_heading = HEADING)]
    system: Option<SystemKind>,

    /// When the distance counts: at whole seconds, or at every instant [default: seconds]
    #[arg(long, value_name = "seconds|continuous", value_parser = parse_collisions, help_heading = HEADING)]
    collisions: Option<Collisions>,

    /// A collision is a distance under this [default: 500]
    #[arg(long, value_name = "FT", value_parser = value(Setting::Radius), allow_negative_numbers = true, help_heading = HEADING)]
    radius: Option<f64>,

    /// Each second the networks see dx and dy each within this of the truth [default: 0]
    #[arg(long, value_name = "FT", value_parser = value(Setting::PositionError), allow_negative_numbers = true, help_heading = HEADING)]
    position_error: Option<f64>,

    /// The same for the intruder's heading [default: 0]
    #[arg(long, value_name = "DEG", value_parser = value(Setting::HeadingError), allow_negative_numbers = true, help_heading = HEADING)]
    heading_error: Option<f64>,

    /// The same for the intruder's speed [default: 0]
    #[arg(long, value_name = "FT/S", value_parser = value(Setting::SpeedError), allow_negative_numbers = true, help_heading = HEADING)]
    speed_error: Option<f64>,

    /// Each second the ownship turns at a rate within this of its advisory's [default: 0]
    #[arg(long, value_name = "DEG/S", value_parser = value(Setting::TurnError), allow_negative_numbers = true, help_heading = HEADING)]
    turn_error: Option<f64>,

    /// Each second the intruder turns at a rate within this of zero [default: 0]
    #[arg(long, value_name = "DEG/S", value_parser = value(Setting::IntruderTurn), allow_negative_numbers = true, help_heading = HEADING)]
    intruder_turn: Option<f64>,

    /// The ownship flies the advisory issued this many whole seconds ago, up to 5 [default: 0]
    #[arg(long, value_name = "S", value_parser = value(Setting::PilotDelay), allow_negative_numbers = true, help_heading = HEADING)]
    pilot_delay: Option<f64>,
}

const HEADING: &str = "The model";

fn value(setting: Setting) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| parse_value(setting, text)
}

impl ModelArgs {
    /// The settings that were given.
    pub fn settings(&self) -> ModelSettings {
        let mut settings = ModelSettings::default();
        settings.system = self.system;
        settings.collisions = self.collisions;
        settings.radius = self.radius;
        settings.position_error = self.position_error;
        settings.heading_error = self.heading_error;
        settings.speed_error = self.speed_error;
        settings.turn_error = self.turn_error;
        settings.intruder_turn = self.intruder_turn;
        settings.pilot_delay = self.pilot_delay;
        settings
    }
}

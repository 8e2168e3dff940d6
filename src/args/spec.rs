//! SPEC: a preset or a TOML file, and the flags that override it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use backreach_common::bundle::Origin;
use backreach_common::config::Config;
use backreach_common::model::SystemKind;
use backreach_common::settings::{self, HORIZONTAL_CAS, Settings};
use backreach_common::spec::{Preset, SpeedRange, TauDots};
use backreach_common::{Budget, Bundle, Grid, Model, Policy, Quanta, Spec};
use backreach_worker::Prover;

use super::model::ModelArgs;
use super::networks::NetworkArgs;
use crate::failure::{Failure, OrBadInput};

/// What to prove, about which networks, and how hard to try.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct SpecArgs {
    /// full (the default), fast-ownship, fixed-speed or horizontal-cas
    #[arg(long, value_name = "NAME", value_parser = Config::preset, help_heading = HEADING)]
    preset: Option<Config>,

    /// Read the settings from a TOML file; flags override it
    #[arg(long, value_name = "FILE.toml", conflicts_with = "preset", help_heading = HEADING)]
    config: Option<PathBuf>,

    /// Side of a position cell, in feet
    #[arg(long, value_name = "FT", value_parser = settings::parse_q_pos, allow_negative_numbers = true, help_heading = HEADING)]
    q_pos: Option<f64>,

    /// Width of a speed cell, in ft/s; 0 fixes the speeds
    #[arg(long, value_name = "FT/S", value_parser = settings::parse_q_vel, allow_negative_numbers = true, help_heading = HEADING)]
    q_vel: Option<f64>,

    /// Width of a heading cell, in degrees; it must divide 1.5 and the turns [default: the widest that does]
    #[arg(long, value_name = "DEG", value_parser = settings::parse_q_theta, allow_negative_numbers = true, help_heading = HEADING)]
    q_theta: Option<f64>,

    /// Ownship speeds, in ft/s, within 100:1200
    #[arg(long, value_name = "LO:HI", value_parser = settings::parse_speeds, allow_hyphen_values = true, help_heading = HEADING)]
    v_own: Option<SpeedRange>,

    /// Intruder speeds, in ft/s, within 0:1200
    #[arg(long, value_name = "LO:HI", value_parser = settings::parse_speeds, allow_hyphen_values = true, help_heading = HEADING)]
    v_int: Option<SpeedRange>,

    /// In plane (0), out of plane (-1), or both
    #[arg(long, value_name = "0|-1|both", value_parser = settings::parse_tau_dot, allow_negative_numbers = true, help_heading = HEADING)]
    tau_dot: Option<TauDots>,

    /// Sets that one partition may visit before it is inconclusive [default: 100000000;
    /// 200000 under the demo policy]. With --system unquantized: network bounds that all the
    /// partitions of a speed pair may take together [default: 100000000]
    #[arg(long, value_name = "N", value_parser = settings::parse_max_sets, help_heading = HEADING)]
    max_sets: Option<u64>,

    /// Seconds that a path may go back before its partition is inconclusive [default: 2000]
    #[arg(long, value_name = "N", value_parser = settings::parse_max_depth, help_heading = HEADING)]
    max_depth: Option<u32>,

    #[command(flatten)]
    model: ModelArgs,

    #[command(flatten)]
    networks: NetworkArgs,
}

const HEADING: &str = "Campaign spec";

/// A valid campaign with its networks loaded.
pub struct Inputs {
    /// The spec and its partitions.
    pub grid: Grid,
    /// The network files.
    pub bundle: Bundle,
    /// The networks that the campaign needs.
    pub policy: Arc<Policy>,
    /// The limits of one partition's search.
    pub budget: Budget,
    /// The name of the preset that the spec equals, however it was given.
    pub preset: Option<&'static str>,
}

/// What flags are laid over: a preset, a file or nothing.
pub fn base_config(preset: Option<&Config>, file: Option<&Path>) -> Result<Config, Failure> {
    let file = file.map(Config::read).transpose().or_bad_input()?;
    Ok(file.or(preset.cloned()).unwrap_or_default())
}

/// The spec of `settings` for networks of `model`. Unless they say otherwise, it has the model's
/// taus, and the widest heading cells that its turns move whole.
pub fn spec_for(settings: &Settings, model: &Model) -> Result<Spec, Failure> {
    let q_theta = settings.q_theta.or(model.turns().widest_heading_cell());
    Settings { q_theta, ..settings.clone() }.spec(model.taus().clone()).or_bad_input()
}

fn preset_name(grid: &Grid, bundle: &Bundle) -> Option<&'static str> {
    let (spec, fixed) = (grid.spec(), Preset::FixedSpeed.spec());
    let quanta = Quanta::new(fixed.quanta.q_pos(), 0.0, 0.5).ok()?;
    if bundle.is_horizontal_cas() && *spec == (Spec { quanta, taus: bundle.taus(), ..fixed }) {
        return Some(HORIZONTAL_CAS);
    }
    Preset::ALL.into_iter().find(|preset| preset.spec() == *spec).map(Preset::name)
}

impl SpecArgs {
    /// Validates the spec, then finds and checks the networks.
    pub fn resolve(&self) -> Result<Inputs, Failure> {
        self.resolve_with(1)
    }

    /// The same, with the default budget of the unquantized system divided by `share`.
    pub fn resolve_with(&self, share: u64) -> Result<Inputs, Failure> {
        let base = base_config(self.preset.as_ref(), self.config.as_deref())?;
        let config = Config::new(self.flags(), self.model.settings()).over(base);
        let lay_out = |usual: Model| {
            let spec = spec_for(&config.settings, &usual)?;
            let usual = usual.clone().with_taus(spec.taus.clone(), usual.tau_selection());
            let model = config.model.apply(usual).or_bad_input()?;
            Grid::under(model, spec).or_bad_input()
        };
        // A bad spec is refused before any download.
        lay_out(Model::default())?;
        let (bundle, source) = self.networks.find_for(&config)?;
        let grid = lay_out(bundle.model(bundle.taus()))?;
        let policy = bundle.policy(grid.spec()).map_err(|error| source.blame(error))?;
        let policy = Arc::new(policy.with_settings(config.model).or_bad_input()?);
        Prover::accepts(&policy)?;
        let (preset, settings) = (preset_name(&grid, &bundle), config.settings);
        let default_sets = match grid.model().system() {
            SystemKind::Quantized => (bundle.origin() == Origin::Demo).then_some(Budget::DEMO_SETS),
            SystemKind::Unquantized => Some(Budget::UNQUANTIZED_SETS / share),
        };
        let budget = Settings { max_sets: settings.max_sets.or(default_sets), ..settings }.budget();
        Ok(Inputs { grid, bundle, policy, budget, preset })
    }

    fn flags(&self) -> Settings {
        Settings {
            preset: None,
            q_pos: self.q_pos,
            q_vel: self.q_vel,
            q_theta: self.q_theta,
            v_own: self.v_own,
            v_int: self.v_int,
            tau_dot: self.tau_dot,
            taus: self.networks.taus.clone(),
            networks: None,
            max_sets: self.max_sets,
            max_depth: self.max_depth,
        }
    }
}

//! SPEC: a preset or a TOML file, and the flags that override it.

use std::path::PathBuf;
use std::sync::Arc;

use backreach_common::bundle::Origin;
use backreach_common::model::SystemKind;
use backreach_common::settings::{self, Settings};
use backreach_common::spec::{Preset, SpeedRange, TauDots};
use backreach_common::{Budget, Bundle, Grid, Model, Policy, TauList};
use backreach_worker::Prover;

use super::model::ModelArgs;
use super::networks::NetworkArgs;
use crate::failure::{Failure, OrBadInput};

/// What to prove, about which networks, and how hard to try.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct SpecArgs {
    /// full (the default), fast-ownship or fixed-speed
    #[arg(long, value_name = "NAME", value_parser = settings::parse_preset, help_heading = HEADING)]
    preset: Option<Preset>,

    /// Read the settings from a TOML file; flags override it
    #[arg(long, value_name = "FILE.toml", conflicts_with = "preset", help_heading = HEADING)]
    config: Option<PathBuf>,

    /// Side of a position cell, in feet
    #[arg(long, value_name = "FT", value_parser = settings::parse_q_pos, allow_negative_numbers = true, help_heading = HEADING)]
    q_pos: Option<f64>,

    /// Width of a speed cell, in ft/s; 0 fixes the speeds
    #[arg(long, value_name = "FT/S", value_parser = settings::parse_q_vel, allow_negative_numbers = true, help_heading = HEADING)]
    q_vel: Option<f64>,

    /// Width of a heading cell, in degrees; it must divide 1.5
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
    /// partitions of a speed pair may take together [default: 50000000]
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
    /// The preset that the spec equals, however it was given.
    pub preset: Option<Preset>,
}

impl SpecArgs {
    /// Validates the spec, then finds and checks the networks.
    pub fn resolve(&self) -> Result<Inputs, Failure> {
        let file = self.config.as_deref().map(settings::read_config).transpose().or_bad_input()?;
        let (settings, model) = file.unwrap_or_default();
        let (settings, model) = (self.flags().over(settings), self.model.settings().over(model));
        let lay_out = |taus| {
            let spec = settings.spec(taus).or_bad_input()?;
            Grid::under(model.apply(Model::acas_xu(spec.taus.clone())), spec).or_bad_input()
        };
        // A bad spec is refused before any download.
        lay_out(TauList::default())?;
        let (bundle, source) = self.networks.find(settings.networks.as_deref())?;
        let grid = lay_out(bundle.taus())?;
        let policy = bundle.policy(grid.spec()).map_err(|error| source.blame(error))?;
        let policy = Arc::new(policy.with_settings(model));
        Prover::accepts(&policy)?;
        let preset = Preset::ALL.into_iter().find(|preset| preset.spec() == *grid.spec());
        let default_sets = match grid.model().system() {
            SystemKind::Quantized => (bundle.origin() == Origin::Demo).then_some(Budget::DEMO_SETS),
            SystemKind::Unquantized => Some(Budget::UNQUANTIZED_SETS),
        };
        let budget = Settings { max_sets: settings.max_sets.or(default_sets), ..settings }.budget();
        Ok(Inputs { grid, bundle, policy, budget, preset })
    }

    fn flags(&self) -> Settings {
        Settings {
            preset: self.preset,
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

//! What `run` and `launch` share: a spec, and what to do beyond giving verdicts.

use backreach_common::model::SystemKind;
use backreach_common::wire::{System, v1};
use backreach_common::{ProofError, RefineLimits};
use backreach_worker::engines::Evidence;
use clap::value_parser;

use super::spec::SpecArgs;
use crate::failure::{Failure, OrBadInput};

const HEADING: &str = "Finding real collisions";

/// A campaign to launch.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct CampaignArgs {
    #[command(flatten)]
    spec: SpecArgs,

    /// Take a safe verdict only once the independent checker has confirmed it. Stored ones that
    /// it has not confirmed are proved again
    #[arg(long)]
    verify: bool,

    /// Halve the quanta of each unsafe partition whose witness is not real, until one is
    #[arg(long, help_heading = HEADING)]
    refine: bool,

    /// The most halvings; implies --refine [default: 12]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(RefineLimits::MAX_DEPTH)), help_heading = HEADING)]
    refine_depth: Option<u32>,

    /// The most finer partitions to check for each one refined; implies --refine [default: 200]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(RefineLimits::MAX_PARTITIONS)), help_heading = HEADING)]
    refine_budget: Option<u32>,

    /// Stop the campaign at its first real counterexample
    #[arg(long, help_heading = HEADING)]
    stop_at_first: bool,
}

impl CampaignArgs {
    /// Loads the networks and makes the request. Without a name, the campaign gets one that
    /// only the same spec and networks would get.
    pub fn request(&self, name: Option<&str>) -> Result<v1::LaunchRequest, Failure> {
        let inputs = self.spec.resolve()?;
        let system = System { grid: inputs.grid, bundle: inputs.bundle, policy: inputs.policy };
        let label = inputs.preset.unwrap_or("campaign");
        let defaults = RefineLimits::default();
        let refines = self.refine || self.refine_depth.is_some() || self.refine_budget.is_some();
        if refines && system.grid.model().system() != SystemKind::Quantized {
            return Err(ProofError::QuantizedOnly("--refine").into());
        }
        if self.verify {
            Evidence::verified(&system.grid, &system.policy)?;
        }
        Ok(v1::LaunchRequest {
            name: name
                .map_or_else(|| format!("{label}-{}", &system.identity()[..8]), str::to_owned),
            system: Some(system.to_wire().or_bad_input()?),
            budget: Some(inputs.budget.into()),
            refine: refines.then(|| v1::RefineLimits {
                depth: self.refine_depth.unwrap_or(defaults.depth),
                partitions: self.refine_budget.unwrap_or(defaults.partitions),
            }),
            stop_at_first: self.stop_at_first,
            verify: self.verify,
        })
    }
}

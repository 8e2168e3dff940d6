//! The proved region of speeds, for each `tau_dot`.

use std::cmp::Reverse;

use backreach_common::model::SystemKind;
use backreach_common::{Grid, TauDot};
use serde::{Deserialize, Serialize};

use super::{Facts, ResultsError, Source, motion, speeds};

/// A sentence names this many rectangles, the largest, and counts the rest.
const NAMED_REGIONS: usize = 3;

/// A rectangle of speeds in which every partition is safe: a row of `proved_regions`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the view's comments describe each field")]
pub struct Region {
    pub tau_dot: TauDot,
    pub v_own_lo: f64,
    pub v_own_hi: f64,
    pub v_int_lo: f64,
    pub v_int_hi: f64,
    pub speed_pairs: u64,
}

/// Where a campaign has proved its system safe.
#[derive(Clone, Debug)]
pub struct Envelope {
    /// Disjoint rectangles: in plane first, and then the largest first.
    pub regions: Vec<Region>,
    grid: Grid,
}

impl Envelope {
    pub(crate) const SQL: &str = include_str!("sql/regions.sql");

    /// Reads the proved region of the campaign called `name`.
    pub async fn load(source: &impl Source, name: &str) -> Result<Self, ResultsError> {
        Self::from_facts(&Facts::read(source, name, &[Self::SQL]).await?)
    }

    pub(crate) fn from_facts(facts: &Facts) -> Result<Self, ResultsError> {
        let mut regions: Vec<Region> = facts.all("region")?;
        // Speeds are never negative, so their bits are in their order.
        regions.sort_by_key(|each| {
            let corner = [each.v_own_lo, each.v_int_lo].map(f64::to_bits);
            (each.tau_dot, Reverse(each.speed_pairs), corner)
        });
        Ok(Self { regions, grid: facts.campaign()?.grid()? })
    }

    /// The system that was proved.
    pub const fn system(&self) -> SystemKind {
        self.grid.model().system()
    }

    /// One sentence for each `tau_dot` of the campaign.
    pub fn sentences(&self) -> Vec<String> {
        self.grid.spec().tau_dot.list().iter().map(|&tau_dot| self.sentence(tau_dot)).collect()
    }

    fn sentence(&self, tau_dot: TauDot) -> String {
        let regions: Vec<_> = self.regions.iter().filter(|each| each.tau_dot == tau_dot).collect();
        let proved: u64 = regions.iter().map(|each| each.speed_pairs).sum();
        let pairs = self.grid.v_own_cells().len() * self.grid.v_int_cells().len();
        let count = format!("{}: {proved} of {pairs} speed pairs proved safe", motion(tau_dot));
        let name = |each: &&Region| {
            let own = speeds(each.v_own_lo, each.v_own_hi);
            format!("v_own {own} with v_int {}", speeds(each.v_int_lo, each.v_int_hi))
        };
        let named: Vec<_> = regions.iter().take(NAMED_REGIONS).map(name).collect();
        match regions.len() - named.len() {
            _ if named.is_empty() => format!("{count}."),
            0 => format!("{count}: {} ft/s.", named.join("; ")),
            1 => format!("{count}: {} ft/s; and 1 more region.", named.join("; ")),
            rest => format!("{count}: {} ft/s; and {rest} more regions.", named.join("; ")),
        }
    }
}

//! A row of the `campaigns` view.

use std::ops::Deref;

use backreach_common::spec::{SpeedRange, TauDots};
use backreach_common::{Grid, Model, Quanta, Spec, TauDot, TauList, Verdict};
use serde::Deserialize;

use super::{Facts, ResultsError, Source, unreadable};
use crate::Wording;

/// A campaign's model, settings and counts.
#[derive(Clone, Debug, Deserialize)]
pub struct Campaign {
    // It comes first, as `row` takes the taus away.
    #[serde(flatten)]
    model: Model,
    #[serde(flatten)]
    row: CampaignRow,
    /// Safe partitions that the checker confirmed. An older coordinator has no such column.
    #[serde(default)]
    pub verified: u64,
    /// Partitions whose proofs it rejected.
    #[serde(default)]
    pub rejected: u64,
}

/// The columns that release 0.1.0 had. Programs build it, so it cannot gain a field.
#[derive(Clone, Debug, Deserialize)]
#[allow(missing_docs, reason = "the view's comments describe each field")]
pub struct CampaignRow {
    pub name: String,
    pub state: String,
    pub verdict: Verdict,
    pub verdict_withdrawn: bool,
    pub partitions: u64,
    pub done: u64,
    pub safe: u64,
    pub r#unsafe: u64,
    pub boundary: u64,
    pub inconclusive: u64,
    pub real_counterexamples: u64,
    pub refined_real: u64,
    pub refined_safe: u64,
    pub refined_open: u64,
    pub refine_pending: u64,
    pub q_pos: f64,
    pub q_vel: f64,
    pub q_theta: f64,
    pub v_own_min: f64,
    pub v_own_max: f64,
    pub v_int_min: f64,
    pub v_int_max: f64,
    pub tau_dots: Vec<TauDot>,
    pub taus: TauList,
    pub budget_sets: u64,
    pub budget_depth: u32,
    pub refine_depth: Option<u32>,
    pub networks: String,
    pub networks_digest: String,
    pub networks_notice: Option<String>,
    pub semantics_version: u32,
    pub build: String,
    pub created_at: String,
    pub finished_at: Option<String>,
}

impl Campaign {
    /// Reads the campaign called `name`.
    pub async fn load(source: &impl Source, name: &str) -> Result<Self, ResultsError> {
        Facts::read(source, name, &[]).await?.campaign()
    }

    /// What is under proof.
    pub fn model(&self) -> Model {
        self.model.clone()
    }

    /// What its verdicts claim.
    pub fn wording(&self) -> Wording {
        Wording::new(self.model())
    }

    /// What a reader must know before trusting any of its results.
    pub fn notices(&self) -> Vec<String> {
        self.row.notices().into_iter().chain(Wording::rejection(self.rejected)).collect()
    }

    /// Its partitions.
    pub fn grid(&self) -> Result<Grid, ResultsError> {
        self.row.grid_under(self.model())
    }
}

impl Deref for Campaign {
    type Target = CampaignRow;

    fn deref(&self) -> &CampaignRow {
        &self.row
    }
}

impl CampaignRow {
    /// Version 1's [`Campaign::load`].
    #[doc(hidden)]
    pub async fn load(source: &impl Source, name: &str) -> Result<Self, ResultsError> {
        Ok(Campaign::load(source, name).await?.row)
    }

    /// Version 1's [`Campaign::grid`], which assumes the quantized system of ACAS Xu.
    #[doc(hidden)]
    pub fn grid(&self) -> Result<Grid, ResultsError> {
        self.grid_under(Model::acas_xu(self.taus.clone()))
    }

    fn grid_under(&self, model: Model) -> Result<Grid, ResultsError> {
        let spec = Spec {
            quanta: Quanta::new(self.q_pos, self.q_vel, self.q_theta).map_err(unreadable)?,
            v_own: SpeedRange { lo: self.v_own_min, hi: self.v_own_max },
            v_int: SpeedRange { lo: self.v_int_min, hi: self.v_int_max },
            tau_dot: match self.tau_dots[..] {
                [TauDot::InPlane] => TauDots::InPlane,
                [TauDot::OutOfPlane] => TauDots::OutOfPlane,
                _ => TauDots::Both,
            },
            taus: self.taus.clone(),
        };
        Grid::under(model, spec).map_err(unreadable)
    }

    /// Those of [`Campaign::notices`] that follow from these columns.
    pub fn notices(&self) -> Vec<String> {
        let withdrawn = "The verdict is withdrawn: a worker was proved wrong, and its results \
                         are waiting to be checked again.";
        let withdrawn = self.verdict_withdrawn.then(|| withdrawn.to_owned());
        self.networks_notice.clone().into_iter().chain(withdrawn).collect()
    }
}

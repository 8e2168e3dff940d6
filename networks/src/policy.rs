//! The controller: one network for each previous advisory and tau.

use std::sync::OnceLock;

use backreach_model::model::ModelError;
use backreach_model::plant::Observation;
use backreach_model::{Advisory, Controller, Model, ModelSettings, PolicyError, TauDot, TauList};

use crate::network::graph::GraphError;
use crate::network::{Network, overflow};

/// The networks, arranged by tau and previous advisory, and the model that they fly in.
#[derive(Clone, Debug)]
pub struct Policy {
    model: Model,
    columns: Vec<[Network; 5]>,
    /// Its one column stands for tau 0 alone, not for every tau.
    in_plane_only: bool,
    /// Whether its dense networks stay finite, once that has been asked.
    finite: OnceLock<Result<(), PolicyError>>,
}

/// A tau list that does not match the networks.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("the tau list has {taus} values, but there are networks for {columns}")]
pub struct ColumnMismatch {
    /// The length of the tau list.
    pub taus: usize,
    /// The columns of five networks.
    pub columns: usize,
}

impl Policy {
    /// ACAS Xu with these networks: `columns[t][a]` serves the tau `taus[t]` and the previous
    /// advisory `a`. One column and the list `[0]` make a policy for flights in one plane only.
    pub fn new(taus: TauList, columns: Vec<[Network; 5]>) -> Result<Self, ColumnMismatch> {
        let in_plane_only = columns.len() == 1;
        Ok(Self { in_plane_only, ..Self::under(Model::acas_xu(taus), columns)? })
    }

    /// A policy for every flight of `model`, with a column for each of its taus. If the model
    /// has one tau, that column serves them all.
    pub fn under(model: Model, columns: Vec<[Network; 5]>) -> Result<Self, ColumnMismatch> {
        let taus = model.taus().seconds().len();
        if taus != columns.len() {
            return Err(ColumnMismatch { taus, columns: columns.len() });
        }
        let encode = |column: [Network; 5]| column.map(|it| it.encoded(model.encoding()));
        let columns = columns.into_iter().map(encode).collect();
        Ok(Self { model, columns, in_plane_only: false, finite: OnceLock::new() })
    }

    /// The same networks in the model that `settings` make of this one.
    pub fn with_settings(self, settings: ModelSettings) -> Result<Self, ModelError> {
        Ok(Self { model: settings.apply(self.model)?, ..self })
    }

    /// The same policy, which gives no advisory out of plane.
    pub(crate) fn in_plane_only(self) -> Self {
        Self { in_plane_only: true, ..self }
    }

    /// Fails unless a conclusion about flights of this vertical motion can rest on the policy.
    /// Networks that come from files have been bounded already, but a program may build others.
    pub fn serves(&self, tau_dot: TauDot) -> Result<(), PolicyError> {
        let bound = |network: &Network| {
            overflow::check_layers(network).map_err(|problem| PolicyError::Overflow {
                network: network.name().to_owned(),
                problem: problem.to_string(),
            })
        };
        self.finite
            .get_or_init(|| self.columns.as_flattened().iter().try_for_each(bound))
            .clone()?;
        self.has_columns_for(tau_dot)
    }

    fn has_columns_for(&self, tau_dot: TauDot) -> Result<(), PolicyError> {
        match tau_dot {
            TauDot::OutOfPlane if self.in_plane_only => Err(PolicyError::InPlaneOnly),
            _ => Ok(()),
        }
    }

    /// The same policy with every network run by tract's own inference, from the ONNX
    /// file where there is one. It confirms a result without the dense kernels.
    pub fn through_tract(&self) -> Result<Self, GraphError> {
        let mut columns = self.columns.clone();
        for network in columns.as_flattened_mut() {
            *network = network.through_tract()?;
        }
        Ok(Self { model: self.model.clone(), columns, finite: OnceLock::new(), ..*self })
    }

    /// The tau of each column.
    pub const fn taus(&self) -> &TauList {
        self.model.taus()
    }

    /// The networks for one position in the tau list, by previous advisory.
    pub fn column(&self, tau_index: usize) -> &[Network; 5] {
        &self.columns[tau_index]
    }

    /// Version 1's [`Controller::advisory`], which panics where that fails.
    #[doc(hidden)]
    pub fn advise(&self, prev: Advisory, tau: u32, seen: &Observation) -> Advisory {
        self.advisory(prev, tau, seen).unwrap_or_else(|error| panic!("{error}"))
    }
}

impl Controller for Policy {
    #[inline]
    fn model(&self) -> &Model {
        &self.model
    }

    fn advisory(
        &self,
        prev: Advisory,
        tau: u32,
        seen: &Observation,
    ) -> Result<Advisory, PolicyError> {
        if tau > 0 {
            self.has_columns_for(TauDot::OutOfPlane)?;
        }
        if self.model.is_out_of_range(seen.rho) {
            return Ok(Advisory::Coc);
        }
        Ok(self.column(self.model.column(tau))[prev.index()].try_advise(seen)?)
    }
}

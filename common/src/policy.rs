//! The controller: one network for each previous advisory and tau.

use crate::network::Network;
use crate::network::graph::GraphError;
use crate::plant::{Observation, SENSING_RANGE_FT};
use crate::{Advisory, TauList};

/// The networks, arranged by tau and previous advisory.
#[derive(Debug)]
pub struct Policy {
    taus: TauList,
    columns: Vec<[Network; 5]>,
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
    /// `columns[t][a]` serves the tau `taus[t]` and the previous advisory `a`.
    /// For flights in one plane, give one column and the list `[0]`.
    pub fn new(taus: TauList, columns: Vec<[Network; 5]>) -> Result<Self, ColumnMismatch> {
        if taus.seconds().len() != columns.len() {
            return Err(ColumnMismatch { taus: taus.seconds().len(), columns: columns.len() });
        }
        Ok(Self { taus, columns })
    }

    /// The same policy with every network run by tract's own inference, from the ONNX
    /// file where there is one. It confirms a result without the dense kernels.
    pub fn through_tract(&self) -> Result<Self, GraphError> {
        let mut columns = self.columns.clone();
        for network in columns.as_flattened_mut() {
            *network = network.through_tract()?;
        }
        Ok(Self { taus: self.taus.clone(), columns })
    }

    /// The tau of each column.
    pub const fn taus(&self) -> &TauList {
        &self.taus
    }

    /// The networks for one position in the tau list, by previous advisory.
    pub fn column(&self, tau_index: usize) -> &[Network; 5] {
        &self.columns[tau_index]
    }

    /// The advisory for one observation.
    pub fn advise(&self, prev: Advisory, tau: u32, seen: &Observation) -> Advisory {
        if seen.rho > SENSING_RANGE_FT {
            return Advisory::Coc;
        }
        self.column(self.taus.index(tau))[prev.index()].advise(seen)
    }
}

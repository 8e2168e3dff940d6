//! The numbering of a campaign's partitions.
//!
//! From the slowest digit to the fastest, an id counts `tau_dot`, `v_own`,
//! `v_int`, heading, advisory and position cell. Neighbouring ids therefore share
//! a speed pair, and with it the advisories that an engine caches. Stored
//! campaigns rely on this order.

#[cfg(test)]
mod tests;

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::model::{ModelError, SystemKind};
use crate::quanta::{Cell, whole_multiple};
use crate::spec::SpecError;
use crate::{Advisory, Key, Model, Partition, Spec};

/// A partition's number within its campaign, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct PartitionId(pub u64);

/// Every partition of a valid [`Spec`], each computed from its id on demand.
#[derive(Clone, Debug)]
pub struct Grid {
    spec: Spec,
    model: Model,
    v_own_cells: Vec<f64>,
    v_int_cells: Vec<f64>,
    positions: Vec<Cell>,
}

/// A spec and a model that make no campaign.
#[derive(Debug, PartialEq, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum GridError {
    #[error(transparent)]
    Spec(#[from] SpecError),
    #[error(transparent)]
    Model(#[from] ModelError),
}

/// A key that names no partition of the grid.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("{column} = {value} is not in this campaign: {expected}")]
pub struct KeyError {
    /// The column at fault.
    pub column: &'static str,
    /// Its value.
    pub value: f64,
    /// What the campaign has there.
    pub expected: String,
}

impl Grid {
    /// The most partitions in one campaign.
    pub const MAX_PARTITIONS: u64 = 1_000_000_000_000;

    /// The most position cells along the radius. All those in the disc are kept in memory.
    pub const MAX_CELLS_IN_RADIUS: f64 = 500.0;

    const MAX_SECTOR: u64 = 8192;
    const MAX_UNQUANTIZED_SECTOR: u64 = 131_072;

    /// Validates `spec` and lays out its partitions, for ACAS Xu with the spec's taus.
    pub fn new(spec: Spec) -> Result<Self, SpecError> {
        Self::lay_out(Model::acas_xu(spec.taus.clone()), spec)
    }

    /// The partitions of `spec` under `model`, whose tau list replaces the spec's.
    pub fn under(model: Model, spec: Spec) -> Result<Self, GridError> {
        model.heading_steps(&spec.quanta)?;
        let (radius, q_pos) = (model.collision().radius_ft(), spec.quanta.q_pos());
        if q_pos >= 1.0 && radius / q_pos > Self::MAX_CELLS_IN_RADIUS {
            return Err(ModelError::TooManyCells { radius, q_pos }.into());
        }
        let spec = Spec { taus: model.taus().clone(), ..spec };
        Ok(Self::lay_out(model, spec)?)
    }

    fn lay_out(model: Model, spec: Spec) -> Result<Self, SpecError> {
        let (quanta, collision) = (spec.quanta, model.collision());
        if quanta.q_pos() < 1.0 {
            return Err(SpecError::TooFine(quanta.q_pos()));
        }
        let reach = (collision.radius_ft() / quanta.q_pos()).ceil() as i32;
        let positions = (-reach..reach)
            .flat_map(|x| (-reach..reach).map(move |y| Cell { x, y }))
            .filter(|&cell| collision.meets(&quanta, cell))
            .collect();
        let (v_own_cells, v_int_cells) = (spec.v_own_cells()?, spec.v_int_cells()?);
        let grid = Self { spec, model, v_own_cells, v_int_cells, positions };
        let count = u128::from(grid.speed_pairs()) * u128::from(grid.partitions_per_pair());
        if count > u128::from(Self::MAX_PARTITIONS) {
            return Err(SpecError::TooLarge(count));
        }
        Ok(grid)
    }

    /// The settings that the grid was laid out from.
    pub const fn spec(&self) -> &Spec {
        &self.spec
    }

    /// What is under proof.
    pub const fn model(&self) -> &Model {
        &self.model
    }

    /// The lower edges of the ownship's speed cells, ascending.
    pub fn v_own_cells(&self) -> &[f64] {
        &self.v_own_cells
    }

    /// The lower edges of the intruder's speed cells, ascending.
    pub fn v_int_cells(&self) -> &[f64] {
        &self.v_int_cells
    }

    /// The position cells that meet the collision disc, by x and then y.
    pub fn positions(&self) -> &[Cell] {
        &self.positions
    }

    /// The number of (`tau_dot`, `v_own`, `v_int`) combinations.
    pub fn speed_pairs(&self) -> u64 {
        let pairs = self.v_own_cells.len() as u64 * self.v_int_cells.len() as u64;
        pairs * self.spec.tau_dot.list().len() as u64
    }

    /// The number of consecutive ids that share a speed pair and `tau_dot`.
    pub fn partitions_per_pair(&self) -> u64 {
        let per_heading = (Advisory::ALL.len() * self.positions.len()) as u64;
        u64::from(self.spec.quanta.headings()) * per_heading
    }

    /// The length of a sector: a run of ids within one speed pair, up to 36 degrees of
    /// heading, that the fast engine sweeps as one set. Sectors are counted from the start
    /// of each pair. A range that cuts a sector pays for the whole sector's sweep.
    ///
    /// In the unquantized system a pair's partitions share most of their network bounds, so a
    /// sector is the whole pair unless that is very large.
    pub fn partitions_per_sector(&self) -> u64 {
        if self.model.system() == SystemKind::Unquantized
            && self.partitions_per_pair() <= Self::MAX_UNQUANTIZED_SECTOR
        {
            return self.partitions_per_pair();
        }
        let headings = u64::from(self.spec.quanta.headings());
        let per_heading = self.partitions_per_pair() / headings;
        let most = (headings / 10).min(Self::MAX_SECTOR / per_heading);
        (1..=most)
            .rfind(|&count| headings.is_multiple_of(count))
            .map_or(Self::MAX_SECTOR, |count| count * per_heading)
    }

    /// The sector that holds `id`.
    pub fn sector_of(&self, id: PartitionId) -> Range<PartitionId> {
        let (per_pair, per_sector) = (self.partitions_per_pair(), self.partitions_per_sector());
        let pair_start = id.0 - id.0 % per_pair;
        let start = id.0 - (id.0 - pair_start) % per_sector;
        PartitionId(start)..PartitionId((start + per_sector).min(pair_start + per_pair))
    }

    /// The number of partitions.
    pub fn count(&self) -> u64 {
        self.speed_pairs() * self.partitions_per_pair()
    }

    /// Every id.
    pub fn ids(&self) -> Range<PartitionId> {
        PartitionId(0)..PartitionId(self.count())
    }

    /// The partition with this id, if there is one.
    pub fn partition(&self, id: PartitionId) -> Option<Partition> {
        let mut rest = id.0;
        let mut digit = |base: usize| {
            let digit = rest % base as u64;
            rest /= base as u64;
            digit as usize
        };
        let position = self.positions[digit(self.positions.len())];
        let advisory = Advisory::ALL[digit(Advisory::ALL.len())];
        let heading = digit(self.spec.quanta.headings() as usize) as u32;
        let v_int_lo = self.v_int_cells[digit(self.v_int_cells.len())];
        let v_own_lo = self.v_own_cells[digit(self.v_own_cells.len())];
        let tau_dot = *self.spec.tau_dot.list().get(usize::try_from(rest).ok()?)?;
        let quanta = self.spec.quanta;
        Some(Partition { quanta, tau_dot, v_own_lo, v_int_lo, heading, advisory, position })
    }

    /// The id of the partition that `key` names.
    pub fn id_of(&self, key: &Key) -> Result<PartitionId, KeyError> {
        let tau_dots = self.spec.tau_dot.list();
        let tau_dot =
            tau_dots.iter().position(|&each| each == key.tau_dot).ok_or_else(|| KeyError {
                column: "tau_dot",
                value: i32::from(key.tau_dot).into(),
                expected: format!("it covers only tau_dot {}", i32::from(tau_dots[0])),
            })?;
        let digits = [
            (
                self.speed_digit("v_own_lo", key.v_own_lo, &self.v_own_cells)?,
                self.v_own_cells.len(),
            ),
            (
                self.speed_digit("v_int_lo", key.v_int_lo, &self.v_int_cells)?,
                self.v_int_cells.len(),
            ),
            (self.heading_digit(key.heading_lo)?, self.spec.quanta.headings() as usize),
            (key.advisory.index(), Advisory::ALL.len()),
            (self.position_digit(key)?, self.positions.len()),
        ];
        let append = |id: u64, (digit, base): (usize, usize)| id * base as u64 + digit as u64;
        Ok(PartitionId(digits.into_iter().fold(tau_dot as u64, append)))
    }

    fn speed_digit(
        &self,
        column: &'static str,
        value: f64,
        cells: &[f64],
    ) -> Result<usize, KeyError> {
        let digit = cells.partition_point(|&lo| lo < value - 1e-9);
        if cells.get(digit).is_some_and(|lo| (lo - value).abs() <= 1e-9) {
            return Ok(digit);
        }
        let (first, last, step) = (cells[0], cells[cells.len() - 1], self.spec.quanta.q_vel());
        let expected = match cells {
            [_] => format!("it has only {first} ft/s"),
            _ => format!("cells start at {first} to {last} ft/s in steps of {step}"),
        };
        Err(KeyError { column, value, expected })
    }

    fn heading_digit(&self, value: f64) -> Result<usize, KeyError> {
        let step = self.spec.quanta.q_theta_deg();
        whole_multiple(value, step)
            .filter(|digit| (0..i64::from(self.spec.quanta.headings())).contains(digit))
            .map(|digit| digit as usize)
            .ok_or_else(|| KeyError {
                column: "heading_lo",
                value,
                expected: format!("headings are multiples of {step} degrees, from 0 to below 360"),
            })
    }

    fn position_digit(&self, key: &Key) -> Result<usize, KeyError> {
        let (step, collision) = (self.spec.quanta.q_pos(), self.model.collision());
        let radius = collision.radius_ft();
        let error = |column, value| KeyError {
            column,
            value,
            expected: format!(
                "cells start at multiples of {step} ft and meet the {radius} ft disc"
            ),
        };
        let index = |column, value| {
            whole_multiple(value, step)
                .and_then(|index| i32::try_from(index).ok())
                .filter(|&x| collision.meets(&self.spec.quanta, Cell { x, y: 0 }))
                .ok_or_else(|| error(column, value))
        };
        let cell = Cell { x: index("x_lo", key.x_lo)?, y: index("y_lo", key.y_lo)? };
        self.positions.binary_search(&cell).map_err(|_| error("y_lo", key.y_lo))
    }
}

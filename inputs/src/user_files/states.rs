//! Initial states, as `replay --states` takes them and `simulate` writes them.

use std::f64::consts::TAU;
use std::path::Path;

use backreach_model::Encounter;
use backreach_model::flight::MAX_STATES;

use super::header::{Column, FEET, FEET_PER_SECOND, RADIANS, SECONDS};
use super::{Limit, UserFileError, load, sheet};

/// The columns of a file of states, in their usual order.
pub const STATE_COLUMNS: [&str; 6] = ["rho", "theta", "psi", "v_own", "v_int", "tau"];

/// Far beyond any encounter, and small enough that no flight overflows.
const MAX_MAGNITUDE: f64 = 1e9;

/// A value that cannot start a flight.
#[derive(Debug, PartialEq, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum StateError {
    #[error("{name} is {value}; give a finite number")]
    NotFinite { name: &'static str, value: f64 },
    #[error("{name} is {value}; give a value from 0 to {MAX_MAGNITUDE}")]
    Magnitude { name: &'static str, value: f64 },
    #[error(
        "{name} is {value}, which is over a full turn and looks like degrees; \
         give radians ({value} degrees is {:.6})",
        value.to_radians()
    )]
    Degrees { name: &'static str, value: f64 },
    #[error("tau is {0}; give whole seconds from 0 (in plane) to {max}, or with --collisions continuous any time in that range", max = MAX_STATES - 1)]
    Tau(f64),
}

/// The encounter with these values of [`STATE_COLUMNS`], if a user can have meant them.
pub fn checked_encounter(values: [f64; 6]) -> Result<Encounter, StateError> {
    for (name, value) in STATE_COLUMNS.into_iter().zip(values) {
        match name {
            _ if !value.is_finite() => return Err(StateError::NotFinite { name, value }),
            // A full turn may have been rounded up.
            "theta" | "psi" if value.abs() > TAU + 0.02 => {
                return Err(StateError::Degrees { name, value });
            }
            "tau" if value.fract() != 0.0 || !(0.0..MAX_STATES as f64).contains(&value) => {
                return Err(StateError::Tau(value));
            }
            "rho" | "v_own" | "v_int" if !(0.0..=MAX_MAGNITUDE).contains(&value) => {
                return Err(StateError::Magnitude { name, value });
            }
            _ => {}
        }
    }
    let [rho, theta, psi, v_own, v_int, tau] = values;
    Ok(Encounter { rho, theta, psi, v_own, v_int, tau: tau as u32 })
}

/// The encounter in each row of a CSV file with [`STATE_COLUMNS`]. Other columns are ignored.
pub fn read_states(path: &Path) -> Result<Vec<Encounter>, UserFileError> {
    let (file, bytes) = load(path, Limit::CSV)?;
    parse_states(&file, &bytes)
}

/// One of [`STATE_COLUMNS`].
pub(super) fn column(index: usize) -> Column {
    let units = [FEET, RADIANS, RADIANS, FEET_PER_SECOND, FEET_PER_SECOND, SECONDS];
    Column { name: STATE_COLUMNS[index], units: units[index] }
}

pub(super) fn parse_states(file: &str, bytes: &[u8]) -> Result<Vec<Encounter>, UserFileError> {
    sheet::read_rows(file, bytes, std::array::from_fn::<_, 6, _>(column), |row| {
        let mut values = [0.0; 6];
        for (column, value) in values.iter_mut().enumerate() {
            *value = row.number(column)?;
        }
        checked_encounter(values).map_err(|error| error.to_string())
    })
}

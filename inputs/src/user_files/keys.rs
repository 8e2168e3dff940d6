//! Partition keys, as `check --partitions` takes them.

use std::path::Path;

use backreach_model::grid::KeyError;
use backreach_model::{Advisory, Grid, Key, PartitionId, TauDot};

use super::header::{Column, DEGREES, FEET, FEET_PER_SECOND};
use super::sheet::{self, Row};
use super::{Limit, UserFileError, load};

/// The partition of `grid` that each row of a CSV file names by [`Key::COLUMNS`].
/// Other columns are ignored.
pub fn read_keys(path: &Path, grid: &Grid) -> Result<Vec<PartitionId>, UserFileError> {
    let (file, bytes) = load(path, Limit::CSV)?;
    parse_keys(&file, &bytes, grid)
}

pub(super) fn parse_keys(
    file: &str,
    bytes: &[u8],
    grid: &Grid,
) -> Result<Vec<PartitionId>, UserFileError> {
    let units = [&[], FEET_PER_SECOND, FEET_PER_SECOND, &[], FEET, FEET, DEGREES];
    let columns: [_; 7] =
        std::array::from_fn(|i| Column { name: Key::COLUMNS[i], units: units[i] });
    sheet::read_rows(file, bytes, columns, |row| {
        grid.id_of(&key(row)?).map_err(|error| explain(&error, grid))
    })
}

fn key(row: &Row<'_, 7>) -> Result<Key, String> {
    let tau_dot = match row.number(0)? {
        0.0 => TauDot::InPlane,
        -1.0 => TauDot::OutOfPlane,
        other => return Err(format!("tau_dot is {other}; use 0 (in plane) or -1 (out of plane)")),
    };
    Ok(Key {
        tau_dot,
        v_own_lo: row.number(1)?,
        v_int_lo: row.number(2)?,
        advisory: row.text(3).parse::<Advisory>().map_err(|error| error.to_string())?,
        x_lo: row.number(4)?,
        y_lo: row.number(5)?,
        heading_lo: row.number(6)?,
    })
}

fn explain(error: &KeyError, grid: &Grid) -> String {
    let quanta = grid.spec().quanta;
    let cell = error.value.to_degrees() / quanta.q_theta_deg();
    let on_an_edge =
        (cell - cell.round()).abs() < 0.005 && (0.0..f64::from(quanta.headings())).contains(&cell);
    if error.column == "heading_lo" && on_an_edge {
        let degrees = quanta.heading_lo_deg(cell.round() as u32);
        return format!(
            "heading_lo is {}, which looks like radians; give degrees ({degrees})",
            error.value
        );
    }
    format!("{error}; give the preset or quanta that the file was made for")
}

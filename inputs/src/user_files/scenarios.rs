//! Initial states with their errors, as `replay --states` takes them under any model.

use std::path::Path;

use backreach_model::model::Collisions;
use backreach_model::{Deviations, Model, Scenario};

use super::header::Column;
use super::{Limit, StateError, UserFileError, checked_encounter, load, sheet, states};

/// The columns that may follow those of a state. The `counterexamples` view has both.
pub const DEVIATION_COLUMNS: [&str; 2] = ["seconds_early", "step_errors"];

/// A flight as a user gave it.
#[derive(Clone, Debug, PartialEq)]
pub struct Start {
    /// The flight.
    pub scenario: Scenario,
    /// Whether its errors were given, even as none. If not, they are to be drawn.
    pub has_errors: bool,
}

/// Like [`checked_encounter`], but under continuous collisions tau need not be whole.
pub fn checked_scenario(mut values: [f64; 6], when: Collisions) -> Result<Scenario, StateError> {
    let tau = values[5];
    if when == Collisions::Continuous && tau > 0.0 {
        values[5] = tau.ceil();
    }
    let encounter = checked_encounter(values)?;
    let early = (values[5] - tau).min(1f64.next_down());
    Ok(Scenario { encounter, deviations: Deviations { errors: Vec::new(), early } })
}

/// The flight in each row of a CSV file. A row's deviations must be within those of `model`.
pub fn read_scenarios(path: &Path, model: &Model) -> Result<Vec<Start>, UserFileError> {
    let (file, bytes) = load(path, Limit::CSV)?;
    let columns: [_; 8] = std::array::from_fn(|index| match index {
        ..6 => states::column(index),
        _ => Column { name: DEVIATION_COLUMNS[index - 6], units: &[] },
    });
    sheet::read_rows_with(&file, &bytes, columns, 6, |row| {
        let mut values = [0.0; 6];
        for (column, value) in values.iter_mut().enumerate() {
            *value = row.number(column)?;
        }
        let scenario = checked_scenario(values, model.collision().when());
        let mut scenario = scenario.map_err(|error| error.to_string())?;
        let deviations = &mut scenario.deviations;
        match if row.text(6).is_empty() { 0.0 } else { row.number(6)? } {
            0.0 => {}
            early if deviations.early == 0.0 => deviations.early = early,
            _ => return Err("give a tau that is not whole, or seconds_early, not both".into()),
        }
        deviations.errors = Deviations::parse_errors(row.text(7)).map_err(|it| it.to_string())?;
        deviations.check(model).map_err(|error| error.to_string())?;
        Ok(Start { scenario, has_errors: row.has(7) })
    })
}

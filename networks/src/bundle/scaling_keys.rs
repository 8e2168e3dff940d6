//! The manifest's `scaling`, `mean` and `range`: for all files, or in a table for each.

use std::collections::BTreeMap;

use backreach_inputs::user_files::UserFileError;
use backreach_inputs::user_files::entries::{Entries, flag_text};
use toml::{Table, Value};

use crate::network::Scaling;

/// The scaling of every file that the table does not name.
pub(super) fn common(entries: &Entries) -> Result<Option<Scaling>, UserFileError> {
    let mean = entries.value("mean", |value| match entries.has("range") {
        true => five("mean", value),
        false => Err("mean needs a range beside it".to_owned()),
    })?;
    let given = entries
        .value("range", |value| with_range(mean.ok_or("range needs a mean beside it")?, value))?;
    let named = entries.value("scaling", |value| match value {
        Value::Table(_) => Ok(None),
        _ if given.is_some() => Err("give scaling, or mean and range, not both".to_owned()),
        _ => named(value).map(Some),
    })?;
    Ok(given.or(named.flatten()))
}

/// The table `[scaling]`, by file name.
pub(super) fn by_file(entries: &Entries) -> Result<BTreeMap<String, Scaling>, UserFileError> {
    let mut found = BTreeMap::new();
    entries.value("scaling", |value| match value {
        Value::Table(table) => gather("", table, &mut found),
        _ => Ok(()),
    })?;
    Ok(found)
}

fn gather(stem: &str, table: &Table, found: &mut BTreeMap<String, Scaling>) -> Result<(), String> {
    for (key, value) in table {
        let name = format!("{stem}{key}");
        let scaling = match value {
            _ if super::manifest::KEYS.contains(&name.as_str()) => {
                return Err(format!("{name} is not a file; put other keys above [scaling]"));
            }
            Value::Table(keys) => match (keys.get("mean"), keys.get("range"), keys.len()) {
                (Some(mean), Some(range), 2) => {
                    five("mean", mean).and_then(|mean| with_range(mean, range))
                }
                // Without quotes, TOML splits a file's name at its dots.
                (None, None, 1..) => {
                    gather(&format!("{name}."), keys, found)?;
                    continue;
                }
                _ => Err("give both mean and range, and nothing else".to_owned()),
            },
            _ => named(value),
        };
        let scaling = scaling.map_err(|problem| format!("{}: {problem}", name.escape_debug()))?;
        if found.insert(name.clone(), scaling).is_some() {
            return Err(format!("{} is given twice; keep one", name.escape_debug()));
        }
    }
    Ok(())
}

fn named(value: &Value) -> Result<Scaling, String> {
    let word = flag_text(value);
    match word.to_ascii_lowercase().as_str() {
        "folded" => Ok(Scaling::NONE),
        "acasxu" => Ok(Scaling::ACAS_XU),
        _ => Err(format!(
            "scaling is {word:?}; use \"acasxu\" or \"folded\", or give mean and range"
        )),
    }
}

fn with_range(mean: [f64; 5], range: &Value) -> Result<Scaling, String> {
    let scaling = Scaling { mean, range: five("range", range)? };
    scaling.is_usable().then_some(scaling).ok_or("every range must be above 0".to_owned())
}

fn five(key: &str, value: &Value) -> Result<[f64; 5], String> {
    let numbers: Option<Vec<f64>> =
        flag_text(value).split(',').map(|each| each.trim().parse().ok()).collect();
    let five = numbers.and_then(|numbers| <[f64; 5]>::try_from(numbers).ok());
    five.filter(|five| five.iter().all(|each| each.is_finite()))
        .ok_or(format!("{key} needs 5 finite numbers, for rho, theta, psi, v_own and v_int"))
}

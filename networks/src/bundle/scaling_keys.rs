//! The manifest's `scaling`, `mean` and `range`: for all files, or in a table for each.

use std::collections::BTreeMap;

use backreach_inputs::user_files::UserFileError;
use backreach_inputs::user_files::entries::{Entries, flag_text};
use backreach_model::model::Encoding;
use toml::{Table, Value};

use crate::network::Scaling;

/// The scaling of every file that the table does not name.
pub(super) fn common(
    entries: &Entries,
    encoding: Encoding,
) -> Result<Option<Scaling>, UserFileError> {
    let mean = entries.value("mean", |value| match entries.has("range") {
        true => per_input("mean", value, encoding),
        false => Err("mean needs a range beside it".to_owned()),
    })?;
    let given = entries.value("range", |value| {
        with_range(mean.ok_or("range needs a mean beside it")?, value, encoding)
    })?;
    let named = entries.value("scaling", |value| match value {
        Value::Table(_) => Ok(None),
        _ if given.is_some() => Err("give scaling, or mean and range, not both".to_owned()),
        _ => named(value, encoding).map(Some),
    })?;
    Ok(given.or(named.flatten()))
}

/// The table `[scaling]`, by file name.
pub(super) fn by_file(
    entries: &Entries,
    encoding: Encoding,
) -> Result<BTreeMap<String, Scaling>, UserFileError> {
    let mut found = BTreeMap::new();
    entries.value("scaling", |value| match value {
        Value::Table(table) => gather("", table, encoding, &mut found),
        _ => Ok(()),
    })?;
    Ok(found)
}

fn gather(
    stem: &str,
    table: &Table,
    encoding: Encoding,
    found: &mut BTreeMap<String, Scaling>,
) -> Result<(), String> {
    for (key, value) in table {
        let name = format!("{stem}{key}");
        let scaling = match value {
            _ if super::manifest::KEYS.contains(&name.as_str()) => {
                return Err(format!("{name} is not a file; put other keys above [scaling]"));
            }
            Value::Table(keys) => match (keys.get("mean"), keys.get("range"), keys.len()) {
                (Some(mean), Some(range), 2) => per_input("mean", mean, encoding)
                    .and_then(|mean| with_range(mean, range, encoding)),
                // Without quotes, TOML splits a file's name at its dots.
                (None, None, 1..) => {
                    gather(&format!("{name}."), keys, encoding, found)?;
                    continue;
                }
                _ => Err("give both mean and range, and nothing else".to_owned()),
            },
            _ => named(value, encoding),
        };
        let scaling = scaling.map_err(|problem| format!("{}: {problem}", name.escape_debug()))?;
        if found.insert(name.clone(), scaling).is_some() {
            return Err(format!("{} is given twice; keep one", name.escape_debug()));
        }
    }
    Ok(())
}

fn named(value: &Value, encoding: Encoding) -> Result<Scaling, String> {
    let word = flag_text(value);
    match word.to_ascii_lowercase().as_str() {
        "folded" => Ok(Scaling::NONE),
        _ if encoding != Encoding::Polar => Err(format!(
            "scaling is {word:?}; for x, y and psi use \"folded\", or give mean and range"
        )),
        "acasxu" => Ok(Scaling::ACAS_XU),
        _ => Err(format!(
            "scaling is {word:?}; use \"acasxu\" or \"folded\", or give mean and range"
        )),
    }
}

fn with_range(mean: [f64; 5], range: &Value, encoding: Encoding) -> Result<Scaling, String> {
    let scaling = Scaling { mean, range: per_input("range", range, encoding)? };
    scaling.is_usable().then_some(scaling).ok_or("every range must be above 0".to_owned())
}

/// A number for each input. Those of the padding leave its zeros as they are.
fn per_input(key: &str, value: &Value, encoding: Encoding) -> Result<[f64; 5], String> {
    let number = |text: &str| text.trim().parse().ok().filter(|it: &f64| it.is_finite());
    let numbers: Option<Vec<_>> = flag_text(value).split(',').map(number).collect();
    let (names, fill) = (encoding.inputs(), f64::from(key == "range"));
    let Some(numbers) = numbers.filter(|numbers| numbers.len() == names.len()) else {
        let (count, last) = (names.len(), names[names.len() - 1]);
        let others = names[..count - 1].join(", ");
        return Err(format!("{key} needs {count} finite numbers, for {others} and {last}"));
    };
    Ok(std::array::from_fn(|input| numbers.get(input).copied().unwrap_or(fill)))
}

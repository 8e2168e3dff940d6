//! The manifest's keys for what a policy was trained to see and to order.

use backreach_inputs::settings::{HORIZONTAL_CAS, number};
use backreach_inputs::user_files::UserFileError;
use backreach_inputs::user_files::entries::Entries;
use backreach_inputs::user_files::text::plain_name;
use backreach_model::model::Encoding;
use backreach_model::tau::TauSelection;
use backreach_model::{Family, TauList};

/// The value of `family`, if there is one. It is the base of the other keys.
pub(super) fn named(entries: &Entries) -> Result<Option<Family>, UserFileError> {
    entries.text("family", |word| match plain_name(word).replace('_', "").as_str() {
        "acasxu" => Ok(Family::ACAS_XU),
        "horizontalcas" | "hcas" => Ok(Family::HORIZONTAL_CAS),
        _ => Err(format!("family is {word:?}; use \"acasxu\" or {HORIZONTAL_CAS:?}")),
    })
}

/// `base` with the other keys applied. The result makes a valid model.
pub(super) fn over(base: Family, entries: &Entries) -> Result<Family, UserFileError> {
    let valid = |family: Family| family.model(TauList::default()).map_err(|it| it.to_string());
    let encoding = one_of(entries, "encoding", Encoding::ALL, Encoding::name)?;
    let selection = one_of(entries, "tau_selection", TauSelection::ALL, TauSelection::name)?;
    let turns = entries.text("turns", |text| {
        let rates: Option<Vec<_>> = text.split(',').map(|rate| number(rate).ok()).collect();
        let Some(&[weak_turn, strong_turn]) = rates.as_deref() else {
            return Err(
                "turns needs the weak and the strong rate in deg/s, such as [1.5, 3]".into()
            );
        };
        valid(Family { weak_turn, strong_turn, ..base }).map(|_| (weak_turn, strong_turn))
    })?;
    let range = entries.text("sensing_range", |text| {
        let sensing_range = number(text).map_err(|error| error.to_string())?;
        valid(Family { sensing_range, ..base }).map(|_| sensing_range)
    })?;
    let (weak_turn, strong_turn) = turns.unwrap_or((base.weak_turn, base.strong_turn));
    Ok(Family {
        encoding: encoding.unwrap_or(base.encoding),
        weak_turn,
        strong_turn,
        tau_selection: selection.unwrap_or(base.tau_selection),
        sensing_range: range.unwrap_or(base.sensing_range),
    })
}

fn one_of<T: Copy>(
    entries: &Entries,
    key: &str,
    values: [T; 2],
    name: fn(T) -> &'static str,
) -> Result<Option<T>, UserFileError> {
    entries.text(key, |word| {
        let found = values.into_iter().find(|&value| plain_name(name(value)) == plain_name(word));
        found.ok_or(format!(
            "{key} is {word:?}; use {:?} or {:?}",
            name(values[0]),
            name(values[1])
        ))
    })
}

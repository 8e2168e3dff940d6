//! `networks.toml`: what a folder's file names and contents do not say.

use std::collections::BTreeMap;

use backreach_inputs::settings::parse_taus;
use backreach_inputs::user_files::UserFileError;
use backreach_inputs::user_files::entries::{Entries, flag_text};
use backreach_model::{Family, TauList};
use toml::Value;

use super::{Slot, family_keys, horizontal_cas, scaling_keys};
use crate::network::{Best, Scaling};

/// The manifest's name within the folder.
pub const FILE_NAME: &str = "networks.toml";

pub(super) const KEYS: [&str; 13] = [
    "pattern",
    "files",
    "taus",
    "best",
    "rewrite",
    "scaling",
    "mean",
    "range",
    "family",
    "encoding",
    "turns",
    "tau_selection",
    "sensing_range",
];

#[derive(Clone, Debug, Default)]
pub(super) struct Manifest {
    /// Empty when the files have the usual names.
    names: BTreeMap<Slot, String>,
    /// With what it leaves open taken from beneath.
    pub(super) family: Family,
    pub(super) taus: Option<TauList>,
    pub(super) best: Option<Best>,
    pub(super) rewrite: Option<bool>,
    pub(super) scaling: Option<Scaling>,
    /// It outranks `scaling`.
    pub(super) scaling_by_file: BTreeMap<String, Scaling>,
}

pub(super) fn is_named(name: &str) -> bool {
    name.eq_ignore_ascii_case(FILE_NAME)
}

impl Manifest {
    /// `taus_beneath` serve a pattern if the manifest has none of its own, and `family_beneath`
    /// is the base of its keys unless it names another.
    pub(super) fn parse(
        name: &str,
        bytes: &[u8],
        taus_beneath: Option<&TauList>,
        family_beneath: Family,
    ) -> Result<Self, UserFileError> {
        let entries = Entries::parse(name, bytes, &KEYS)?;
        let named = family_keys::named(&entries)?;
        let family = family_keys::over(named.unwrap_or(family_beneath), &entries)?;
        let is_hcas = named == Some(Family::HORIZONTAL_CAS);
        let taus = entries.text("taus", parse_taus)?;
        let taus = taus.or_else(|| (is_hcas && taus_beneath.is_none()).then(horizontal_cas::taus));
        let best = entries.text("best", |word| match word.to_ascii_lowercase().as_str() {
            "lowest" => Ok(Best::Lowest),
            "highest" => Ok(Best::Highest),
            _ => Err(format!("best is {word:?}; use \"lowest\" or \"highest\"")),
        })?;
        let rewrite = entries.text("rewrite", |word| {
            let flag = word.to_ascii_lowercase().parse();
            flag.map_err(|_| format!("rewrite is {word:?}; use true or false"))
        })?;
        let listed = entries.value("files", listed_names)?;
        let expanded = entries.text("pattern", |pattern| match listed {
            Some(_) => Err("give pattern or files, not both".to_owned()),
            None => expand(pattern, &taus.as_ref().or(taus_beneath).cloned().unwrap_or_default()),
        })?;
        let names = listed.or(expanded).unwrap_or_default();
        Ok(Self {
            names,
            family,
            taus,
            best: best.or(is_hcas.then_some(Best::Highest)),
            rewrite,
            scaling: scaling_keys::common(&entries, family.encoding)?,
            scaling_by_file: scaling_keys::by_file(&entries, family.encoding)?,
        })
    }

    pub(super) fn lists_files(&self) -> bool {
        !self.names.is_empty()
    }

    /// The places that the manifest lists a file in.
    pub(super) fn slots_of(&self, name: &str) -> Vec<Slot> {
        self.names.iter().filter(|(_, listed)| *listed == name).map(|(&slot, _)| slot).collect()
    }

    pub(super) fn name_of(&self, slot: Slot) -> Option<String> {
        self.names.get(&slot).cloned()
    }
}

fn listed_names(value: &Value) -> Result<BTreeMap<Slot, String>, String> {
    let rows = value.as_array().filter(|rows| (1..=TauList::MAX_LEN).contains(&rows.len()));
    let row_of_five = |row: &Value| row.as_array().filter(|row| row.len() == 5).cloned();
    let rows: Vec<_> = rows.and_then(|rows| rows.iter().map(row_of_five).collect()).ok_or(
        "files needs a list for each tau, each with the 5 file names for coc, wl, wr, sl and sr",
    )?;
    Slot::all(rows.len())
        .zip(rows.iter().flatten())
        .map(|(slot, name)| Ok((slot, beside_manifest(flag_text(name))?)))
        .collect()
}

fn expand(pattern: &str, taus: &TauList) -> Result<BTreeMap<Slot, String>, String> {
    let usage = || {
        format!(
            "pattern is {pattern:?}; mark the previous advisory with {{A}} or {{advisory}}, \
             and tau with {{T}} or {{tau}}"
        )
    };
    if !["{A}", "{advisory}"].iter().any(|mark| pattern.contains(mark)) {
        return Err(usage());
    }
    // Without a mark for tau, the five files are for tau 0 alone.
    let by_tau = ["{T}", "{tau}"].iter().any(|mark| pattern.contains(mark));
    let name = |slot: Slot| {
        let name = pattern
            .replace("{A}", &(slot.prev.index() + 1).to_string())
            .replace("{advisory}", slot.prev.name())
            .replace("{T}", &(slot.tau_index + 1).to_string())
            .replace("{tau}", &taus.seconds()[slot.tau_index].to_string());
        if name.contains(['{', '}']) { Err(usage()) } else { Ok((slot, beside_manifest(name)?)) }
    };
    Slot::all(if by_tau { taus.seconds().len() } else { 1 }).map(name).collect()
}

fn beside_manifest(name: String) -> Result<String, String> {
    if name.contains(['/', '\\']) {
        return Err(format!("{name:?} names a folder; keep the networks beside {FILE_NAME}"));
    }
    Ok(name)
}

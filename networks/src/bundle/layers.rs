//! Folders laid over one another, as one list of files.
//!
//! A file of the second folder is named `layer-2/NAME`, and so on, so the names and bytes alone
//! give the same policy on every machine. A manifest speaks for its own folder, and for the
//! folders above it where theirs are silent. It never changes how a folder beneath it is read.

use std::collections::BTreeMap;

use backreach_inputs::user_files::UserFileError;
use backreach_model::{Family, TauList};

use super::manifest::{self, FILE_NAME, Manifest};
use super::{Slot, horizontal_cas};
use crate::network::file::Format;
use crate::network::{Best, Scaling};

/// The layer of the folder that lies beneath all others. Its files keep their names.
pub(super) const BASE: usize = 1;

/// The layer of a bundle's file, and its name within its folder.
pub(super) fn split(name: &str) -> (usize, &str) {
    let upper = name.strip_prefix("layer-").and_then(|rest| rest.split_once('/'));
    let upper = upper.and_then(|(layer, rest)| Some((layer.parse().ok()?, rest)));
    upper.filter(|&(layer, rest)| join(layer, rest) == name && layer > BASE).unwrap_or((BASE, name))
}

/// The name in a bundle of the file `name` of a layer.
pub(super) fn join(layer: usize, name: &str) -> String {
    if layer == BASE { name.to_owned() } else { format!("layer-{layer}/{name}") }
}

/// Whether a bundle's file is the manifest of its layer.
pub(super) fn is_manifest(name: &str) -> bool {
    manifest::is_named(split(name).1)
}

/// How closely a manifest names the file that it gives a scaling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Given {
    /// By name.
    ForFile,
    /// With the rest of its folder.
    ForFolder,
    /// It was written for a folder beneath the file's.
    Beneath,
}

/// The manifests of a bundle, by layer.
#[derive(Clone, Debug, Default)]
pub(super) struct Manifests {
    by_layer: BTreeMap<usize, Manifest>,
    /// The taus of HorizontalCAS, if the files have its names. Its family then lies beneath all.
    implied: Option<TauList>,
}

impl Manifests {
    /// No manifests yet, for a bundle of these files. They are taken for HorizontalCAS if the lowest
    /// layer with networks has one under its names, and none under ACAS Xu's.
    pub(super) fn for_files<'a>(names: impl IntoIterator<Item = &'a String>) -> Self {
        let networks = names.into_iter().map(|name| split(name));
        let networks: Vec<_> = networks.filter(|(_, name)| Format::of(name).is_some()).collect();
        let lowest = networks.iter().map(|&(layer, _)| layer).min();
        let names = || networks.iter().filter(|it| Some(it.0) == lowest).map(|&(_, name)| name);
        let is_implied = names().any(|name| horizontal_cas::place(name).is_some())
            && names().all(|name| Slot::from_usual_name(name).is_none());
        Self { by_layer: BTreeMap::new(), implied: is_implied.then(horizontal_cas::taus) }
    }

    /// Whether the files' names make them HorizontalCAS.
    pub(super) const fn is_implied(&self) -> bool {
        self.implied.is_some()
    }

    /// The family of the whole policy.
    pub(super) fn family(&self) -> Family {
        let implied = if self.is_implied() { Family::HORIZONTAL_CAS } else { Family::ACAS_XU };
        self.of(BASE).map_or(implied, |manifest| manifest.family)
    }

    /// Reads the manifest `name`, unless its layer has one.
    pub(super) fn add(&mut self, name: &str, bytes: &[u8]) -> Result<(), UserFileError> {
        let (layer, _) = split(name);
        if self.by_layer.contains_key(&layer) {
            return Ok(());
        }
        let manifest = Manifest::parse(name, bytes, self.taus(), self.family())?;
        if layer > BASE && manifest.family != self.family() {
            let problem = "its encoding, turns, tau_selection or sensing_range differ from those \
                           of the folder beneath; make them the same";
            return Err(UserFileError::new(name, None, problem));
        }
        let beneath = self.taus().filter(|_| layer > BASE);
        if manifest.taus.as_ref().zip(beneath).is_some_and(|(own, other)| own != other) {
            let problem = "its taus differ from those of the folder beneath; make them the same";
            return Err(UserFileError::new(name, None, problem));
        }
        self.by_layer.insert(layer, manifest);
        Ok(())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.by_layer.is_empty()
    }

    /// The manifest of this very layer.
    pub(super) fn of(&self, layer: usize) -> Option<&Manifest> {
        self.by_layer.get(&layer)
    }

    /// Whether this layer's own manifest says which of its files are networks.
    pub(super) fn lists_files(&self, layer: usize) -> bool {
        self.of(layer).is_some_and(Manifest::lists_files)
    }

    fn beneath(&self, layer: usize) -> impl Iterator<Item = &Manifest> {
        self.by_layer.range(..layer).rev().map(|(_, manifest)| manifest)
    }

    pub(super) fn taus(&self) -> Option<&TauList> {
        self.by_layer.values().find_map(|manifest| manifest.taus.as_ref()).or(self.implied.as_ref())
    }

    /// The places of a file. A manifest may give one file several.
    pub(super) fn slots_of(&self, name: &str) -> Vec<Slot> {
        let (layer, name) = split(name);
        if self.lists_files(layer) {
            return self.by_layer[&layer].slots_of(name);
        }
        let mut listed = self.beneath(layer).map(|manifest| manifest.slots_of(name));
        let listed = listed.find(|slots| !slots.is_empty());
        let by_name = || Slot::from_usual_name(name).or_else(|| self.implied_slot(name));
        listed.unwrap_or_else(|| by_name().into_iter().collect())
    }

    fn implied_slot(&self, name: &str) -> Option<Slot> {
        let (prev, tau) = horizontal_cas::place(name).filter(|_| self.is_implied())?;
        Some(Slot { prev, tau_index: self.taus()?.seconds().iter().position(|&it| it == tau)? })
    }

    pub(super) fn name_of(&self, slot: Slot) -> Option<String> {
        let implied = || horizontal_cas::name(slot, self.taus().filter(|_| self.is_implied())?);
        self.by_layer.values().find_map(|manifest| manifest.name_of(slot)).or_else(implied)
    }

    pub(super) fn best(&self, name: &str) -> Best {
        let (layer, _) = split(name);
        let implied = if self.is_implied() { Best::Highest } else { Best::Lowest };
        self.beneath(layer + 1).find_map(|manifest| manifest.best).unwrap_or(implied)
    }

    pub(super) fn allows_rewriting(&self, name: &str) -> bool {
        let (layer, _) = split(name);
        self.beneath(layer + 1).find_map(|manifest| manifest.rewrite).unwrap_or(true)
    }

    pub(super) fn scaling(&self, name: &str) -> Option<(Scaling, Given)> {
        let (layer, name) = split(name);
        let given = |manifest: &Manifest| match manifest.scaling_by_file.get(name) {
            Some(&scaling) => Some((scaling, Given::ForFile)),
            None => manifest.scaling.map(|scaling| (scaling, Given::ForFolder)),
        };
        let beneath = || Some((self.beneath(layer).find_map(given)?.0, Given::Beneath));
        self.of(layer).and_then(given).or_else(beneath)
    }

    /// Fails if this layer's `[scaling]` names a file that is not among its networks.
    pub(super) fn check_named(
        &self,
        layer: usize,
        is_network: impl Fn(&str) -> bool,
    ) -> Result<(), UserFileError> {
        let mut named = self.of(layer).into_iter().flat_map(|each| each.scaling_by_file.keys());
        named.find(|name| !is_network(name)).map_or(Ok(()), |name| {
            let problem = format!("[scaling] names {name:?}, which is not among the networks");
            Err(UserFileError::new(&join(layer, FILE_NAME), None, problem))
        })
    }
}

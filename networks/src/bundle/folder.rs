//! Choosing and reading the network files of folders that lie over one another.
//!
//! A repair that is passed over in silence would have the original verified in its name. So
//! whatever looks like a network in an upper folder either takes its place or is refused.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use super::layers::{self, BASE, Manifests};
use super::listing::{Held, Listing};
use super::{Bundle, BundleError, Rules, Slot, data};
use crate::network::file::{FileError, Format, foreign};

/// The most that is read from one folder.
const MAX_FOLDER_MIB: u64 = 1024;

type Files = Vec<(String, Vec<u8>)>;

impl Bundle {
    /// Reads the files that the folder's manifest lists, or else all of its .onnx and .nnet
    /// files. If it has none, they may lie in one subfolder. Hidden files are passed over.
    pub fn from_folder(folder: &Path) -> Result<Self, BundleError> {
        Self::from_files(gather(&[Listing::of_folder(folder)?])?)
    }

    /// Reads `folders` as [`Bundle::from_folder`] does, each laid over those before it: a place
    /// in the policy goes to the last folder with a network for it. One network file, or `demo`,
    /// may stand for a folder.
    pub fn load_layered(folders: &[PathBuf]) -> Result<Self, BundleError> {
        Self::from_files(gather(&list(folders)?)?)
    }

    /// The same where some of `folders` are in memory.
    pub fn load_held(folders: &[PathBuf], held: &Held) -> Result<Self, BundleError> {
        let list = |folder: &PathBuf| match held.get(folder) {
            Some(files) => Ok(Listing::held(folder, files)),
            None => Listing::of(folder),
        };
        Self::from_files(gather(&folders.iter().map(list).collect::<Result<Vec<_>, _>>()?)?)
    }

    /// The same for looking at networks that may not make a policy. A lone file whose name gives
    /// it no place is put in the first, and [`Bundle::is_placed`] says so.
    pub fn load_partial(folders: &[PathBuf]) -> Result<Self, BundleError> {
        let listings = list(folders)?;
        let is_one_file = matches!(&listings[..], [only] if only.is_one_file);
        Self::scrutinised(
            gather(&listings)?,
            Rules { partial: true, is_one_file, ..Rules::default() },
        )
    }
}

fn list(folders: &[PathBuf]) -> Result<Vec<Listing>, BundleError> {
    folders.iter().map(|folder| Listing::of(folder)).collect()
}

/// The manifests, and the networks that no later folder replaces, under their names in a bundle.
fn gather(listings: &[Listing]) -> Result<Files, BundleError> {
    let mut manifests = Manifests::for_files(listings.iter().take(1).flat_map(|base| &base.names));
    let (mut files, mut offered) = (Vec::new(), Vec::new());
    for (layer, listing) in (BASE..).zip(listings) {
        if let Some((name, bytes)) = listing.read_manifest()? {
            let name = layers::join(layer, &name);
            manifests.add(&name, &bytes)?;
            files.push((name, bytes));
        }
        let names = networks(layer, listing, &manifests)?;
        if names.is_empty() && listings.len() > 1 {
            let cause = io::Error::other(BundleError::Empty.to_string());
            return Err(BundleError::Unreadable { path: listing.path().to_owned(), cause });
        }
        offered.push((layer, listing, names));
    }
    let mut taken = BTreeSet::new();
    for (layer, listing, mut names) in offered.into_iter().rev() {
        let slots = |name: &str| manifests.slots_of(&layers::join(layer, name));
        let is_replaced =
            |slots: Vec<Slot>| !slots.is_empty() && slots.iter().all(|slot| taken.contains(slot));
        names.retain(|name| !is_replaced(slots(name)));
        taken.extend(names.iter().flat_map(|name| slots(name)));
        files.extend(read(layer, listing, &names)?);
    }
    Ok(files)
}

/// The names of a layer's files that are to be read as networks.
fn networks<'a>(
    layer: usize,
    listing: &'a Listing,
    manifests: &Manifests,
) -> Result<Vec<&'a str>, BundleError> {
    let slots = |name: &str| manifests.slots_of(&layers::join(layer, name));
    let only_listed = layer == BASE && manifests.lists_files(layer);
    let is_network = |name: &&str| {
        listing.is_one_file
            || !slots(name).is_empty()
            || (!only_listed && Format::of(name).is_some())
    };
    let (names, others): (Vec<_>, Vec<_>) =
        listing.names.iter().map(String::as_str).partition(is_network);
    // A checkpoint often lies beside its export, which is no fault.
    let taken: BTreeSet<_> = names.iter().flat_map(|name| slots(name)).collect();
    let is_needed = |stem: &str| {
        let exported = Format::ALL.map(|format| slots(&format!("{stem}.{}", format.name())));
        let mut wanted = exported.iter().flatten();
        names.is_empty() || wanted.any(|slot| !taken.contains(slot) && is_vital(layer, *slot))
    };
    for name in others {
        if let Some((_, what)) = foreign::by_name(name).filter(|(stem, _)| is_needed(stem)) {
            let (name, cause) = (layers::join(layer, name), FileError::StandIn(what));
            return Err(BundleError::File { name, cause });
        }
    }
    if !listing.is_one_file {
        manifests.check_named(layer, |name| names.contains(&name))?;
    }
    Ok(names)
}

/// A base that lacks a network out of plane still serves in plane, and otherwise says what it lacks.
const fn is_vital(layer: usize, slot: Slot) -> bool {
    layer > BASE || slot.tau_index == 0
}

/// These networks, and the files that hold their weights.
fn read(layer: usize, listing: &Listing, names: &[&str]) -> Result<Files, BundleError> {
    let within_limit = |size: u64| match size > MAX_FOLDER_MIB << 20 {
        false => Ok(size),
        true => Err(BundleError::Unreadable {
            path: listing.path().to_owned(),
            cause: io::Error::other(format!(
                "its networks are over the limit of {MAX_FOLDER_MIB} MiB for one folder; \
                 keep only those of one policy in it"
            )),
        }),
    };
    let mut size = within_limit(names.iter().map(|name| listing.size(name)).sum())?;
    let mut seen: BTreeSet<_> = names.iter().map(|&name| name.to_owned()).collect();
    let mut files = Vec::new();
    for name in names {
        let (name, bytes) = (layers::join(layer, name), listing.read(name)?);
        for data in data::names(&name, &bytes)?.into_iter().filter(|it| seen.insert(it.clone())) {
            let bytes = data::read(listing.path(), &name, &data)?;
            size = within_limit(size + bytes.len() as u64)?;
            files.push((layers::join(layer, &data), bytes));
        }
        files.push((name, bytes));
    }
    Ok(files)
}

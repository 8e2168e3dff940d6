//! A campaign's network files, as they are read from a folder, stored and sent to workers.

mod circuit;
mod data;
mod demo;
mod family_keys;
mod folder;
mod horizontal_cas;
mod layers;
mod listing;
pub mod manifest;
mod member;
mod origin;
mod rewrites;
mod scaling_keys;
mod scrutiny;
mod slot;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;

use backreach_inputs::settings::HORIZONTAL_CAS;
use backreach_inputs::user_files::UserFileError;
use backreach_model::spec::TauDots;
use backreach_model::{Advisory, Family, Model, Spec, TauList};
use sha2::{Digest, Sha256};

use crate::Policy;
use crate::network::Network;
use crate::network::file::{FileError, Reading};
pub use horizontal_cas::horizontal_cas_files;
use layers::{BASE, Manifests};
pub use listing::{Held, read_bounded};
pub use member::Member;
pub use origin::{Origin, published_files};
pub use slot::Slot;

/// One file of a bundle, byte for byte as the user gave it.
#[derive(Clone, PartialEq, Eq)]
pub struct BundleFile {
    /// The file's name within its folder, after `layer-2/` or the like if that folder was laid
    /// over another.
    pub name: String,
    /// Its content.
    pub bytes: Vec<u8>,
    /// The SHA-256 of `bytes`, in lower-case hexadecimal.
    pub sha256: String,
}

/// What is asked of a set of files.
#[derive(Clone, Copy, Debug, Default)]
struct Rules {
    /// They need not make a policy.
    partial: bool,
    /// The user chose one file out of its folder, so its name and its manifest may not fit.
    is_one_file: bool,
    reading: Reading,
}

/// Network files that have all been read and checked, with their manifest if they have one.
#[derive(Clone, Debug)]
pub struct Bundle {
    files: Vec<BundleFile>,
    manifests: Manifests,
    /// For each file with external data, the files that hold it.
    data: BTreeMap<usize, Vec<usize>>,
    is_placed: bool,
    members: BTreeMap<Slot, Member>,
    origin: Origin,
    scaling_notice: Option<String>,
    doubt: Option<String>,
}

/// Why files do not make a policy.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum BundleError {
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("{} is not a folder; give the folder that holds the network files, or `demo`", .0.display())]
    NoFolder(PathBuf),
    #[error("there is no .onnx or .nnet file; give the folder that holds the network files")]
    Empty,
    #[error("{name}: {cause}")]
    File { name: String, cause: FileError },
    #[error(
        "{0}: the name does not tell the previous advisory and tau; name it like N_1_1.onnx, \
         move it away, or list the files in {manifest}",
        manifest = manifest::FILE_NAME
    )]
    Unplaced(String),
    #[error("{first} and {second} are both the network for {slot}; remove one")]
    Doubled { first: String, second: String, slot: Slot },
    #[error("{name} is missing: it is the network for {slot}; {advice}")]
    Missing { name: String, slot: Slot, advice: &'static str },
    #[error(
        "{name} is for {slot}, but the tau list has {taus} values; give one value for each tau index"
    )]
    BeyondTaus { name: String, slot: Slot, taus: usize },
    /// The manifest is at fault, or is needed to settle a doubt, or a network may overflow.
    #[error(transparent)]
    Manifest(#[from] UserFileError),
}

impl Bundle {
    /// Reads each network as its manifest and its header declare it, and gives it its places.
    fn as_declared(mut named: Vec<(String, Vec<u8>)>, rules: Rules) -> Result<Self, BundleError> {
        named.sort_by(|a, b| layers::split(&a.0).cmp(&layers::split(&b.0)));
        let hashed =
            |(name, bytes): (String, Vec<u8>)| BundleFile { sha256: sha256(&bytes), name, bytes };
        let files: Vec<_> = named.into_iter().map(hashed).collect();
        let mut manifests = Manifests::for_files(files.iter().map(|file| &file.name));
        for file in files.iter().filter(|file| layers::is_manifest(&file.name)) {
            manifests.add(&file.name, &file.bytes)?;
        }
        let data = data::references(&files);
        let layer = |index: usize| layers::split(&files[index].name).0;
        let (mut members, mut is_placed) = (BTreeMap::new(), true);
        for (index, BundleFile { name, .. }) in files.iter().enumerate() {
            let mut slots = manifests.slots_of(name);
            let is_data = slots.is_empty() && data.values().flatten().any(|&each| each == index);
            if is_data || layers::is_manifest(name) {
                continue;
            }
            let file = (index, data.get(&index).map_or(&[][..], Vec::as_slice));
            let member = Member::read(file, &files, &manifests, rules.reading)?;
            if slots.is_empty() && rules.is_one_file {
                (slots, is_placed) = (Slot::all(1).take(1).collect(), false);
            } else if slots.is_empty() {
                return Err(BundleError::Unplaced(name.clone()));
            }
            for slot in slots {
                let earlier = members.insert(slot, member.clone());
                if let Some(earlier) = earlier.filter(|each| layer(each.file) == layer(index)) {
                    let (first, second) = (files[earlier.file].name.clone(), name.clone());
                    return Err(BundleError::Doubled { first, second, slot });
                }
            }
        }
        if members.is_empty() && !manifests.lists_files(BASE) {
            return Err(BundleError::Empty);
        }
        let origin = Origin::of(&files, &members);
        let (scaling_notice, doubt) = (None, None);
        let bundle =
            Self { files, manifests, data, is_placed, members, origin, scaling_notice, doubt };
        if !rules.partial || bundle.members.is_empty() {
            bundle.column(0)?;
        }
        // Where folders lie over one another, a file that is named may have been replaced.
        if !rules.is_one_file && bundle.files.iter().all(|file| layers::split(&file.name).0 == BASE)
        {
            let has = |name: &str| bundle.files.iter().any(|file| file.name == name);
            bundle.manifests.check_named(BASE, has)?;
        }
        Ok(bundle)
    }

    /// The generated demo policy, which is not ACAS Xu. Its bytes are the same on every machine.
    pub fn demo() -> Self {
        Self::from_files(demo::files()).expect("the demo files are valid")
    }

    /// The files, by name. [`Bundle::from_files`] makes the same bundle of them.
    pub fn files(&self) -> &[BundleFile] {
        &self.files
    }

    /// The networks, by tau index and then previous advisory.
    pub const fn members(&self) -> &BTreeMap<Slot, Member> {
        &self.members
    }

    /// The files in which a member keeps its weights, if not in its own.
    pub fn data_of(&self, member: &Member) -> impl Iterator<Item = &BundleFile> {
        self.data.get(&member.file).into_iter().flatten().map(|&index| &self.files[index])
    }

    /// False for the one file of a [partial](Bundle::load_partial) bundle if nothing says which
    /// network it is. Its place among the members, its origin and its digest then mean nothing.
    pub const fn is_placed(&self) -> bool {
        self.is_placed
    }

    /// One SHA-256 over each network's place and bytes, the manifest's bytes, any scaling that the
    /// evidence chose and any layers that a graph was rewritten as, so that the same files read in
    /// two ways never share a digest.
    /// Renaming files from one usual name to another does not change it.
    pub fn digest(&self) -> String {
        // A file's layer matters only in which manifests speak for it.
        let layer = |file: &BundleFile| match layers::split(&file.name).0 {
            layer if layer > BASE && !self.manifests.is_empty() => format!(" layer {layer}"),
            _ => String::new(),
        };
        let manifests = self.files.iter().filter(|file| layers::is_manifest(&file.name));
        let mut lines: String =
            manifests.map(|file| format!("manifest {}{}\n", file.sha256, layer(file))).collect();
        if self.manifests.is_implied() {
            lines += "named as horizontal-cas\n";
        }
        for (slot, member) in &self.members {
            let file = &self.files[member.file];
            let chosen = if member.scaling_from == scrutiny::EVIDENCE { " folded" } else { "" };
            let (numbers, mark) = (slot.numbers(), member.reading_mark());
            lines += &format!("{numbers} {}{}{chosen}{mark}\n", file.sha256, layer(file));
            lines.extend(self.data_of(member).map(|data| format!("data {}\n", data.sha256)));
        }
        sha256(lines.as_bytes())
    }

    /// Whose networks these are.
    pub const fn origin(&self) -> Origin {
        self.origin
    }

    /// What reports call these networks: their [`Origin::name`], or else `horizontal-cas`.
    pub fn label(&self) -> &'static str {
        if self.is_horizontal_cas() { HORIZONTAL_CAS } else { self.origin.name() }
    }

    /// What reports must say of whose networks these are.
    pub fn origin_notice(&self) -> Option<&'static str> {
        if self.is_horizontal_cas() { Some(horizontal_cas::NOTICE) } else { self.origin.notice() }
    }

    /// What the networks were trained to see and to order.
    pub fn family(&self) -> Family {
        self.manifests.family()
    }

    /// The model of its family with these taus, and every setting at its default.
    pub fn model(&self, taus: TauList) -> Model {
        self.family().model(taus).expect("a manifest's family is checked as it is read")
    }

    /// The manifest's tau list, or else its family's.
    pub fn taus(&self) -> TauList {
        self.manifests.taus().cloned().unwrap_or_default()
    }

    /// The policy for a campaign. One that stays in plane needs only five networks.
    pub fn policy(&self, spec: &Spec) -> Result<Policy, BundleError> {
        self.policy_for(&spec.taus, spec.tau_dot)
    }

    /// The policy for flights with these vertical motions.
    pub fn policy_for(&self, taus: &TauList, tau_dot: TauDots) -> Result<Policy, BundleError> {
        let policy = match self.columns(taus.seconds().len()) {
            Ok(columns) => Policy::under(self.model(taus.clone()), columns),
            Err(_) if tau_dot == TauDots::InPlane => {
                let model = self.model(vec![0].try_into().expect("[0] is a tau list"));
                Policy::under(model, vec![self.column(0)?]).map(Policy::in_plane_only)
            }
            Err(error) => return Err(error),
        };
        Ok(policy.expect("there is a column for each tau"))
    }

    fn columns(&self, taus: usize) -> Result<Vec<[Network; 5]>, BundleError> {
        if let Some((&slot, member)) = self.members.iter().find(|(slot, _)| slot.tau_index >= taus)
        {
            return Err(BundleError::BeyondTaus {
                name: self.files[member.file].name.clone(),
                slot,
                taus,
            });
        }
        (0..taus).map(|tau_index| self.column(tau_index)).collect()
    }

    fn column(&self, tau_index: usize) -> Result<[Network; 5], BundleError> {
        let slots = Advisory::ALL.map(|prev| Slot { tau_index, prev });
        match slots.into_iter().find(|slot| !self.members.contains_key(slot)) {
            Some(slot) => Err(self.missing(slot)),
            None => Ok(slots.map(|slot| self.members[&slot].network.clone())),
        }
    }

    fn missing(&self, slot: Slot) -> BundleError {
        let mut names = self.files.iter().map(|file| layers::split(&file.name).1);
        let like_the_rest = || names.find_map(|name| slot.name_like(name));
        let name = self.manifests.name_of(slot).or_else(like_the_rest);
        let advice = match slot.tau_index {
            0 => "add it to the folder, or lay the folder over one that has it",
            _ => "add it to the folder, or stay in plane (tau_dot 0), which needs only tau index 1",
        };
        BundleError::Missing { name: name.unwrap_or_else(|| "a file".into()), slot, advice }
    }
}

impl std::fmt::Debug for BundleFile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} ({})", self.name, self.sha256)
    }
}

/// The SHA-256 of `bytes`, in lower-case hexadecimal.
pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

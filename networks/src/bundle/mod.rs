//! A campaign's network files, as they are read from a folder, stored and sent to workers.

mod circuit;
mod demo;
mod folder;
pub mod manifest;
mod origin;
mod scaling_keys;
mod scrutiny;
mod slot;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;

use backreach_inputs::user_files::UserFileError;
use backreach_model::spec::TauDots;
use backreach_model::{Advisory, Model, Spec, TauList};
use sha2::{Digest, Sha256};

use crate::Policy;
use crate::network::file::{FileError, Format};
use crate::network::{Network, Scaling};
pub use folder::read_bounded;
use manifest::Manifest;
pub use origin::{Origin, published_files};
pub use slot::Slot;

/// One file of a bundle, byte for byte as the user gave it.
#[derive(Clone, PartialEq, Eq)]
pub struct BundleFile {
    /// The file's name, without its folder.
    pub name: String,
    /// Its content.
    pub bytes: Vec<u8>,
    /// The SHA-256 of `bytes`, in lower-case hexadecimal.
    pub sha256: String,
}

/// One network of a bundle, and how it was read.
#[derive(Clone, Debug)]
pub struct Member {
    /// Its position in [`Bundle::files`].
    pub file: usize,
    /// How the file stores it.
    pub format: Format,
    /// Where its scaling comes from: `manifest`, `header`, `default`, or `evidence` if its
    /// answers show that the scaling is inside it.
    pub scaling_from: &'static str,
    /// The network.
    pub network: Network,
}

/// Network files that have all been read and checked, with their manifest if they have one.
#[derive(Clone, Debug)]
pub struct Bundle {
    files: Vec<BundleFile>,
    manifest: Manifest,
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
    /// Gives each file the scaling of the manifest, or else of its header, or else ACAS Xu's.
    fn as_declared(mut named: Vec<(String, Vec<u8>)>) -> Result<Self, BundleError> {
        named.sort_by(|a, b| a.0.cmp(&b.0));
        let manifest = match named.iter().find(|(name, _)| manifest::is_named(name)) {
            Some((name, bytes)) => Manifest::parse(name, bytes)?,
            None => Manifest::default(),
        };
        let hashed =
            |(name, bytes): (String, Vec<u8>)| BundleFile { sha256: sha256(&bytes), name, bytes };
        let files: Vec<_> = named.into_iter().map(hashed).collect();
        let mut members = BTreeMap::new();
        for (index, file) in
            files.iter().enumerate().filter(|(_, file)| !manifest::is_named(&file.name))
        {
            let member = Member::read(index, file, &manifest)?;
            let slots = manifest.slots_of(&file.name);
            if slots.is_empty() {
                return Err(BundleError::Unplaced(file.name.clone()));
            }
            for slot in slots {
                if let Some(earlier) = members.insert(slot, member.clone()) {
                    let (first, second) = (files[earlier.file].name.clone(), file.name.clone());
                    return Err(BundleError::Doubled { first, second, slot });
                }
            }
        }
        if members.is_empty() && !manifest.lists_files() {
            return Err(BundleError::Empty);
        }
        let origin = Origin::of(&files, &members);
        let bundle = Self { files, manifest, members, origin, scaling_notice: None, doubt: None };
        bundle.column(0)?;
        let is_absent = |name: &&String| bundle.files.iter().all(|file| file.name != **name);
        if let Some(name) = bundle.manifest.scaling_by_file.keys().find(is_absent) {
            let problem = format!("[scaling] names {name:?}, which is not among the networks");
            return Err(UserFileError::new(manifest::FILE_NAME, None, problem).into());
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

    /// One SHA-256 over each network's place and bytes, the manifest's bytes, and any scaling
    /// that the evidence chose, so that the same files read in two ways never share a digest.
    /// Renaming files from one usual name to another does not change it.
    pub fn digest(&self) -> String {
        let manifest = self.files.iter().filter(|file| manifest::is_named(&file.name));
        let mut lines: String =
            manifest.map(|file| format!("manifest {}\n", file.sha256)).collect();
        for (slot, member) in &self.members {
            let chosen = if member.scaling_from == scrutiny::EVIDENCE { " folded" } else { "" };
            lines += &format!("{} {}{chosen}\n", slot.numbers(), self.files[member.file].sha256);
        }
        sha256(lines.as_bytes())
    }

    /// Whose networks these are.
    pub const fn origin(&self) -> Origin {
        self.origin
    }

    /// The manifest's tau list, or else the paper's.
    pub fn taus(&self) -> TauList {
        self.manifest.taus.clone().unwrap_or_default()
    }

    /// The policy for a campaign. One that stays in plane needs only five networks.
    pub fn policy(&self, spec: &Spec) -> Result<Policy, BundleError> {
        self.policy_for(&spec.taus, spec.tau_dot)
    }

    /// The policy for flights with these vertical motions.
    pub fn policy_for(&self, taus: &TauList, tau_dot: TauDots) -> Result<Policy, BundleError> {
        let policy = match self.columns(taus.seconds().len()) {
            Ok(columns) => Policy::under(Model::acas_xu(taus.clone()), columns),
            Err(_) if tau_dot == TauDots::InPlane => {
                Policy::new(vec![0].try_into().expect("[0] is a tau list"), vec![self.column(0)?])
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
        let like_the_rest = || self.files.iter().find_map(|file| slot.name_like(&file.name));
        let name = self.manifest.name_of(slot).or_else(like_the_rest);
        let advice = match slot.tau_index {
            0 => "add it to the folder",
            _ => "add it to the folder, or stay in plane (tau_dot 0), which needs only tau index 1",
        };
        BundleError::Missing { name: name.unwrap_or_else(|| "a file".into()), slot, advice }
    }
}

impl Member {
    fn read(index: usize, file: &BundleFile, manifest: &Manifest) -> Result<Self, BundleError> {
        let format = Format::of(&file.name).map_or(Format::Onnx, |(format, _)| format);
        let read = format.read(&file.bytes);
        let read = read.map_err(|cause| BundleError::File { name: file.name.clone(), cause })?;
        let given = manifest.scaling_by_file.get(&file.name).copied().or(manifest.scaling);
        let (scaling, scaling_from) = match (given, read.scaling) {
            (Some(scaling), _) => (scaling, "manifest"),
            (None, Some(scaling)) => (scaling, "header"),
            (None, None) => (Scaling::ACAS_XU, "default"),
        };
        let network = Network::new(read.model, scaling, manifest.best).named(&file.name);
        Ok(Self { file: index, format, scaling_from, network })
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

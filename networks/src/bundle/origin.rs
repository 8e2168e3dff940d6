//! Telling the published networks and the demo policy from all others, by content.

use std::collections::BTreeMap;

use super::{BundleFile, Member, Slot, demo, sha256};
use crate::network::dense::Dense;
use crate::network::{Best, Scaling};

/// Whose networks a bundle holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The published ACAS Xu weights and scaling, in any file format.
    AcasXu,
    /// The generated demo policy.
    Demo,
    /// Anything else.
    Custom,
}

/// The digests of one published network.
pub(super) struct Published {
    pub(super) slot: Slot,
    /// Of its ONNX file.
    pub(super) file: &'static str,
    /// Of its weights, by [`weights_digest`].
    pub(super) weights: &'static str,
}

/// The 45 published networks.
pub(super) fn published() -> impl Iterator<Item = Published> {
    let lines = include_str!("published.txt").lines().filter(|line| !line.starts_with('#'));
    Slot::all(9).zip(lines).map(|(slot, line)| {
        let mut digests = line.split(' ').skip(1);
        let mut next = || digests.next().expect("each line has two digests");
        Published { slot, file: next(), weights: next() }
    })
}

/// The name and the SHA-256 of each published ONNX file.
pub fn published_files() -> Vec<(String, String)> {
    let name = |slot: Slot| format!("ACASXU_experimental_v2a_{}.onnx", slot.numbers());
    published().map(|each| (name(each.slot), each.file.to_owned())).collect()
}

/// The SHA-256 of each layer's weights and then biases, as little-endian floats.
pub(super) fn weights_digest(dense: &Dense) -> String {
    let values =
        dense.layers().into_iter().flat_map(|layer| [layer.weights, layer.biases]).flatten();
    sha256(&values.flat_map(f32::to_le_bytes).collect::<Vec<_>>())
}

impl Origin {
    /// Every origin.
    pub const ALL: [Self; 3] = [Self::AcasXu, Self::Demo, Self::Custom];

    /// The word used in files and views.
    pub const fn name(self) -> &'static str {
        ["acasxu", "demo", "custom"][self as usize]
    }

    /// The origin with this [`Origin::name`].
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|origin| origin.name() == name)
    }

    /// What every report on such networks must say.
    pub const fn notice(self) -> Option<&'static str> {
        match self {
            Self::AcasXu => None,
            Self::Demo => {
                Some("This is the demo policy, not ACAS Xu. Its results say nothing about ACAS Xu.")
            }
            Self::Custom => Some("These are custom networks, not the published ACAS Xu networks."),
        }
    }

    pub(super) fn of(files: &[BundleFile], members: &BTreeMap<Slot, Member>) -> Self {
        let published: BTreeMap<_, _> = published().map(|each| (each.slot, each)).collect();
        let is_published = |(slot, member): (&Slot, &Member)| {
            let same_weights = |known: &Published| {
                files[member.file].sha256 == known.file
                    || member
                        .network
                        .as_dense()
                        .is_some_and(|dense| weights_digest(dense) == known.weights)
            };
            published.get(slot).is_some_and(same_weights)
        };
        let is_demo =
            |(&slot, member): (&Slot, &Member)| files[member.file].bytes == demo::onnx(slot);
        let as_trained = |member: &Member| {
            member.network.scaling == Scaling::ACAS_XU && member.network.best == Best::Lowest
        };
        if members.values().all(as_trained) && members.iter().all(is_published) {
            Self::AcasXu
        } else if members.iter().all(is_demo) {
            Self::Demo
        } else {
            Self::Custom
        }
    }
}

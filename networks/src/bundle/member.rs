//! One file of a bundle, read as a network under what its manifest and its header declare.

use backreach_inputs::user_files::UserFileError;

use super::layers::{self, Given, Manifests};
use super::manifest::FILE_NAME;
use super::{BundleError, BundleFile};
use crate::network::file::{FileError, Format, foreign};
use crate::network::{Network, Scaling};

/// One network of a bundle, and how it was read.
#[derive(Clone, Debug)]
pub struct Member {
    /// Its position in [`Bundle::files`](super::Bundle::files).
    pub file: usize,
    /// How the file stores it.
    pub format: Format,
    /// Where its scaling comes from: `manifest`, `header`, `default`, or `evidence` if its
    /// answers show that the scaling is inside it.
    pub scaling_from: &'static str,
    /// The network.
    pub network: Network,
}

impl Member {
    /// Gives the file the scaling of a manifest, or else of its header, or else ACAS Xu's.
    pub(super) fn read(
        index: usize,
        files: &[BundleFile],
        manifests: &Manifests,
    ) -> Result<Self, BundleError> {
        let BundleFile { name, bytes, .. } = &files[index];
        let format = Format::of(name).map_or(Format::Onnx, |(format, _)| format);
        let read = format.read(bytes).map_err(|cause| blame(name, cause))?;
        let (scaling, scaling_from) = match (manifests.scaling(name), read.scaling) {
            (Some((given, Given::Beneath)), Some(header)) if given != header => {
                let cause = format!("its header and the {FILE_NAME} beneath it scale differently");
                return Err(unsettled_scaling(name, &cause).into());
            }
            (Some((scaling, _)), _) => (scaling, "manifest"),
            (None, Some(scaling)) => (scaling, "header"),
            (None, None) => (Scaling::ACAS_XU, "default"),
        };
        let network = Network::new(read.model, scaling, manifests.best(name)).named(name);
        Ok(Self { file: index, format, scaling_from, network })
    }
}

/// Several formats are zip archives or have no mark, and only their endings tell them apart.
fn blame(name: &str, cause: FileError) -> BundleError {
    let cause = match (foreign::by_name(name), cause) {
        (Some((_, what)), FileError::Damaged(_) | FileError::StandIn(foreign::ZIP)) => {
            FileError::StandIn(what)
        }
        (_, cause) => cause,
    };
    BundleError::File { name: name.to_owned(), cause }
}

/// The refusal of a file until its own manifest gives it a scaling.
pub(super) fn unsettled_scaling(name: &str, cause: &str) -> UserFileError {
    let (layer, key) = layers::split(name);
    let manifest = layers::join(layer, FILE_NAME);
    let problem = format!(
        "{cause}; set it under [scaling] in {manifest}: {key:?} = \"acasxu\" for ACAS Xu's \
         scaling, \"folded\" for feet, radians and ft/s as they are, or \
         {{ mean = [...], range = [...] }}"
    );
    UserFileError::new(name, None, problem)
}

//! One file of a bundle, read as a network under what its manifest and its header declare.

use backreach_inputs::user_files::UserFileError;
use backreach_model::model::Encoding;

use super::layers::{self, Given, Manifests};
use super::manifest::FILE_NAME;
use super::origin::weights_digest;
use super::{BundleError, BundleFile};
use crate::network::file::{FileError, Format, Reading, foreign};
use crate::network::response::{self, Takes};
use crate::network::rewrite::trial;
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
    /// Reads `files[index]`, whose external data is at the positions `data`.
    pub(super) fn read(
        (index, data): (usize, &[usize]),
        files: &[BundleFile],
        manifests: &Manifests,
        reading: Reading,
    ) -> Result<Self, BundleError> {
        let read = |reading| Self::as_declared((index, data), files, manifests, reading);
        if reading == Reading::Rewritten && !manifests.allows_rewriting(&files[index].name) {
            return read(Reading::AsWritten);
        }
        match read(reading)? {
            member if member.head_saturates() => read(Reading::WithHead),
            member => Ok(member),
        }
    }

    /// Under the scaling that scrutiny will leave it with.
    fn head_saturates(&self) -> bool {
        let Self { network, scaling_from, .. } = self;
        let is_raw = || response::takes(network, &network.scaling) == Takes::Raw;
        network.rewrite().is_some() && {
            let is_folded = *scaling_from == "default" && is_raw();
            trial::head_saturates(
                network,
                if is_folded { &Scaling::NONE } else { &network.scaling },
            )
        }
    }

    /// What a digest adds where the first release would have run the file in another way.
    pub(super) fn reading_mark(&self) -> String {
        match self.network.rewrite().and(self.network.as_dense()) {
            Some(dense) => format!(" dense {}", weights_digest(dense)),
            None if self.network.is_inlined() => " inlined".to_owned(),
            None => String::new(),
        }
    }

    /// Gives the file the scaling of a manifest, or else of its header, or else ACAS Xu's.
    fn as_declared(
        (index, data): (usize, &[usize]),
        files: &[BundleFile],
        manifests: &Manifests,
        reading: Reading,
    ) -> Result<Self, BundleError> {
        let BundleFile { name, bytes, .. } = &files[index];
        let format = Format::of(name).map_or(Format::Onnx, |(format, _)| format);
        let data = |wanted: &str| {
            let mut files = data.iter().map(|&index| &files[index]);
            files.find(|file| layers::split(&file.name).1 == wanted).map(|file| &file.bytes[..])
        };
        let encoding = manifests.family().encoding;
        let read = format.read_with(bytes, &data, reading, encoding.inputs().len());
        let read = read.map_err(|cause| blame(name, cause, encoding))?;
        let (scaling, scaling_from) = match (manifests.scaling(name), read.scaling) {
            (Some((given, Given::Beneath)), Some(header)) if given != header => {
                let cause = format!("its header and the {FILE_NAME} beneath it scale differently");
                return Err(unsettled_scaling(name, &cause).into());
            }
            (Some((scaling, _)), _) => (scaling, "manifest"),
            (None, Some(scaling)) => (scaling, "header"),
            (None, None) if encoding != Encoding::Polar => {
                let problem = format!(
                    "nothing gives its scaling; put in {FILE_NAME} a mean and a range for x, y and \
                     psi, or scaling = \"folded\" if it takes feet and radians as they are"
                );
                return Err(UserFileError::new(name, None, problem).into());
            }
            (None, None) => (Scaling::ACAS_XU, "default"),
        };
        let network =
            Network::new(read.model, scaling, manifests.best(name)).named(name).encoded(encoding);
        Ok(Self { file: index, format, scaling_from, network })
    }
}

/// Several formats are zip archives or have no mark, and only their endings tell them apart.
fn blame(name: &str, cause: FileError, encoding: Encoding) -> BundleError {
    let cause = match (foreign::by_name(name), cause) {
        (Some((_, what)), FileError::Damaged(_) | FileError::StandIn(foreign::ZIP)) => {
            FileError::StandIn(what)
        }
        (_, FileError::Inputs(count)) if encoding != Encoding::Polar => {
            let problem = format!(
                "the network takes {count} inputs, not the 3 of HorizontalCAS (x, y, psi); keep \
                 each family in a folder of its own"
            );
            return UserFileError::new(name, None, problem).into();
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

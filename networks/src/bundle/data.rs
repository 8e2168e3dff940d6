//! The files in which ONNX networks keep their weights.
//!
//! They become files of the bundle, and so are stored and sent to others. A network may be
//! anyone's, so it gets only files that lie inside its own folder once all links are followed.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use backreach_inputs::user_files::UserFileError;

use super::layers::{self, BASE};
use super::{BundleError, BundleFile, read_bounded};
use crate::network::file::onnx::external;

/// The names within `folder` of the files that the network `name` refers to.
pub(super) fn names(name: &str, bytes: &[u8]) -> Result<Vec<String>, UserFileError> {
    let plain = |location: String| {
        let is_free =
            |plain: &String| layers::split(plain).0 == BASE && !layers::is_manifest(plain);
        external::plain_name(&location).filter(is_free).ok_or_else(|| outside(name, &location))
    };
    external::locations(bytes).into_iter().map(plain).collect()
}

/// The file `data` of the network `name`.
pub(super) fn read(folder: &Path, name: &str, data: &str) -> Result<Vec<u8>, BundleError> {
    let path = folder.join(data);
    let unreadable = |cause| BundleError::Unreadable { path: path.clone(), cause };
    match path.canonicalize() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            let problem = format!(
                "its weights are in {data:?}, which is missing; put that file beside it, under \
                 the name that it was exported with"
            );
            Err(UserFileError::new(name, None, problem).into())
        }
        Err(error) => Err(unreadable(error)),
        Ok(real) if real.starts_with(folder.canonicalize().map_err(unreadable)?) => {
            read_bounded(&real).map_err(unreadable)
        }
        Ok(_) => Err(outside(name, data).into()),
    }
}

fn outside(name: &str, location: &str) -> UserFileError {
    let problem = format!(
        "its weights are in {location:?}, which is not a data file inside its folder; put the \
         file itself there, not a link, or export the network as a single file"
    );
    UserFileError::new(name, None, problem)
}

/// For each of `files` that refers to others, the positions of those that are there.
pub(super) fn references(files: &[BundleFile]) -> BTreeMap<usize, Vec<usize>> {
    let of = |(index, file): (usize, &BundleFile)| {
        let (layer, _) = layers::split(&file.name);
        let position = |data: String| {
            let name = layers::join(layer, &data);
            files.iter().position(|file| file.name == name).filter(|&found| found != index)
        };
        let found: Vec<_> =
            names(&file.name, &file.bytes).ok()?.into_iter().filter_map(position).collect();
        (!found.is_empty()).then_some((index, found))
    };
    files.iter().enumerate().filter_map(of).collect()
}

//! Network files: ONNX and .nnet, each plain or gzipped.

pub mod export;
pub(crate) mod foreign;
mod nnet;
pub(crate) mod onnx;
#[cfg(test)]
pub(crate) mod sketch;
#[cfg(test)]
pub(crate) mod tests;

use std::borrow::Cow;
use std::io::Read;

use flate2::read::MultiGzDecoder;

use super::Scaling;
use super::dense::{Dense, DenseError, Layer};
use super::function::Function;
use super::graph::GraphError;

/// The largest network file, gzipped or unpacked.
pub const MAX_BYTES: u64 = 16 << 20;

const THREE_INPUTS: &str = "; networks of x, y and psi need a folder of their own, with \
    HorizontalCAS's file names or with family = \"horizontal-cas\" in networks.toml";

/// How a network is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// An ONNX graph.
    Onnx,
    /// Stanford's text format.
    Nnet,
}

/// How an ONNX graph that is no plain chain of dense layers is taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Reading {
    /// As dense layers, if it is that in substance.
    #[default]
    Rewritten,
    /// For tract.
    AsWritten,
    /// The same, because its head was found to saturate.
    WithHead,
    /// For tract, which takes a local function for its own operator of that name.
    FirstRelease,
}

/// What a network file holds.
#[derive(Debug)]
pub struct NetworkFile {
    /// The function from scaled inputs to scores.
    pub model: Function,
    /// The scaling in a .nnet header. ONNX has no place for one.
    pub scaling: Option<Scaling>,
}

/// Why a file is not a usable network.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum FileError {
    #[error("the file is empty; copy or download it again")]
    Empty,
    #[error("the file is over the limit of {} MiB for one network", MAX_BYTES >> 20)]
    TooLarge,
    #[error("the file is {}, {}", .0, foreign::advice(.0))]
    StandIn(&'static str),
    #[error("the file is truncated or damaged ({0}); copy or download it again")]
    Damaged(String),
    #[error("line {line}: {problem}")]
    Line { line: usize, problem: String },
    #[error(
        "the network takes {0} inputs, not the 5 of ACAS Xu (rho, theta, psi, v_own, v_int){hint}",
        hint = if *.0 == 3 { THREE_INPUTS } else { "" }
    )]
    Inputs(usize),
    #[error(
        "the graph has {inputs} input and {outputs} output tensors; export it with one of each"
    )]
    Ports { inputs: usize, outputs: usize },
    #[error("the tensor {0:?} holds a weight that is NaN")]
    NotANumber(String),
    #[error(
        "the tensor {0:?} is stored in another file, which was not given; give the network's folder, or export it as a single file"
    )]
    External(String),
    #[error(transparent)]
    Dense(#[from] DenseError),
    #[error(transparent)]
    Graph(#[from] GraphError),
}

impl Format {
    pub(crate) const ALL: [Self; 2] = [Self::Onnx, Self::Nnet];

    /// The format that a file name's ending stands for, with the name before that ending.
    pub fn of(name: &str) -> Option<(Self, String)> {
        let name = name.to_ascii_lowercase();
        let (stem, ending) = name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?;
        let format = Self::ALL.into_iter().find(|format| format.name() == ending)?;
        Some((format, stem.to_owned()))
    }

    /// The usual file ending.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Onnx => "onnx",
            Self::Nnet => "nnet",
        }
    }

    /// Reads a file of this format. Gzip is told by content, as browsers unpack without renaming.
    /// A graph is taken as it is written: only a [`Bundle`](crate::Bundle) rewrites one, as that
    /// needs its scaling to try the result.
    pub fn read(self, bytes: &[u8]) -> Result<NetworkFile, FileError> {
        self.read_with(bytes, &|_| None, Reading::AsWritten, 5)
    }

    /// Reads a network of `width` inputs. Fewer than five are padded with inputs that it ignores.
    pub(crate) fn read_with(
        self,
        bytes: &[u8],
        data: onnx::external::Data,
        reading: Reading,
        width: usize,
    ) -> Result<NetworkFile, FileError> {
        let bytes = unpack(bytes)?;
        if let Some(what) = foreign::by_content(&bytes) {
            return Err(FileError::StandIn(what));
        }
        match bytes.trim_ascii_start() {
            [] => Err(FileError::Empty),
            [b'<', ..] => Err(FileError::StandIn("a web page")),
            text if text.starts_with(b"version https://git-lfs") => {
                Err(FileError::StandIn("a Git LFS pointer"))
            }
            _ if self == Self::Onnx => {
                Ok(NetworkFile { model: onnx::read(&bytes, data, reading, width)?, scaling: None })
            }
            _ => {
                let (layers, scaling) = nnet::read(&bytes, width)?;
                Ok(NetworkFile { model: padded(layers, width)?, scaling: Some(scaling) })
            }
        }
    }
}

fn unpack(bytes: &[u8]) -> Result<Cow<'_, [u8]>, FileError> {
    let mut plain = Cow::Borrowed(bytes);
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let mut unpacked = Vec::new();
        let read = MultiGzDecoder::new(bytes).take(MAX_BYTES + 1).read_to_end(&mut unpacked);
        read.map_err(|error| FileError::Damaged(format!("gzip: {error}")))?;
        plain = Cow::Owned(unpacked);
    }
    if bytes.len().max(plain.len()) as u64 > MAX_BYTES {
        return Err(FileError::TooLarge);
    }
    Ok(plain)
}

/// The function of layers that take `width` inputs, with a weight of 0 for each further one.
fn padded(mut layers: Vec<Layer>, width: usize) -> Result<Function, FileError> {
    if let Some(Layer { weights, .. }) = layers.first_mut() {
        let rows = weights.chunks(width).map(|row| row.iter().chain(&[0.0; 5]).take(5));
        *weights = rows.flatten().copied().collect();
    }
    Ok(match pack(&layers)? {
        Some(dense) => dense.into(),
        None => Function::from_onnx(export::to_onnx(&layers), None)?,
    })
}

/// The layers for the kernels, or `None` if they are too wide and so left to tract.
fn pack(layers: &[Layer]) -> Result<Option<Dense>, DenseError> {
    match Dense::new(layers) {
        Err(DenseError::Width { neurons: 1.., .. }) => Ok(None),
        packed => packed.map(Some),
    }
}

//! The function that a network file defines, in the forms that can run it.

use std::fmt;
use std::sync::OnceLock;

use tract_onnx::pb::ModelProto;

use super::dense::{Dense, Layer};
use super::file::{export, onnx};
use super::graph::{Graph, GraphError};
use super::rewrite::Rewrite;

/// Dense layers, an ONNX graph, or both.
///
/// Preparing a graph takes tract far longer than reading its weights, so a dense
/// function prepares one only when asked.
pub struct Function {
    source: Source,
    graph: OnceLock<Result<Graph, GraphError>>,
    /// Its file calls functions of its own, which the first release did not follow.
    pub(super) is_inlined: bool,
    /// It would have been rewritten, but for that.
    pub(super) has_saturating_head: bool,
}

enum Source {
    Layers(Dense),
    Onnx(Box<ModelProto>, Option<Dense>),
    /// With the file's graph up to its head.
    Rewritten(Box<ModelProto>, Dense, Rewrite),
}

impl Function {
    const fn new(source: Source) -> Self {
        Self { source, graph: OnceLock::new(), is_inlined: false, has_saturating_head: false }
    }

    pub(super) fn rewritten(trunk: ModelProto, dense: Dense, rewrite: Rewrite) -> Self {
        Self::new(Source::Rewritten(Box::new(trunk), dense, rewrite))
    }

    pub(super) const fn rewrite(&self) -> Option<&Rewrite> {
        match &self.source {
            Source::Rewritten(_, _, rewrite) => Some(rewrite),
            _ => None,
        }
    }

    /// A function without `dense` layers is prepared and tried at once, since only tract can run it.
    pub(super) fn from_onnx(proto: ModelProto, dense: Option<Dense>) -> Result<Self, GraphError> {
        let function = Self::new(Source::Onnx(Box::new(proto), dense));
        if function.dense().is_none() {
            function.graph()?;
        }
        Ok(function)
    }

    /// The layers, if the function is a chain of dense ReLU layers.
    #[inline]
    pub const fn dense(&self) -> Option<&Dense> {
        match &self.source {
            Source::Layers(dense) | Source::Rewritten(_, dense, _) => Some(dense),
            Source::Onnx(_, dense) => dense.as_ref(),
        }
    }

    /// The same, even if they are too wide for the kernels.
    pub(super) fn layers(&self) -> Option<Vec<Layer>> {
        match &self.source {
            Source::Onnx(proto, None) => onnx::layers(proto.graph.as_ref()?),
            _ => self.dense().map(Dense::layers),
        }
    }

    pub(super) fn graph(&self) -> Result<&Graph, GraphError> {
        let exported = |dense: &Dense| Graph::prepare(&export::to_onnx(&dense.layers()));
        let prepare = || match &self.source {
            Source::Layers(dense) => exported(dense),
            Source::Rewritten(trunk, dense, _) => match Graph::prepare(trunk) {
                // tract lacks some of what can be rewritten, such as weights in int16.
                Err(GraphError::Tract(_)) => exported(dense),
                prepared => prepared,
            },
            Source::Onnx(proto, _) => Graph::prepare(proto),
        };
        self.graph.get_or_init(prepare).as_ref().map_err(Clone::clone)
    }
}

impl From<Dense> for Function {
    fn from(dense: Dense) -> Self {
        Self::new(Source::Layers(dense))
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Function").field("dense", &self.dense().is_some()).finish_non_exhaustive()
    }
}

//! Any ONNX graph of five inputs and five scores, run by tract.

use std::panic::{AssertUnwindSafe, catch_unwind};

use tract_onnx::pb::ModelProto;
use tract_onnx::prelude::*;

use super::file::onnx;

/// A graph that tract has optimised and run once.
pub(super) struct Graph {
    plan: Arc<TypedRunnableModel>,
    shape: Vec<usize>,
    datum_type: DatumType,
}

/// Why tract gives no scores.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum GraphError {
    #[error("tract cannot run the graph ({0}); export it again with standard operators")]
    Tract(String),
    #[error("the network gives {0} scores, not one for each of the 5 advisories")]
    Scores(usize),
    #[error("the network gives a score that is NaN or infinite")]
    NotFinite,
}

impl From<TractError> for GraphError {
    fn from(error: TractError) -> Self {
        Self::Tract(format!("{error:#}").replace('\n', " "))
    }
}

impl Graph {
    pub(super) fn prepare(proto: &ModelProto) -> Result<Self, GraphError> {
        // tract panics on some malformed graphs, and the graph is the user's.
        let attempt = AssertUnwindSafe(|| {
            let graph = Self::optimise(proto)?;
            let finite = graph.run([0.25; 5])?.iter().all(|score| score.is_finite());
            finite.then_some(graph).ok_or(GraphError::NotFinite)
        });
        catch_unwind(attempt).unwrap_or_else(|_| Err(GraphError::Tract("it is malformed".into())))
    }

    fn optimise(proto: &ModelProto) -> TractResult<Self> {
        let input = proto.graph.as_ref().and_then(|graph| onnx::inputs(graph).next());
        let shape = input.map(onnx::input_shape).unwrap_or_default();
        // Declared shapes may name a batch size, which is fixed at 1 here.
        let reader =
            tract_onnx::onnx().with_ignore_output_shapes(true).with_ignore_value_info(true);
        let model = reader.model_for_proto_model(proto)?;
        let declared = &model.input_fact(0)?.datum_type;
        let datum_type =
            tract_onnx::tract_hir::infer::Factoid::concretize(declared).unwrap_or(DatumType::F32);
        let fact = InferenceFact::dt_shape(datum_type, shape.clone());
        let plan = model.with_input_fact(0, fact)?.into_optimized()?.into_runnable()?;
        Ok(Self { plan, shape, datum_type })
    }

    pub(super) fn run(&self, inputs: [f32; 5]) -> Result<[f32; 5], GraphError> {
        let mut input = Tensor::from_shape(&self.shape, &inputs)?;
        if self.datum_type != DatumType::F32 {
            input = input.cast_to_dt(self.datum_type)?.into_owned();
        }
        let outputs = self.plan.run(tvec![input.into()])?;
        let output = outputs.first().ok_or(GraphError::Scores(0))?.cast_to::<f32>()?;
        let scores: Vec<f32> = output.to_plain_array_view::<f32>()?.iter().copied().collect();
        scores.try_into().map_err(|scores: Vec<f32>| GraphError::Scores(scores.len()))
    }
}

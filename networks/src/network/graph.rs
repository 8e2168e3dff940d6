//! Any ONNX graph of five inputs and five scores, run by tract.

use std::panic::{AssertUnwindSafe, catch_unwind};

use tract_onnx::pb::ModelProto;
use tract_onnx::prelude::*;

use super::file::onnx::Input;

/// A graph that tract has optimised and run once.
pub(super) struct Graph {
    plan: Arc<TypedRunnableModel>,
    shape: Vec<usize>,
    /// The rows of a fixed batch. The first one counts.
    batch: usize,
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
        let input = proto.graph.as_ref().map(Input::of).transpose()?;
        let (shape, batch) = input.map(|input| (input.shape, input.batch)).unwrap_or_default();
        // Declared shapes may name a batch size, which is fixed here.
        let reader =
            tract_onnx::onnx().with_ignore_output_shapes(true).with_ignore_value_info(true);
        let model = reader.model_for_proto_model(proto)?;
        let declared = &model.input_fact(0)?.datum_type;
        let datum_type =
            tract_onnx::tract_hir::infer::Factoid::concretize(declared).unwrap_or(DatumType::F32);
        let fact = InferenceFact::dt_shape(datum_type, shape.clone());
        let plan = model.with_input_fact(0, fact)?.into_optimized()?.into_runnable()?;
        Ok(Self { plan, shape, batch, datum_type })
    }

    pub(super) fn run(&self, inputs: [f32; 5]) -> Result<[f32; 5], GraphError> {
        self.run_among(inputs, inputs)
    }

    /// Whether the first row's scores can be seen to depend on the other rows.
    pub(super) fn mixes_rows(&self) -> bool {
        let (scaled, raw) = ([0.25, -0.1, 0.3, 0.2, -0.4], [9000.0, 2.0, -1.0, 300.0, 700.0]);
        let differs = |(first, others)| self.run_among(first, others) != self.run(first);
        let mixes = AssertUnwindSafe(|| [(scaled, raw), (raw, scaled)].into_iter().any(differs));
        self.batch > 1 && catch_unwind(mixes).unwrap_or(true)
    }

    fn run_among(&self, first: [f32; 5], others: [f32; 5]) -> Result<[f32; 5], GraphError> {
        let mut rows = vec![others; self.batch];
        rows[0] = first;
        let mut input = Tensor::from_shape(&self.shape, rows.as_flattened())?;
        if self.datum_type != DatumType::F32 {
            input = input.cast_to_dt(self.datum_type)?.into_owned();
        }
        let outputs = self.plan.run(tvec![input.into()])?;
        let output = outputs.first().ok_or(GraphError::Scores(0))?.cast_to::<f32>()?;
        let scores: Vec<f32> = output.to_plain_array_view::<f32>()?.iter().copied().collect();
        match (scores.first_chunk(), scores.len()) {
            (Some(&first), count) if count == 5 * self.batch => Ok(first),
            (_, count) if count.is_multiple_of(self.batch) => {
                Err(GraphError::Scores(count / self.batch))
            }
            (_, count) => Err(GraphError::Scores(count)),
        }
    }
}

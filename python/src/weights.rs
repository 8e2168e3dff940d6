//! Arrays as network files, and back. Weights reach a command only as the bytes of ONNX files
//! and a manifest, so they meet every check that a folder does, and can travel to workers.

use backreach::host::{Failure, NetworkArgs};
use backreach_common::bundle::{BundleError, Member, Slot, manifest};
use backreach_common::network::dense::Layer;
use backreach_common::network::file::export;
use backreach_common::network::{Best, Scaling};
use backreach_common::{Bundle, TauList};
use prost::Message;
use pyo3::prelude::*;

use crate::errors::{bad_input, exception};

/// A layer's weights, neuron by neuron, and its biases, as the bytes of `f32`s.
type Packed = (Vec<u8>, Vec<u8>);

/// Dense networks that were read from files. What is usual goes unsaid, as in a folder without a
/// manifest, so that they lie over other networks as that folder would.
#[derive(Clone, IntoPyObject)]
pub struct Layers {
    networks: Vec<Network>,
    best: Option<&'static str>,
    taus: Option<Vec<u32>>,
}

#[derive(Clone, IntoPyObject)]
struct Network {
    name: String,
    layers: Vec<Packed>,
    /// The manifest's word for its scaling, if there is one.
    scaling: Option<&'static str>,
    mean: [f64; 5],
    range: [f64; 5],
}

/// The ONNX file of a chain of layers, none of them empty.
#[pyfunction]
pub fn to_onnx(py: Python<'_>, layers: Vec<Packed>) -> Vec<u8> {
    let floats =
        |bytes: &[u8]| bytes.as_chunks().0.iter().copied().map(f32::from_ne_bytes).collect();
    let layer =
        |(weights, biases): &Packed| Layer { weights: floats(weights), biases: floats(biases) };
    py.detach(|| export::to_onnx(&layers.iter().map(layer).collect::<Vec<_>>()).encode_to_vec())
}

/// Whether a network's answers belie the scaling that `keys`, lines of a manifest, give it.
/// It fails for all that a file is refused for.
#[pyfunction]
pub fn belies(py: Python<'_>, name: String, onnx: Vec<u8>, keys: &str) -> PyResult<bool> {
    // In all five places of one column, it is a policy by itself.
    let text = format!("files = [{:?}]\n{keys}", [&name; 5]);
    let files = vec![(manifest::FILE_NAME.to_owned(), text.into_bytes()), (name, onnx)];
    match py.detach(|| Bundle::from_files(files)) {
        Ok(bundle) => Ok(bundle.scaling_notice().is_some()),
        // The user never sees that file, so its name and lines would not help.
        Err(BundleError::Manifest(fault)) if fault.file == manifest::FILE_NAME => {
            Err(exception(bad_input(fault.problem)))
        }
        Err(error) => Err(exception(bad_input(error))),
    }
}

/// The layers of `networks`, which need not make a whole policy.
pub fn read(networks: &NetworkArgs) -> Result<Layers, Failure> {
    let (bundle, _) = networks.find_partial(&[])?;
    if !bundle.is_placed() {
        return Err(bad_input(BundleError::Unplaced(bundle.files()[0].name.clone())));
    }
    let all_take = |best| bundle.members().values().all(|member| member.network.best == best);
    let best = match (all_take(Best::Lowest), all_take(Best::Highest)) {
        (true, _) => None,
        (_, true) => Some("highest"),
        _ => return Err(bad_input("the folders differ in which score wins; read each by itself")),
    };
    let taus = bundle.taus();
    Ok(Layers {
        networks: bundle.members().iter().map(unpack).collect::<Result<_, _>>()?,
        best,
        taus: (taus != TauList::default()).then(|| taus.seconds().to_vec()),
    })
}

fn unpack((slot, Member { network, .. }): (&Slot, &Member)) -> Result<Network, Failure> {
    let dense = network.as_dense().ok_or_else(|| {
        let name = network.name();
        bad_input(format!("{name} is not a chain of dense ReLU layers; give its folder as it is"))
    })?;
    let bytes = |floats: Vec<f32>| floats.into_iter().flat_map(f32::to_ne_bytes).collect();
    let words = [(Scaling::ACAS_XU, "acasxu"), (Scaling::NONE, "folded")];
    Ok(Network {
        name: format!("N_{}", slot.numbers()),
        layers: dense
            .layers()
            .into_iter()
            .map(|it| (bytes(it.weights), bytes(it.biases)))
            .collect(),
        scaling: words.into_iter().find(|(each, _)| *each == network.scaling).map(|(_, word)| word),
        mean: network.scaling.mean,
        range: network.scaling.range,
    })
}

//! Networks, their files and their kernels.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::io;
use std::path::{Path, PathBuf};

use backreach_common::advisory::Advisory;
use backreach_common::bundle::download::{Cache, DownloadError};
use backreach_common::bundle::{
    Bundle, BundleError, BundleFile, Member, Origin, Slot, download, manifest,
};
use backreach_common::network::dense::{Dense, DenseError, Layer};
use backreach_common::network::file::{FileError, Format, NetworkFile, export};
use backreach_common::network::graph::GraphError;
use backreach_common::network::kernel::{Kernel, LANES, Lanes};
use backreach_common::network::model::Model;
use backreach_common::network::{Best, Network, Scaling, file, kernel};
use backreach_common::plant::Observation;
use backreach_common::policy::Policy;
use backreach_common::spec::{Spec, TauDots};
use backreach_common::tau::TauList;
use backreach_common::user_files::UserFileError;

literals! {
    BundleFile { name: String, bytes: Vec<u8>, sha256: String }
    Member { file: usize, format: Format, scaling_from: &'static str, network: Network }
    Slot { tau_index: usize, prev: Advisory }
    Scaling { mean: [f64; 5], range: [f64; 5] }
    Layer { weights: Vec<f32>, biases: Vec<f32> }
    NetworkFile { model: Model, scaling: Option<Scaling> }
}

fields! {
    Network { scaling: Scaling, best: Best }
}

variants! {
    BundleError {
        Unreadable { path: PathBuf, cause: io::Error }, NoFolder(PathBuf), Empty,
        File { name: String, cause: FileError }, Unplaced(String),
        Doubled { first: String, second: String, slot: Slot },
        Missing { name: String, slot: Slot, advice: &'static str },
        BeyondTaus { name: String, slot: Slot, taus: usize }, Manifest(UserFileError),
    }
    Origin { AcasXu, Demo, Custom }
    DownloadError {
        NoHome, Transfer { url: String, cause: ureq::Error },
        Digest { url: String, found: String, pinned: String },
        Write { path: PathBuf, cause: io::Error }, Bundle(BundleError),
    }
    Best { Lowest, Highest }
    DenseError {
        Shape { layer: usize, weights: usize, inputs: usize, neurons: usize },
        Width { layer: usize, neurons: usize }, NotFinite { layer: usize }, Scores(usize),
    }
    GraphError { Tract(String), Scores(usize), NotFinite }
    Format { Onnx, Nnet }
    FileError {
        Empty, TooLarge, StandIn(&'static str), Damaged(String),
        Line { line: usize, problem: String }, Inputs(usize),
        Ports { inputs: usize, outputs: usize }, NotANumber(String), External(String),
        Dense(DenseError), Graph(GraphError),
    }
}

values! {
    Origin::ALL => [Origin; 3];
    download::PINNED_URL => &str;
    download::CREDIT => &str;
    manifest::FILE_NAME => &str;
    Scaling::ACAS_XU => Scaling;
    Scaling::NONE => Scaling;
    Dense::MAX_WIDTH => usize;
    file::MAX_BYTES => u64;
    Lanes => fn([f32; LANES]) -> Lanes;
    kernel::LANES => usize;
}

functions! {
    fn Bundle::from_files(named: Vec<(String, Vec<u8>)>) -> Result<Bundle, BundleError>;
    fn Bundle::demo() -> Bundle;
    fn Bundle::files(it: &Bundle) -> &[BundleFile];
    const fn Bundle::members(it: &Bundle) -> &BTreeMap<Slot, Member>;
    fn Bundle::digest(it: &Bundle) -> String;
    const fn Bundle::origin(it: &Bundle) -> Origin;
    fn Bundle::taus(it: &Bundle) -> TauList;
    fn Bundle::policy(it: &Bundle, spec: &Spec) -> Result<Policy, BundleError>;
    fn Bundle::policy_for(
        it: &Bundle, taus: &TauList, tau_dot: TauDots,
    ) -> Result<Policy, BundleError>;
    fn Bundle::from_folder(folder: &Path) -> Result<Bundle, BundleError>;
    const fn Origin::name(it: Origin) -> &'static str;
    fn Origin::from_name(name: &str) -> Option<Origin>;
    const fn Origin::notice(it: Origin) -> Option<&'static str>;
    fn Slot::all(taus: usize) -> impl Iterator<Item = Slot>;
    fn Slot::numbers(it: Slot) -> String;
    fn Cache::of_user() -> Result<Cache, DownloadError>;
    fn Cache::at(folder: PathBuf) -> Cache;
    fn Cache::folder(it: &Cache) -> &Path;
    fn Cache::fetch(
        it: &Cache, base_url: &str, on_download: impl FnMut(),
    ) -> Result<Bundle, DownloadError>;
    fn Scaling::is_usable(it: &Scaling) -> bool;
    fn Scaling::apply(it: &Scaling, seen: &Observation) -> [f32; 5];
    fn Scaling::apply_lanes(it: &Scaling, seen: &[Observation; LANES]) -> [Lanes; 5];
    fn Best::pick(it: Best, scores: [f32; 5]) -> Advisory;
    fn Network::new(model: Model, scaling: Scaling, best: Best) -> Network;
    fn Network::dense(dense: Dense, scaling: Scaling, best: Best) -> Network;
    fn Network::through_tract(it: &Network) -> Result<Network, GraphError>;
    fn Network::as_dense(it: &Network) -> Option<&Dense>;
    fn Network::scores(it: &Network, seen: &Observation) -> [f32; 5];
    fn Network::tract_scores(it: &Network, seen: &Observation) -> Result<[f32; 5], GraphError>;
    fn Network::advise(it: &Network, seen: &Observation) -> Advisory;
    fn Network::advise_lanes(it: &Network, inputs: &[Lanes; 5]) -> [Advisory; LANES];
    fn Dense::new(layers: &[Layer]) -> Result<Dense, DenseError>;
    fn Dense::layers(it: &Dense) -> Vec<Layer>;
    fn Dense::reference_scores(it: &Dense, inputs: [f32; 5]) -> [f32; 5];
    const fn Model::dense(it: &Model) -> Option<&Dense>;
    fn export::to_onnx(layers: &[Layer]) -> impl Sized;
    fn Format::of(name: &str) -> Option<(Format, String)>;
    const fn Format::name(it: Format) -> &'static str;
    fn Format::read(it: Format, bytes: &[u8]) -> Result<NetworkFile, FileError>;
    fn Kernel::available() -> Vec<Kernel>;
    fn Kernel::active() -> &'static Kernel;
    fn Kernel::activate(it: Kernel) -> bool;
    const fn Kernel::name(it: &Kernel) -> &'static str;
    fn Kernel::run_lanes(it: &Kernel, network: &Dense, inputs: &[Lanes; 5]) -> [Lanes; 5];
    fn Kernel::run_one(it: &Kernel, network: &Dense, inputs: [f32; 5]) -> [f32; 5];
}

traits! {
    BundleFile: [Clone, Eq, Debug];
    Member: [Clone, Debug];
    Bundle: [Clone, Debug];
    BundleError: [std::error::Error];
    Origin: [Copy, Debug, Eq];
    Slot: [Copy, Debug, Ord, Display];
    Cache: [Debug];
    DownloadError: [std::error::Error];
    Scaling: [Copy, Debug, PartialEq];
    Best: [Copy, Debug, Default, Eq];
    Network: [Clone, Debug];
    Layer: [Clone, Debug, PartialEq];
    Dense: [Clone, Debug, PartialEq];
    DenseError: [Eq, std::error::Error];
    GraphError: [Clone, Eq, std::error::Error];
    Model: [From<Dense>, Debug];
    Format: [Copy, Debug, Eq];
    NetworkFile: [Debug];
    FileError: [Eq, std::error::Error];
    Lanes: [Copy, Debug, Default, PartialEq];
    Kernel: [Copy, Debug];
}

aliases! {
    backreach_common::Bundle = Bundle;
}

//! Criterion benchmarks of the network kernels, the sweep and the exact search.
//!
//! They use the networks in `BACKREACH_NETWORKS`, or else the demo policy.

use std::path::PathBuf;
use std::sync::Arc;

use backreach_common::Bundle;
use backreach_common::network::kernel::Kernel;
use backreach_common::settings::DEMO_NETWORKS;
use backreach_common::spec::Preset;
use backreach_worker::Work;
use backreach_worker::benchmark::Samples;
use criterion::{Criterion, Throughput};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = std::env::var_os("BACKREACH_NETWORKS");
    let folder = folder.filter(|name| !name.is_empty() && name != DEMO_NETWORKS).map(PathBuf::from);
    let bundle =
        folder.map_or_else(|| Ok(Bundle::demo()), |folder| Bundle::from_folder(&folder))?;
    let samples = Samples::new(Arc::new(bundle.policy(&Preset::FastOwnship.spec())?));
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group(bundle.origin().name());
    let mut measure = |name: &str, count: fn(Work) -> u64, run: &dyn Fn() -> Work| {
        group.throughput(Throughput::Elements(count(run())));
        group.bench_function(name, |bencher| bencher.iter(run));
    };
    for kernel in Kernel::available() {
        let name = kernel.name();
        measure(&format!("{name}/tiles"), |work| work.evaluations, &|| {
            samples.evaluate_tiles(kernel)
        });
        measure(&format!("{name}/single"), |work| work.evaluations, &|| {
            samples.evaluate_singly(kernel)
        });
        measure(&format!("{name}/bounds"), |work| work.sets, &|| samples.bound(kernel));
    }
    measure("sweep/patches", |work| work.patches, &|| samples.sweep().expect("nothing stops it"));
    measure("search/sets", |work| work.sets, &|| samples.search().expect("nothing stops it"));
    group.finish();
    criterion.final_summary();
    Ok(())
}

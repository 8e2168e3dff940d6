//! How much of the machine to use.

use std::num::NonZero;
use std::sync::Arc;

use anyhow::{Context, anyhow};
use backreach_common::network::kernel::Kernel;
use backreach_common::settings::{SettingError, parse_count};
use backreach_worker::AdvisoryCache;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::failure::Failure;
use crate::host;

/// Threads and the kernel that they run.
#[derive(clap::Args, Clone, Debug, Default)]
#[group(skip)]
pub struct ThreadArgs {
    /// Threads to compute on [default: every CPU that affinity and cgroup limits allow]
    #[arg(long, value_name = "N", value_parser = parse_threads, help_heading = HEADING)]
    threads: Option<usize>,

    /// Network kernel: avx512, avx2, neon or portable; all give the same bits [default: the fastest]
    #[arg(long, value_name = "NAME", value_parser = parse_kernel, help_heading = HEADING)]
    kernel: Option<Kernel>,
}

/// Threads, and the memory that the fast engine may keep.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct ComputeArgs {
    #[command(flatten)]
    threads: ThreadArgs,

    /// Most memory for cached advisories, in MiB, for all threads together
    #[arg(long, value_name = "MIB", value_parser = parse_mib, help_heading = HEADING)]
    cache_mib: Option<usize>,
}

const HEADING: &str = "Computing";

impl ThreadArgs {
    /// The number of threads.
    pub fn count(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get))
    }

    /// Selects the kernel and starts the threads. Call it before any network is run.
    pub fn pool(&self) -> Result<ThreadPool, Failure> {
        if let Some(kernel) = self.kernel
            && !kernel.activate()
            && Kernel::active().name() != kernel.name()
        {
            return Err(anyhow!("the {} kernel is already in use", Kernel::active().name()).into());
        }
        // Nested parallel searches run on top of one another's stacks.
        let builder = ThreadPoolBuilder::new().num_threads(self.count()).stack_size(64 << 20);
        let inherit = host::inheritance();
        let builder = builder.start_handler(move |_| inherit());
        let pool = builder.thread_name(|index| format!("compute-{index}")).build();
        Ok(pool.context("cannot start the threads; ask for fewer with --threads")?)
    }
}

impl ComputeArgs {
    /// The number of threads.
    pub fn threads(&self) -> usize {
        self.threads.count()
    }

    /// See [`ThreadArgs::pool`].
    pub fn pool(&self) -> Result<ThreadPool, Failure> {
        self.threads.pool()
    }

    /// An empty cache for the whole process. Its default size grows with the threads.
    pub fn cache(&self) -> Arc<AdvisoryCache> {
        let mib = self.cache_mib.unwrap_or(AdvisoryCache::DEFAULT_MIB * self.threads());
        Arc::new(AdvisoryCache::new(mib << 20))
    }
}

/// Reads the value of `--threads`.
pub fn parse_threads(text: &str) -> Result<usize, SettingError> {
    parse_count(text, 4096).map(|threads| threads as usize)
}

fn parse_mib(text: &str) -> Result<usize, SettingError> {
    parse_count(text, 1 << 20).map(|mib| mib as usize)
}

fn parse_kernel(name: &str) -> Result<Kernel, String> {
    let kernels = Kernel::available();
    kernels.iter().find(|kernel| kernel.name().eq_ignore_ascii_case(name)).copied().ok_or_else(
        || {
            let names: Vec<_> = kernels.iter().map(Kernel::name).collect();
            format!("this CPU runs only {}", names.join(", "))
        },
    )
}

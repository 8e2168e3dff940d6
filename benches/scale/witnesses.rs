//! What counterexamples cost a coordinator, which flies each one twice before it stores it.
//!
//! They cannot be made up. So a small campaign is checked for real, and simulated workers then
//! deliver its results to several copies of it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use backreach_common::wire::{System, v1};
use backreach_worker::{AdvisoryCache, Options, Prover};

use crate::site::Site;
use crate::worker::{Crowd, Script};

const WORKERS: u32 = 8;
const PATIENCE: Duration = Duration::from_secs(600);

#[derive(clap::Args)]
pub struct Args {
    /// Folder of networks, or `demo`
    #[arg(long, default_value = "demo")]
    networks: String,

    /// The ownship's speeds, in ft/s
    #[arg(long, default_value = "100:200")]
    v_own: String,

    /// The intruder's speeds, in ft/s
    #[arg(long, default_value = "1000:1100")]
    v_int: String,

    /// Copies of the campaign
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u64).range(1..=50))]
    copies: u64,
}

pub async fn measure(args: Args) -> Result<()> {
    let site = Site::start()?;
    let spec = ["--networks", &args.networks, "--v-own", &args.v_own, "--v-int", &args.v_int];
    let mut partitions = 0;
    for copy in 0..args.copies {
        partitions += site.launch(&copy.to_string(), &spec).await?.0;
    }
    let System { grid, policy, .. } = site.system("0").await?;
    let prover =
        Prover::new(policy, Arc::new(AdvisoryCache::new(AdvisoryCache::DEFAULT_MIB << 20)));
    let found = prover.check_range(&grid, grid.ids(), &Options::default())?;
    let (mut findings, mut lengths) = (Vec::new(), Vec::new());
    for (id, outcome) in &found.exceptions {
        if let Some(counterexample) = outcome.counterexample() {
            findings.push(v1::Finding::new(*id, outcome));
            lengths.push(counterexample.witness.advisories.len());
        }
    }
    ensure!(!findings.is_empty(), "these speeds have no counterexample; choose others");
    let expected = findings.len() as u64 * args.copies;
    println!(
        "{WORKERS} simulated workers deliver {expected} witnesses of {} s on average",
        lengths.iter().sum::<usize>() / lengths.len(),
    );

    let empty = site.database_bytes().await?;
    let (started, before) = (Instant::now(), site.usage()?);
    let script = Script { grid, findings, threads: 1, rate: 1e6 };
    let crowd = Crowd::join(&site.address, WORKERS, Arc::new(script)).await;
    while crowd.counts().partitions < partitions && crowd.is_whole() {
        ensure!(started.elapsed() < PATIENCE, "the campaigns did not finish");
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    let (seconds, usage) = (started.elapsed().as_secs_f64(), site.usage()?.since(before));
    crowd.leave().await?;
    let stored = site.number("SELECT count(*) AS n FROM counterexamples").await?;
    ensure!(stored == expected, "{expected} witnesses were confirmed, but {stored} are stored");

    let each = |total: f64| total / stored as f64;
    println!("  stored        {:.0} witnesses/s over {seconds:.1} s", stored as f64 / seconds);
    println!(
        "  each costs    coordinator {:.2} ms, Postgres {:.2} ms, {:.0} bytes of database",
        each(usage.coordinator_cpu_seconds * 1e3),
        each(usage.postgres_cpu_seconds * 1e3),
        each(site.database_bytes().await?.saturating_sub(empty) as f64),
    );
    usage.print_cores(seconds);
    Ok(())
}

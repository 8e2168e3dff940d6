//! Bookkeeping: workers that report safe partitions at a set speed, while an operator watches.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use clap::value_parser;

use crate::site::{Site, count};
use crate::worker::{Crowd, Script};

const NAME: &str = "simulated";
/// Workers start with small leases. They learn their speed in this time, unless calls queue.
const WARM_UP: Duration = Duration::from_secs(6);
const BETWEEN_STATUS_CALLS: Duration = Duration::from_millis(400);

#[derive(clap::Parser)]
pub struct Args {
    /// Simulated workers, each with its own connection
    #[arg(long, default_value_t = 1000, value_parser = value_parser!(u32).range(1..=20_000))]
    workers: u32,

    /// Threads that each pretends to have
    #[arg(long, default_value_t = 8, value_parser = value_parser!(u32).range(1..=1024))]
    threads: u32,

    /// Partitions a second that each thread pretends to check
    #[arg(long, default_value_t = 6000, value_parser = value_parser!(u32).range(100..))]
    rate: u32,

    /// How long to measure, after the warm-up
    #[arg(long, default_value_t = 30, value_parser = value_parser!(u64).range(1..=3600))]
    seconds: u64,

    /// The campaign's position quantum, which sets the partitions of a speed pair
    #[arg(long, default_value = "250")]
    q_pos: String,

    /// The campaign's speed quantum; the default makes 2e9 partitions
    #[arg(long, default_value = "5")]
    q_vel: String,
}

pub async fn measure(args: Args) -> Result<()> {
    let Args { workers, threads, rate, .. } = args;
    let site = Site::start()?;
    let spec = ["--networks", "demo", "--q-pos", &args.q_pos, "--q-vel", &args.q_vel];
    let (partitions, _) = site.launch(NAME, &spec).await?;
    println!(
        "{workers} simulated workers of {threads} threads at {rate} partitions/s a thread, \
         on {partitions} partitions"
    );
    let empty = site.database_bytes().await?;
    let grid = site.system(NAME).await?.grid;
    let script = Script { grid, findings: Vec::new(), threads, rate: rate.into() };
    let crowd = Crowd::join(&site.address, workers, Arc::new(script)).await;
    tokio::time::sleep(WARM_UP).await;

    let (started, counted, before) = (Instant::now(), crowd.counts(), site.usage()?);
    let mut latencies = Vec::new();
    while started.elapsed().as_secs() < args.seconds {
        let (status, time) = site.ask(&["status", NAME, "--json"]).await?;
        ensure!(count(&status, "done")? < partitions, "the work ran out; give a smaller --q-vel");
        latencies.push(time.as_millis());
        tokio::time::sleep(BETWEEN_STATUS_CALLS).await;
    }
    let (seconds, counts) = (started.elapsed().as_secs_f64(), crowd.counts().since(counted));
    let usage = site.usage()?.since(before);
    let live = site.number("SELECT count(*) AS n FROM workers WHERE state = 'live'").await?;

    let confirmed = crowd.leave().await?.partitions;
    let stored = site.number("SELECT done AS n FROM campaigns").await?;
    ensure!(stored == confirmed, "{confirmed} partitions were confirmed, but {stored} are stored");
    let growth = site.database_bytes().await?.saturating_sub(empty);

    let taken = counts.partitions as f64 / seconds;
    let offered = f64::from(workers) * f64::from(threads) * f64::from(rate);
    latencies.sort_unstable();
    println!("  live workers  {live}");
    println!(
        "  stored        {:.2} million partitions/s over {seconds:.0} s, {:.0}% of what they could do",
        taken / 1e6,
        100.0 * taken / offered,
    );
    println!(
        "  traffic       {:.0} leases/s of {} partitions on average, {:.0} reports/s",
        counts.leases as f64 / seconds,
        counts.leased_partitions / counts.leases.max(1),
        counts.reports as f64 / seconds,
    );
    println!(
        "  status        median {} ms, slowest {} ms of {} commands",
        latencies[latencies.len() / 2],
        latencies[latencies.len() - 1],
        latencies.len(),
    );
    usage.print_cores(seconds);
    println!(
        "  memory        coordinator {:.0} MiB at the start, {:.0} MiB at the end",
        before.resident_mib, usage.resident_mib,
    );
    println!("  database      grew by {:.1} MB for {stored} partitions", growth as f64 / 1e6);
    Ok(())
}

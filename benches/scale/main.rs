//! Measures a coordinator under simulated workers. See docs/scale.md.
//!
//! Simulated workers make up verdicts, so nothing here takes the address of a coordinator or
//! database: each run starts its own in a temporary folder, and removes them.

mod cores;
mod fleet;
mod launch;
mod site;
mod usage;
mod witnesses;
mod worker;

use anyhow::Result;
use clap::Parser;

#[derive(Parser)]
#[command(name = "scale", about = "Measure a throw-away coordinator under simulated workers")]
struct Cli {
    /// [default: launch, then fleet]
    #[command(subcommand)]
    scenario: Option<Scenario>,

    /// Cargo passes this to every benchmark.
    #[arg(long, global = true, hide = true)]
    bench: bool,
}

#[derive(clap::Subcommand)]
enum Scenario {
    /// Launch ever larger campaigns
    Launch,
    /// Let workers report safe partitions at a set speed
    Fleet(fleet::Args),
    /// Deliver true counterexamples as fast as they are taken
    Witnesses(witnesses::Args),
    /// Time the engine's tasks, and replay them on simulated machines
    Cores(cores::Args),
}

fn main() -> Result<()> {
    let scenario = Cli::parse().scenario;
    // It starts no process, so an interrupt may simply end it.
    if let Some(Scenario::Cores(args)) = &scenario {
        return cores::measure(args);
    }
    usage::allow_many_connections()?;
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        // An interrupt drops the scenario, whose site then stops its processes.
        tokio::select! {
            outcome = measure(scenario) => outcome,
            _ = tokio::signal::ctrl_c() => anyhow::bail!("interrupted"),
        }
    })
}

async fn measure(scenario: Option<Scenario>) -> Result<()> {
    match scenario {
        Some(Scenario::Launch) => launch::measure().await,
        Some(Scenario::Fleet(args)) => fleet::measure(args).await,
        Some(Scenario::Witnesses(args)) => witnesses::measure(args).await,
        Some(Scenario::Cores(args)) => cores::measure(&args),
        None => {
            launch::measure().await?;
            fleet::measure(fleet::Args::parse_from(["fleet"])).await
        }
    }
}

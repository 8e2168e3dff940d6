//! How busy a campaign would keep machines that are larger than this one.
//!
//! The engine's tasks are timed here, with what each waits for, and then replayed on simulated
//! threads under the real schedule and the real worker's pace.

mod coordinator;
mod machine;
mod recording;
mod replay;

use std::path::{Path, PathBuf};

use anyhow::Result;
use backreach_common::model::SystemKind;
use backreach_common::spec::Preset;
use backreach_common::{Budget, Bundle, Grid, Model, Quanta, Spec};
use coordinator::Costs;
use recording::Recording;

#[derive(clap::Args)]
pub struct Args {
    /// Folder of networks, or `demo`
    #[arg(long, default_value = "demo")]
    networks: String,

    /// Replay the unquantized map, from one recorded pair of each stratum
    #[arg(long)]
    unquantized: bool,

    /// The budget of the recorded searches
    #[arg(long, default_value_t = Budget::default().sets)]
    max_sets: u64,

    /// Keep the recording in this file, or take it from there
    #[arg(long)]
    recording: Option<PathBuf>,

    /// Cut each speed cell into so many, where every new pair costs as much as the one around it
    #[arg(long, value_delimiter = ',', default_value = "1,8")]
    finer: Vec<u32>,

    /// Numbers of machines
    #[arg(long, value_delimiter = ',', default_value = "1,16")]
    machines: Vec<usize>,

    /// Threads of each machine
    #[arg(long, default_value_t = 128)]
    threads: usize,

    #[command(flatten)]
    costs: Costs,
}

pub fn measure(args: &Args) -> Result<()> {
    let system = if args.unquantized { SystemKind::Unquantized } else { SystemKind::Quantized };
    let grid = |finer: u32| -> Result<Grid> {
        let quanta = Quanta::new(500.0, 100.0 / f64::from(finer), 1.5)?;
        Ok(Grid::under(
            Model::default().with_system(system),
            Spec { quanta, ..Preset::Full.spec() },
        )?)
    };
    let recording = match args.recording.as_deref().filter(|file| file.exists()) {
        Some(file) => Recording::read(grid(1)?, file)?,
        None => {
            let bundle = match args.networks.as_str() {
                "demo" => Bundle::demo(),
                folder => Bundle::from_folder(Path::new(folder))?,
            };
            let made = Recording::make(grid(1)?, &bundle, args.max_sets)?;
            args.recording.as_deref().map(|file| made.write(file)).transpose()?;
            made
        }
    };
    let [seconds, critical_path] = recording.extent();
    println!(
        "recorded {seconds:.0} s of work, whose longest critical path is {critical_path:.1} s"
    );
    println!("simulated: finer  machines  work, s  wall, s  threads busy  coordinator busy");
    for &finer in &args.finer {
        for &machines in &args.machines {
            let run = replay::run(&grid(finer)?, &recording, [machines, args.threads], &args.costs);
            let busy = 100.0 * run.work / run.wall / (machines * args.threads) as f64;
            let served = 100.0 * run.served / run.wall / args.costs.coordinator_vcpus as f64;
            println!(
                "{finer:>16} {machines:>9} {:>8.0} {:>8.1} {busy:>12.0}% {served:>16.0}%",
                run.work, run.wall
            );
        }
    }
    Ok(())
}

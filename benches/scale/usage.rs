//! What the processes cost, from Linux's /proc.

use std::fs;

use anyhow::{Context, Result};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::unistd::{SysconfVar, sysconf};

/// CPU seconds so far, and the coordinator's memory.
#[derive(Clone, Copy)]
pub struct Usage {
    pub coordinator_cpu_seconds: f64,
    pub postgres_cpu_seconds: f64,
    pub generator_cpu_seconds: f64,
    pub resident_mib: f64,
    pub peak_mib: f64,
}

impl Usage {
    pub fn read(coordinator: u32, postmaster: u32) -> Result<Self> {
        let status = fs::read_to_string(format!("/proc/{coordinator}/status"))
            .context("this benchmark needs Linux's /proc")?;
        let mib = |key: &str| {
            let kib = status.lines().find_map(|line| line.strip_prefix(key)?.strip_suffix("kB"));
            Ok::<_, anyhow::Error>(
                kib.context("no memory in /proc")?.trim().parse::<f64>()? / 1024.0,
            )
        };
        let tick = 1.0 / sysconf(SysconfVar::CLK_TCK)?.context("no clock tick")? as f64;
        let own =
            |pid| Stat::read(pid).map(|stat| stat.own_ticks * tick).context("a process has ended");
        let pids =
            fs::read_dir("/proc")?.filter_map(|e| e.ok()?.file_name().to_str()?.parse().ok());
        let postgres = pids.filter_map(|pid| {
            let stat = Stat::read(pid)?;
            [pid, stat.parent]
                .contains(&postmaster)
                .then_some(stat.own_ticks + stat.ended_children_ticks)
        });
        Ok(Self {
            coordinator_cpu_seconds: own(coordinator)?,
            postgres_cpu_seconds: postgres.sum::<f64>() * tick,
            generator_cpu_seconds: own(std::process::id())?,
            resident_mib: mib("VmRSS:")?,
            peak_mib: mib("VmHWM:")?,
        })
    }

    /// The CPU spent since `earlier`.
    pub fn since(self, earlier: Self) -> Self {
        Self {
            coordinator_cpu_seconds: self.coordinator_cpu_seconds - earlier.coordinator_cpu_seconds,
            postgres_cpu_seconds: self.postgres_cpu_seconds - earlier.postgres_cpu_seconds,
            generator_cpu_seconds: self.generator_cpu_seconds - earlier.generator_cpu_seconds,
            ..self
        }
    }

    pub fn print_cores(&self, seconds: f64) {
        let [coordinator, postgres, generator] =
            [self.coordinator_cpu_seconds, self.postgres_cpu_seconds, self.generator_cpu_seconds]
                .map(|cpu| cpu / seconds);
        println!(
            "  cores busy    coordinator {coordinator:.2}, Postgres {postgres:.2}, \
             load generator {generator:.2}"
        );
    }
}

/// Fields of /proc/PID/stat.
struct Stat {
    parent: u32,
    own_ticks: f64,
    ended_children_ticks: f64,
}

impl Stat {
    fn read(pid: u32) -> Option<Self> {
        let text = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
        // proc(5) numbers the fields from 1, and the third follows the name.
        let fields: Vec<_> = text.rsplit_once(") ")?.1.split(' ').collect();
        let field = |number: usize| fields.get(number - 3)?.parse::<f64>().ok();
        Some(Self {
            parent: field(4)? as u32,
            own_ticks: field(14)? + field(15)?,
            ended_children_ticks: field(16)? + field(17)?,
        })
    }
}

/// Each simulated worker has its own connection.
pub fn allow_many_connections() -> Result<()> {
    let (soft, hard) = getrlimit(Resource::RLIMIT_NOFILE)?;
    Ok(setrlimit(Resource::RLIMIT_NOFILE, soft.max(hard.min(65_536)), hard)?)
}

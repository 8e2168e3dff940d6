//! A simulated coordinator with its Postgres: a few vCPUs, and what each call asks of them.

use backreach_common::wire::v1::ReportRequest;
use backreach_coordinator::REPORTS_AT_ONCE;

/// The defaults are what the scenarios `fleet` and `witnesses` measure.
#[derive(clap::Args)]
pub struct Costs {
    /// The vCPUs of the coordinator and Postgres
    #[arg(long, default_value_t = 8)]
    pub coordinator_vcpus: usize,

    /// Milliseconds for a lease, and for a report
    #[arg(long, default_value_t = 1.2)]
    call_ms: f64,

    /// Milliseconds to fly a witness
    #[arg(long, default_value_t = 0.10)]
    fly_ms: f64,

    /// Milliseconds to store a witness
    #[arg(long, default_value_t = 0.08)]
    store_ms: f64,
}

pub struct Coordinator<'a> {
    costs: &'a Costs,
    /// When each vCPU is next free.
    vcpus: Vec<f64>,
    /// The seconds of all its work.
    pub served: f64,
}

impl<'a> Coordinator<'a> {
    pub fn new(costs: &'a Costs) -> Self {
        Self { costs, vcpus: vec![0.0; costs.coordinator_vcpus], served: 0.0 }
    }

    /// When a lease that is asked for at `time` is granted. So short a call waits for no report.
    pub fn lease(&mut self, time: f64) -> f64 {
        self.serve(time, self.costs.call_ms);
        time + self.costs.call_ms / 1e3
    }

    /// When the reports of a call that comes at `time` are all stored.
    pub fn store(&mut self, mut time: f64, call: &[ReportRequest]) -> f64 {
        let Costs { coordinator_vcpus, call_ms, fly_ms, store_ms } = *self.costs;
        let mut stored: Vec<(i64, f64)> = Vec::new();
        for report in call {
            let same_lease = stored.iter().rposition(|&(token, _)| token == report.token);
            let awaited = same_lease.max(stored.len().checked_sub(REPORTS_AT_ONCE));
            let earlier = &stored[..awaited.map_or(0, |place| place + 1)];
            time = earlier.iter().map(|&(_, end)| end).fold(time, f64::max);
            let witnesses = report.findings.len() as f64;
            let share = witnesses * fly_ms / coordinator_vcpus as f64;
            let flown =
                (0..coordinator_vcpus).map(|_| self.serve(time, share)).fold(time, f64::max);
            stored.push((report.token, self.serve(flown, call_ms + witnesses * store_ms)));
        }
        stored.into_iter().map(|(_, end)| end).fold(time, f64::max)
    }

    /// When it is through with so many milliseconds of work for one vCPU that come at `time`.
    fn serve(&mut self, time: f64, milliseconds: f64) -> f64 {
        let free = self.vcpus.iter_mut().min_by(|a, b| a.total_cmp(b)).expect("there is a vCPU");
        *free = free.max(time) + milliseconds / 1e3;
        self.served += milliseconds / 1e3;
        *free
    }
}

//! What this process has done to the store since it started, for `/metrics`.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};

/// One field for each metric of the same name.
pub struct Counters {
    pub leases_granted: Counter,
    pub leases_lost: Counter,
    pub partitions_stored: Counter,
    pub reports_refused: Counter,
    pub report_seconds: Histogram,
}

impl Default for Counters {
    fn default() -> Self {
        Self {
            leases_granted: Counter::default(),
            leases_lost: Counter::default(),
            partitions_stored: Counter::default(),
            reports_refused: Counter::default(),
            report_seconds: Histogram::new(exponential_buckets(0.001, 4.0, 8)),
        }
    }
}

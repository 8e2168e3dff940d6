//! Prometheus metrics. Counters are this process's own; gauges come from the database, and
//! are the same on every coordinator.

use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

use crate::Error;
use crate::store::Store;

type Gauges = Family<Vec<(&'static str, String)>, Gauge>;

/// Every metric, in the OpenMetrics text format.
pub async fn render(store: &Store) -> Result<String, Error> {
    let (status, (waiting, leased)) = (store.status(None).await?, store.queue_depth().await?);
    let mut registry = Registry::with_prefix("backreach");
    let own = &store.counters;
    for (name, help, counter) in [
        ("leases_granted", "Leases given to workers", &own.leases_granted),
        ("leases_lost", "Leases that expired or crashed their engine", &own.leases_lost),
        ("partitions_stored", "Verdicts stored", &own.partitions_stored),
        ("reports_refused", "Reports that came without a valid lease", &own.reports_refused),
    ] {
        registry.register(name, help, counter.clone());
    }
    registry.register(
        "report_seconds",
        "Time to check and store a report",
        own.report_seconds.clone(),
    );
    for (name, help, value) in [
        ("workers", "Live workers", status.workers as i64),
        ("worker_threads", "Threads of live workers", status.threads as i64),
        ("jobs_waiting", "Jobs of running campaigns without a worker", waiting),
        ("jobs_leased", "Jobs of running campaigns with a worker", leased),
    ] {
        let gauge = <Gauge>::default();
        gauge.set(value);
        registry.register(name, help, gauge);
    }
    let (partitions, real) = (Gauges::default(), Gauges::default());
    for campaign in &status.campaigns {
        let name = ("campaign", campaign.name.clone());
        real.get_or_create(&vec![name.clone()]).set(campaign.real_counterexamples as i64);
        for (verdict, count) in [
            ("safe", campaign.safe),
            ("unsafe", campaign.r#unsafe),
            ("boundary", campaign.boundary),
            ("inconclusive", campaign.inconclusive),
            ("pending", campaign.partitions - campaign.done),
        ] {
            let labels = vec![name.clone(), ("verdict", verdict.to_owned())];
            partitions.get_or_create(&labels).set(count as i64);
        }
    }
    registry.register("partitions", "Partitions by campaign and verdict", partitions);
    registry.register("real_counterexamples", "Real counterexamples by campaign", real);
    let mut text = String::new();
    encode(&mut text, &registry).expect("writing to a string cannot fail");
    Ok(text)
}

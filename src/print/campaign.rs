//! A stored campaign's progress and findings, as JSON or in plain words.

use std::time::Duration;

use backreach_common::wire::v1::CampaignStatus;
use backreach_coordinator::Wording;
use backreach_coordinator::client::StoredCounterexample;
use serde_json::{Map, Value, json};

use super::progress::time_left;
use super::summary::{Checked, Summary, grouped, model_columns};

/// What the campaign's verdicts claim.
pub fn wording(status: &CampaignStatus) -> Wording {
    Wording::new(status.model())
}

/// What the checker made of its proofs.
pub const fn checked(status: &CampaignStatus) -> Checked {
    Checked { verified: status.verified, rejected: status.rejected }
}

fn summary(status: &CampaignStatus) -> Summary<'_> {
    Summary {
        partitions: status.partitions,
        tally: status.tally(),
        checked: checked(status),
        networks: &status.networks,
        notice: status.networks_notice.as_deref(),
        wording: wording(status),
    }
}

/// The keys that `check` prints, and every column of the `campaigns` view.
pub fn json(status: &CampaignStatus) -> Map<String, Value> {
    let mut object = summary(status).json();
    if let Value::Object(columns) = json!(status) {
        object.extend(columns);
    }
    // A coordinator of release 0.1.0 leaves these empty.
    object.extend(model_columns(&status.model()));
    object
}

/// Where the campaign stands, on one line.
pub fn headline(status: &CampaignStatus) -> String {
    let mut line = format!("Campaign {}: {}", status.name, status.state);
    if status.done < status.partitions {
        line += &format!(", {} done", percent(status));
    }
    if let Some(eta) = eta(status) {
        line +=
            &format!(", {} partitions/s, ETA {eta}", grouped(status.partitions_per_second as u64));
    }
    line + "."
}

/// The verdict and the counts, on several lines.
pub fn words(status: &CampaignStatus) -> String {
    if status.verdict_withdrawn {
        let left = grouped(status.partitions - status.done);
        let notice = status.networks_notice.as_deref().unwrap_or_default();
        return format!(
            "Verdict: withdrawn. A worker was proved wrong, and {left} partitions wait to be \
             checked.\n{}\n{notice}",
            wording(status).caveat()
        );
    }
    let mut text = summary(status).words();
    if status.refine_depth.is_some() {
        text += &format!(
            "\nRefinement, which changes no verdict: {} led to a real collision, {} are safe at \
             finer quanta, {} are open and {} wait.",
            grouped(status.refined_real),
            grouped(status.refined_safe),
            grouped(status.refined_open),
            grouped(status.refine_pending),
        );
    }
    text
}

/// The share of partitions with a verdict. It reads 100% only when they all have one.
pub fn percent(status: &CampaignStatus) -> String {
    format!("{:.1}%", (status.done * 1000 / status.partitions.max(1)) as f64 / 10.0)
}

/// The time left for verdicts, while there is a basis for it.
pub fn eta(status: &CampaignStatus) -> Option<String> {
    let seconds = status.eta_seconds.filter(|_| status.done < status.partitions)?;
    Duration::try_from_secs_f64(seconds).ok().map(time_left)
}

/// A real counterexample: where it starts and how it ends.
pub fn collision(found: &StoredCounterexample) -> String {
    let start = found.witness.encounter;
    format!(
        "Real counterexample {}: the aircraft come within {:.1} ft, against {:.1} ft flying straight.\n  \
         from rho {:.1} ft, theta {:.6}, psi {:.6}, v_own {:.1} ft/s, v_int {:.1} ft/s, tau {} s",
        found.id,
        found.closest_approach_ft,
        found.straight_approach_ft,
        start.rho,
        start.theta,
        start.psi,
        start.v_own,
        start.v_int,
        start.tau,
    )
}

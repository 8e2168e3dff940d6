//! Following work in the queue to its end, with progress on standard error.

use std::time::Duration;

use backreach_common::wire::CampaignState;
use backreach_common::wire::v1::{AuditStatus, CampaignStatus};
use backreach_coordinator::Client;

use crate::failure::Failure;
use crate::print::campaign::collision;
use crate::print::progress::Progress;
use crate::print::streams::{note, say};
use crate::print::summary::grouped;
use crate::runtime::patiently;

/// Waits until the campaign no longer needs workers, and shows its first real counterexample:
/// on standard error if `quiet`, and otherwise as a result.
pub async fn campaign(client: &Client, name: &str, quiet: bool) -> Result<CampaignStatus, Failure> {
    let mut progress = None;
    let mut shown = false;
    loop {
        let status = patiently(async || client.campaign(name).await).await?;
        let bar = progress.get_or_insert_with(|| {
            Progress::foretold(status.done, status.partitions, "partitions")
        });
        if !shown && status.real_counterexamples > 0 {
            let text = collision(&patiently(async || client.first_real(name).await).await?);
            if quiet {
                bar.suspend(|| note(text));
            } else {
                bar.suspend(|| say(text))?;
            }
            shown = true;
        }
        let remark = match (CampaignState::from_name(&status.state), status.refine_pending) {
            (Some(CampaignState::Running), 0) => format!("{} unsafe", grouped(status.r#unsafe)),
            (Some(CampaignState::Running), left) => {
                format!("{} unsafe, {} to refine", grouped(status.r#unsafe), grouped(left))
            }
            (Some(CampaignState::Paused), _) => "paused".to_owned(),
            _ => return Ok(status),
        };
        bar.expect(status.eta_seconds.filter(|_| status.done < status.partitions));
        bar.set(status.done, remark);
        let nearly_done =
            status.eta_seconds.is_some_and(|seconds| seconds < 1.0) && status.refine_pending == 0;
        tokio::time::sleep(Duration::from_millis(if nearly_done { 100 } else { 400 })).await;
    }
}

/// Waits for the audit's end, or its first mismatch.
pub async fn audit(client: &Client, id: i64) -> Result<AuditStatus, Failure> {
    let mut progress = None;
    loop {
        let audit = patiently(async || client.audit(id).await).await?;
        if audit.result != "running" {
            return Ok(audit);
        }
        let bar = progress.get_or_insert_with(|| Progress::new(0, audit.partitions, "verdicts"));
        bar.set(audit.done, String::new());
        tokio::time::sleep(Duration::from_millis(250)).await;
    }
}

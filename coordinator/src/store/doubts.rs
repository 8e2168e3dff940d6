//! Campaigns that the first release launched on networks which it misread or should have refused.
//!
//! Their rows stay as they are and can be shown, under a warning and with every `safe` as
//! `inconclusive`. They get no more work, so none is mixed with verdicts under another scaling.

use backreach_common::Bundle;
use backreach_common::wire::CampaignState;

use super::{CampaignId, Store, steer};
use crate::Error;
use crate::blocking::blocking;

impl Store {
    /// Examines each bundle that has not been, and pauses the campaigns of those in doubt.
    pub(super) async fn examine_bundles(&self) -> Result<(), Error> {
        let digests = sqlx::query_scalar::<_, String>(sql!("bundles/unexamined_bundles"));
        for digest in digests.fetch_all(&self.pool).await? {
            let files = sqlx::query_as(sql!("bundles/load_files")).bind(&digest);
            let (files, pinned) = (files.fetch_all(&self.pool).await?, digest.clone());
            let (doubt, notice) = match blocking(move || Bundle::from_stored(files, &pinned)).await
            {
                Ok(bundle) => (bundle.doubt().map(str::to_owned), bundle.notice()),
                // Whatever loads it will be told the same, so it cannot be worked on.
                Err(error) => {
                    tracing::warn!(digest, %error, "cannot read a campaign's networks");
                    continue;
                }
            };
            let mut tx = self.exclusive().await?;
            let record = sqlx::query_scalar::<_, CampaignId>(sql!("bundles/record_examination"));
            let record = record.bind(&digest).bind(&doubt).bind(notice);
            for campaign in record.fetch_all(&mut *tx).await? {
                steer::set_state(&mut tx, campaign, CampaignState::Paused).await?;
            }
            tx.commit().await?;
            if let Some(doubt) = doubt {
                tracing::warn!(digest, doubt, "campaigns on these networks get no more work");
            }
        }
        Ok(())
    }
}

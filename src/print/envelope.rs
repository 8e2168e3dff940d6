//! The proved region and what is left, in the summary of a stored campaign.

use backreach_common::wire::CampaignState;
use backreach_common::wire::v1::CampaignStatus;
use backreach_coordinator::Client;
use backreach_coordinator::results::Envelope;
use serde_json::{Value, json};

use super::reasons::Reasons;
use super::streams::note;

/// How far a campaign's proof reaches, as far as that was read.
#[derive(Default)]
pub struct ProvedRegion {
    envelope: Option<Envelope>,
    left: Option<Reasons>,
}

impl ProvedRegion {
    /// It costs a scan of the results, so a running campaign goes without. Failing to read it
    /// must not hide the verdict.
    pub async fn read(client: &Client, status: &CampaignStatus) -> Self {
        if status.is(CampaignState::Running) {
            return Self::default();
        }
        let envelope = Envelope::load(client, &status.name).await;
        let left = match status.inconclusive {
            0 => Ok(Reasons::default()),
            _ => Reasons::read(client, &status.name).await,
        };
        Self {
            envelope: envelope
                .map_err(|error| note(format_args!("No proved region: {error}")))
                .ok(),
            left: left.map_err(|error| note(format_args!("No reasons: {error}"))).ok(),
        }
    }

    /// The keys and values to add to the summary's object.
    pub fn json(&self) -> [(String, Value); 2] {
        let regions = self.envelope.as_ref().map(|envelope| &envelope.regions);
        let reasons = self.left.as_ref().map(Reasons::json);
        [("proved_regions".to_owned(), json!(regions)), ("reasons".to_owned(), json!(reasons))]
    }

    /// Lines to append to the summary in words, each after a newline.
    pub fn words(&self) -> String {
        let proved = self.envelope.iter().map(|envelope| {
            let (system, sentences) = (envelope.system().name(), envelope.sentences().join("\n  "));
            format!("\nProved region of the {system} system:\n  {sentences}")
        });
        proved.chain(self.left.iter().map(Reasons::words)).collect()
    }
}

//! The proved region, in the summary of a stored campaign.

use backreach_common::wire::CampaignState;
use backreach_common::wire::v1::CampaignStatus;
use backreach_coordinator::Client;
use backreach_coordinator::results::Envelope;
use serde_json::{Value, json};

use super::streams::note;

/// A campaign's proved region, if it was read.
#[derive(Default)]
pub struct ProvedRegion(Option<Envelope>);

impl ProvedRegion {
    /// It costs a scan of the results, so a running campaign goes without. Failing to read it
    /// must not hide the verdict.
    pub async fn read(client: &Client, status: &CampaignStatus) -> Self {
        if status.is(CampaignState::Running) {
            return Self::default();
        }
        let envelope = Envelope::load(client, &status.name).await;
        Self(envelope.map_err(|error| note(format_args!("No proved region: {error}"))).ok())
    }

    /// The key and the value to add to the summary's object.
    pub fn json(&self) -> (String, Value) {
        ("proved_regions".to_owned(), json!(self.0.as_ref().map(|envelope| &envelope.regions)))
    }

    /// Lines to append to the summary in words, each after a newline.
    pub fn words(&self) -> String {
        let Some(envelope) = &self.0 else { return String::new() };
        format!("\nProved region of the quantized system:\n  {}", envelope.sentences().join("\n  "))
    }
}

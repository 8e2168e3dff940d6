//! One stored campaign, whose name may be left out when it is the only one.

use anyhow::anyhow;
use backreach_coordinator::Client;
use backreach_coordinator::results::ResultsError;

use super::source::SourceArgs;
use crate::failure::Failure;

/// A campaign's name, and where it is.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct StoredArgs {
    /// The campaign [default: the only one]
    name: Option<String>,

    /// Where it is.
    #[command(flatten)]
    pub source: SourceArgs,
}

impl StoredArgs {
    /// Runs `read` with a client and the campaign's name.
    pub fn read<T>(
        &self,
        read: impl AsyncFnOnce(&Client, &str) -> Result<T, ResultsError>,
    ) -> Result<T, Failure> {
        self.source.with_client(async |client| {
            read(client, &self.name(client).await?).await.map_err(failure)
        })
    }

    /// The name that was given, or else that of the only campaign.
    pub async fn name(&self, client: &Client) -> Result<String, Failure> {
        let campaigns = client.status(self.name.as_deref()).await?.campaigns;
        let names: Vec<_> = campaigns.iter().map(|each| each.name.as_str()).collect();
        Err(Failure::BadInput(match names[..] {
            [name] => return Ok(name.to_owned()),
            [] => anyhow!("there are no campaigns yet; start one with `backreach run`"),
            _ => anyhow!("name one of the campaigns: {names:?}"),
        }))
    }
}

/// A failure to read results, with the exit code that fits it.
fn failure(error: ResultsError) -> Failure {
    match error {
        ResultsError::Source(error) => error.into(),
        ResultsError::NoCampaign(_) | ResultsError::TooLarge(_) => Failure::BadInput(error.into()),
        ResultsError::Unreadable(_) => Failure::Failed(error.into()),
    }
}

//! One stored campaign, to be surveyed.

use anyhow::anyhow;
use backreach_coordinator::Client;
use backreach_coordinator::survey::SurveyError;

use super::source::SourceArgs;
use crate::failure::Failure;

/// A campaign's name, and where it is.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct StoredArgs {
    /// The campaign [default: the only one]
    name: Option<String>,

    #[command(flatten)]
    source: SourceArgs,
}

impl StoredArgs {
    /// Runs `survey` with a client and the campaign's name.
    pub fn survey<T>(
        &self,
        survey: impl AsyncFnOnce(&Client, &str) -> Result<T, SurveyError>,
    ) -> Result<T, Failure> {
        self.source.with_client(async |client| {
            let campaigns = client.status(self.name.as_deref()).await?.campaigns;
            let names: Vec<_> = campaigns.iter().map(|each| each.name.as_str()).collect();
            let problem = match names[..] {
                [name] => return survey(client, name).await.map_err(failure),
                [] => anyhow!("there are no campaigns yet; start one with `backreach run`"),
                _ => anyhow!("name one of the campaigns: {names:?}"),
            };
            Err(Failure::BadInput(problem))
        })
    }
}

/// The failure of a survey, with the exit code that fits it.
pub fn failure(error: SurveyError) -> Failure {
    match error {
        SurveyError::Source(error) => error.into(),
        SurveyError::NoCampaign(_) | SurveyError::TooLarge(_) => Failure::BadInput(error.into()),
        SurveyError::Unreadable(_) => Failure::Failed(error.into()),
    }
}

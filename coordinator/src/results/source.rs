//! Reading the views, here or through a coordinator.

use std::collections::HashMap;

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{Campaign, SpeedMap};
use crate::{Client, ClientError};

/// Something that runs read-only SQL on the views.
pub trait Source: Sync {
    /// The one text column of each row of `sql`, with `campaign` as its `$1`.
    fn texts(
        &self,
        sql: &str,
        campaign: &str,
    ) -> impl Future<Output = Result<Vec<String>, ClientError>> + Send;
}

/// Why a campaign's results could not be read.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum ResultsError {
    #[error("there is no campaign named {0:?}; `backreach status` lists them")]
    NoCampaign(String),
    #[error(
        "the campaign has {0} speed pairs, and a map shows at most {max}; query the views \
         speed_map and proved_regions instead",
        max = SpeedMap::MAX_PAIRS
    )]
    TooLarge(u64),
    #[error("the stored campaign cannot be read: {0}; use the release that stored it")]
    Unreadable(String),
    #[error(transparent)]
    Source(#[from] ClientError),
}

impl Source for Client {
    async fn texts(&self, sql: &str, campaign: &str) -> Result<Vec<String>, ClientError> {
        let (mut rows, mut texts) = (self.query(sql, &[campaign]).await?, Vec::new());
        while let Some(row) = rows.next().await? {
            texts.extend(row.into_iter().flatten());
        }
        Ok(texts)
    }
}

/// What several queries say of one campaign, by kind.
///
/// Each query gives rows of the form `{"kind": value}`. They run as one statement, and so
/// see one instant of a running campaign: its counts, map and regions always agree.
pub(crate) struct Facts(HashMap<String, Vec<Value>>);

impl Facts {
    /// Reads the campaign's own row, and the rows of `queries`.
    pub async fn read(
        source: &impl Source,
        name: &str,
        queries: &[&str],
    ) -> Result<Self, ResultsError> {
        let sql = [&[include_str!("sql/campaign.sql")], queries].concat().join("\nUNION ALL\n");
        let mut facts: HashMap<_, Vec<_>> = HashMap::new();
        for text in source.texts(&sql, name).await? {
            let row: HashMap<String, Value> = serde_json::from_str(&text).map_err(unreadable)?;
            row.into_iter().for_each(|(kind, value)| facts.entry(kind).or_default().push(value));
        }
        let found = facts.contains_key("campaign").then_some(Self(facts));
        found.ok_or_else(|| ResultsError::NoCampaign(name.to_owned()))
    }

    pub fn campaign(&self) -> Result<Campaign, ResultsError> {
        self.one("campaign")
    }

    /// Every fact of a kind, in no order.
    pub fn all<T: DeserializeOwned>(&self, kind: &str) -> Result<Vec<T>, ResultsError> {
        let values = self.0.get(kind).into_iter().flatten();
        values.map(|value| T::deserialize(value).map_err(unreadable)).collect()
    }

    /// The only fact of a kind.
    pub fn one<T: DeserializeOwned>(&self, kind: &str) -> Result<T, ResultsError> {
        self.all(kind)?.pop().ok_or_else(|| ResultsError::Unreadable(format!("it has no {kind}")))
    }
}

pub(crate) fn unreadable(error: impl std::error::Error) -> ResultsError {
    ResultsError::Unreadable(error.to_string())
}

//! Why partitions are inconclusive.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use backreach_coordinator::{Client, ClientError};
use serde_json::{Value, json};

use super::summary::grouped;

/// A summary in words gives this many reasons, the commonest, and counts the rest.
const NAMED: usize = 3;

const STORED: &str = "SELECT reason, count(*) AS partitions FROM partitions \
    WHERE campaign = $1 AND verdict = 'inconclusive' GROUP BY reason";

/// The number of inconclusive partitions with each reason.
#[derive(Default)]
pub struct Reasons(BTreeMap<String, u64>);

impl Reasons {
    /// Those of a stored campaign.
    pub async fn read(client: &Client, name: &str) -> Result<Self, ClientError> {
        let rows = client.query(STORED, &[name]).await?.into_objects().await?;
        let counts = rows.iter().filter_map(|row| {
            Some((row.get("reason")?.as_str()?.to_owned(), row.get("partitions")?.as_u64()?))
        });
        Ok(Self(counts.collect()))
    }

    /// Counts one partition.
    pub fn add(&mut self, reason: &str) {
        *self.0.entry(reason.to_owned()).or_default() += 1;
    }

    /// Each reason with its count, the commonest first.
    pub fn json(&self) -> Value {
        let object = |(reason, count)| json!({ "reason": reason, "partitions": count });
        self.ranked().into_iter().map(object).collect()
    }

    /// Lines to append to the summary in words, each after a newline.
    pub fn words(&self) -> String {
        let line = |&(reason, count): &(&str, u64)| format!("\n  {}: {reason}", grouped(count));
        let named: String = self.ranked().iter().take(NAMED).map(line).collect();
        match self.0.len().saturating_sub(NAMED) {
            _ if named.is_empty() => named,
            0 => format!("\nLeft inconclusive:{named}"),
            rest => format!("\nLeft inconclusive:{named}\n  and {rest} more, which --json lists"),
        }
    }

    fn ranked(&self) -> Vec<(&str, u64)> {
        let mut ranked: Vec<_> = self.0.iter().map(|(text, &count)| (&**text, count)).collect();
        ranked.sort_by_key(|&(_, count)| Reverse(count));
        ranked
    }
}

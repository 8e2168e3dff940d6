//! A campaign's result, as one JSON object or in plain words.

use backreach_common::{Tally, Verdict};
use serde_json::{Map, Value, json};

/// What `run`, `check` and `status` report.
pub struct Summary<'a> {
    /// The partitions that were asked for.
    pub partitions: u64,
    /// The verdicts so far.
    pub tally: Tally,
    /// The networks' [`Origin::name`](backreach_common::bundle::Origin::name).
    pub networks: &'a str,
    /// Their [`Origin::notice`](backreach_common::bundle::Origin::notice).
    pub notice: Option<&'a str>,
}

impl Summary<'_> {
    /// The verdict of the whole.
    pub const fn verdict(&self) -> Verdict {
        self.tally.verdict(self.partitions)
    }

    /// The keys that scripts rely on. A command may add its own.
    pub fn json(&self) -> Map<String, Value> {
        let tally = &self.tally;
        let entries = [
            ("partitions", json!(self.partitions)),
            ("done", json!(tally.done())),
            ("safe", json!(tally.safe)),
            ("unsafe", json!(tally.r#unsafe)),
            ("boundary", json!(tally.boundary)),
            ("inconclusive", json!(tally.inconclusive)),
            ("real_counterexamples", json!(tally.real_counterexamples)),
            ("verdict", json!(self.verdict())),
            ("system", json!("quantized")),
            ("networks", json!(self.networks)),
            ("networks_notice", json!(self.notice)),
        ];
        entries.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
    }

    /// The verdict, what it means and the counts, on several lines.
    pub fn words(&self) -> String {
        let tally = &self.tally;
        let mut lines = vec![format!("Verdict: {}. {}", self.verdict(), self.meaning())];
        let real = format!(
            "{} with a real collision of the unquantized system",
            grouped(tally.real_counterexamples)
        );
        let counts = [
            (tally.safe, "safe", "proved for the quantized system"),
            (tally.r#unsafe, "unsafe", &real),
            (tally.boundary, "boundary", "only paths along cell edges were not ruled out"),
            (tally.inconclusive, "inconclusive", "a limit was reached"),
            (self.partitions.saturating_sub(tally.done()), "not checked", "no verdict yet"),
        ];
        let total = grouped(self.partitions);
        lines.push(format!("  {total} partitions"));
        for (count, name, meaning) in counts.into_iter().filter(|(count, ..)| *count > 0) {
            lines.push(format!("  {:>1$} {name}: {meaning}", grouped(count), total.len()));
        }
        lines.extend(self.notice.map(str::to_owned));
        lines.join("\n")
    }

    const fn meaning(&self) -> &'static str {
        match self.verdict() {
            Verdict::Safe => {
                "The quantized system reaches none of these partitions from an initial state."
            }
            Verdict::Boundary => {
                "No collision was found, but the quantized system is not proved safe."
            }
            Verdict::Inconclusive => {
                "Some partitions are undecided, so the quantized system is not proved safe."
            }
            Verdict::Unsafe if self.tally.real_counterexamples > 0 => {
                "The quantized system can collide, and so can the unquantized one."
            }
            Verdict::Unsafe => {
                "The quantized system can collide; no witness collided in the unquantized one."
            }
        }
    }
}

/// A count with commas between thousands.
pub fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

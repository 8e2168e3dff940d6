//! A campaign's result, as one JSON object or in plain words.

use anyhow::anyhow;
use backreach_common::{Model, Tally, Verdict};
use backreach_coordinator::Wording;
use serde_json::{Map, Value, json};

use crate::failure::Failure;

/// What `run`, `check` and `status` report.
pub struct Summary<'a> {
    /// The partitions that were asked for.
    pub partitions: u64,
    /// The verdicts so far.
    pub tally: Tally,
    /// What the checker made of the safe verdicts.
    pub checked: Checked,
    /// The networks' [`Bundle::label`](backreach_common::Bundle::label).
    pub networks: &'a str,
    /// Their [`Bundle::notice`](backreach_common::Bundle::notice).
    pub notice: Option<&'a str>,
    /// The sentences for the system under proof.
    pub wording: Wording,
}

/// What the independent checker made of the proofs that it was given.
#[derive(Clone, Copy, Default)]
pub struct Checked {
    /// Safe partitions that it confirmed.
    pub verified: u64,
    /// Partitions that are inconclusive because it rejected their proofs.
    pub rejected: u64,
}

impl Checked {
    /// A rejected proof is a fault in the product or the machine, and must not pass unnoticed.
    pub fn require_none_rejected(self) -> Result<(), Failure> {
        Wording::rejection(self.rejected)
            .map_or(Ok(()), |alarm| Err(Failure::Failed(anyhow!(alarm))))
    }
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
            ("verified", json!(self.checked.verified)),
            ("rejected", json!(self.checked.rejected)),
            ("verdict", json!(self.verdict())),
            ("system", json!(self.wording.system())),
            ("caveat", json!(self.wording.caveat())),
            ("networks", json!(self.networks)),
            ("networks_notice", json!(self.notice)),
        ];
        let entries = entries.into_iter().map(|(key, value)| (key.to_owned(), value));
        entries.chain(model_columns(self.wording.model())).collect()
    }

    /// The verdict, what it means and the counts, on several lines.
    pub fn words(&self) -> String {
        let tally = &self.tally;
        let meaning = self.wording.meaning(self.verdict(), tally.real_counterexamples > 0);
        let mut lines = vec![format!("Verdict: {}. {meaning}", self.verdict())];
        let proved = format!("proved for the {} system", self.wording.system());
        let real = format!(
            "{} with a real collision of the unquantized system",
            grouped(tally.real_counterexamples)
        );
        let counts = [
            (tally.safe, "safe", proved.as_str()),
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
        let Checked { verified, rejected } = self.checked;
        lines.extend((verified > 0).then(|| Wording::verification(verified, tally.safe)));
        lines.extend(Wording::rejection(rejected));
        lines.extend(self.wording.statement());
        lines.extend((tally.safe > 0).then(|| self.wording.caveat().to_owned()));
        lines.extend(self.notice.map(str::to_owned));
        lines.join("\n")
    }
}

/// The keys of a model, which are those of its columns in `campaigns`.
pub fn model_columns(model: &Model) -> Map<String, Value> {
    let mut columns = json!(model).as_object().cloned().unwrap_or_default();
    columns.insert("pilot_delay".into(), json!(model.pilot_delay()));
    columns
}

/// A count with commas between thousands.
pub fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

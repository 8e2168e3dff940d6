//! The report's account of where its results came from, and how they were checked.

use serde::Deserialize;

use super::document::Document;
use crate::Wording;
use crate::results::{Campaign, Facts, ResultsError};

#[derive(Deserialize)]
struct Audit {
    id: i64,
    result: String,
    seed: Option<i64>,
    partitions: u64,
    agreed: u64,
    undecided: u64,
    mismatches: u64,
    by_same_worker: u64,
    #[serde(default)]
    checker: bool,
}

#[derive(Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Build {
    build: String,
    kernel: String,
    workers: u64,
    partitions: u64,
}

#[derive(Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct File {
    file_name: String,
    sha256: String,
}

pub fn audits(page: &mut Document, campaign: &Campaign, facts: &Facts) -> Result<(), ResultsError> {
    page.text("h2", "Verification and audit");
    page.text("p", &Wording::verification(campaign.verified, campaign.safe));
    let mut audits: Vec<Audit> = facts.all("audit")?;
    audits.sort_by_key(|audit| audit.id);
    page.text(
        "p",
        if audits.is_empty() {
            "No audit was run."
        } else {
            "An audit checks verdicts again, on another worker where there is one: with the \
             checker, or with the literal engine. Neither shares geometry with the fast engine. \
             A collision in a safe partition requeues every result of the worker at fault."
        },
    );
    page.table(
        [
            "Audit",
            "With",
            "Result",
            "Drawn",
            "Agreed",
            "Undecided",
            "Mismatches",
            "By the same worker",
        ],
        audits.into_iter().map(|audit| {
            let sample = audit.seed.map_or("all".to_owned(), |seed| format!("seed {seed}"));
            [
                audit.id.to_string(),
                if audit.checker { "the checker" } else { "the literal engine" }.to_owned(),
                audit.result,
                format!("{} ({sample})", audit.partitions),
                audit.agreed.to_string(),
                audit.undecided.to_string(),
                audit.mismatches.to_string(),
                audit.by_same_worker.to_string(),
            ]
        }),
    );
    Ok(())
}

pub fn builds(page: &mut Document, campaign: &Campaign, facts: &Facts) -> Result<(), ResultsError> {
    page.text("h2", "Build");
    let unfinished = format!("not finished ({})", campaign.state);
    page.fields(&[
        ("Coordinator at launch", campaign.build.clone()),
        ("Semantics version", campaign.semantics_version.to_string()),
        ("Launched", campaign.created_at.clone()),
        ("Finished", campaign.finished_at.clone().unwrap_or(unfinished)),
        ("Report written", facts.one("written_at")?),
    ]);
    let mut builds: Vec<Build> = facts.all("build")?;
    builds.sort();
    page.table(
        ["Worker build", "Kernel", "Workers", "Verdicts"],
        builds.into_iter().map(|each| {
            [each.build, each.kernel, each.workers.to_string(), each.partitions.to_string()]
        }),
    );
    Ok(())
}

pub fn networks(
    page: &mut Document,
    campaign: &Campaign,
    facts: &Facts,
) -> Result<(), ResultsError> {
    page.text("h2", "Networks");
    page.fields(&[
        ("Origin", campaign.networks.clone()),
        ("Digest of all files", campaign.networks_digest.clone()),
    ]);
    let mut files: Vec<File> = facts.all("file")?;
    files.sort();
    page.table(["File", "SHA-256"], files.into_iter().map(|file| [file.file_name, file.sha256]));
    Ok(())
}

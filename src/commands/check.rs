//! `check`: a campaign, or listed partitions, on this machine with no database.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use anyhow::anyhow;
use backreach_common::user_files::read_keys;
use backreach_common::{EngineKind, Grid, Key, PartitionId, ProofError, Tally, Verdict};
use backreach_coordinator::Wording;
use backreach_worker::engines::{Evidence, Findings};
use backreach_worker::{Options, Prover};
use rayon::ThreadPool;
use serde_json::{Map, Value, json};

use crate::args::compute::ComputeArgs;
use crate::args::expect::ExpectArgs;
use crate::args::reserved::Reserved;
use crate::args::spec::SpecArgs;
use crate::failure::{Failure, OrBadInput};
use crate::host::{self, Event};
use crate::print::progress::Progress;
use crate::print::reasons::Reasons;
use crate::print::streams::{note, say};
use crate::print::summary::{Checked, Summary, grouped};
use crate::print::table::{self, Format};

/// Check a campaign, or listed partitions, on this machine with no database
#[derive(clap::Args)]
#[command(after_help = "Examples:
  backreach check --preset fixed-speed --expect safe
  backreach check --preset fast-ownship --verify
  backreach check --system unquantized --q-vel 25 --v-own 1100:1125 --v-int 500:525
  backreach check --v-own 100:200 --v-int 1100:1200 --exceptions not-safe.csv
  backreach check --partitions not-safe.csv --engine literal")]
pub struct Args {
    /// Check only the partitions in this CSV file, and print each row's key and verdict
    #[arg(long, value_name = "FILE.csv")]
    partitions: Option<PathBuf>,

    /// Write the key and verdict of every partition that is not safe to this CSV file
    #[arg(long, value_name = "FILE.csv", conflicts_with = "partitions")]
    exceptions: Option<PathBuf>,

    /// Have the independent checker confirm each safe verdict; one that it rejects is inconclusive
    #[arg(long)]
    verify: bool,

    /// Write the evidence for every safe verdict to this new folder, for `backreach verify`
    #[arg(long, value_name = "DIR")]
    certificate: Option<PathBuf>,

    /// Which implementation of the search to run
    #[arg(long, value_enum, default_value = "fast")]
    engine: Engine,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    expect: ExpectArgs,

    #[command(flatten)]
    spec: SpecArgs,

    #[command(flatten)]
    compute: ComputeArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Engine {
    /// The tuned search
    Fast,
    /// Algorithm 1 as the paper prints it, thousands of times slower
    Literal,
}

/// Everything that a check needs.
struct Check {
    grid: Grid,
    prover: Prover,
    options: Options,
    pool: ThreadPool,
    reasons: Mutex<Reasons>,
    checked: Mutex<Checked>,
}

/// The values of [`columns`] for one listed partition, and its reason.
type Row = (Vec<Value>, Value);

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    let start = Instant::now();
    let pool = args.compute.pool()?;
    let inputs = args.spec.resolve()?;
    let engine = match args.engine {
        Engine::Fast => EngineKind::Fast,
        Engine::Literal => EngineKind::Literal,
    };
    let options = Options { engine, budget: inputs.budget, stop: host::stop() };
    if engine == EngineKind::Literal && (args.verify || args.certificate.is_some()) {
        return Err(ProofError::Unverifiable("the literal engine".into()).into());
    }
    let (grid, policy) = (inputs.grid, inputs.policy.clone());
    let evidence = match &args.certificate {
        Some(folder) => Some(Evidence::written(&grid, &policy, folder, args.verify)),
        None => args.verify.then(|| Evidence::verified(&grid, &policy)),
    };
    let evidence = evidence.transpose().or_bad_input()?.map(Arc::new);
    let mut prover = Prover::new(policy, args.compute.cache());
    if let Some(evidence) = &evidence {
        prover = prover.with_evidence(evidence.clone());
    }
    let check =
        Check { grid, prover, options, pool, reasons: Mutex::default(), checked: Mutex::default() };
    let (partitions, tally, rows) = match &args.partitions {
        Some(path) => {
            check.listed(path).map(|(tally, rows)| (rows.len() as u64, tally, Some(rows)))?
        }
        None => (check.grid.count(), check.campaign(args.exceptions.as_deref())?, None),
    };
    if let Some(count) = evidence.map(|evidence| evidence.finish()).transpose()?.flatten() {
        note(format_args!("Wrote the certificate, with proofs of {} partitions.", grouped(count)));
    }
    let checked = check.checked.into_inner().expect("no holder panics");
    let reasons = check.reasons.into_inner().expect("no holder panics");
    let notice = inputs.bundle.notice();
    let summary = Summary {
        partitions,
        tally,
        checked,
        networks: inputs.bundle.label(),
        notice: notice.as_deref(),
        wording: Wording::new(check.grid.model().clone()),
    };
    host::tell(Event::Checked {
        grid: &check.grid,
        policy: &inputs.policy,
        listed: rows.is_some(),
        summary: &summary,
        reasons: &reasons.words(),
    });
    let seconds = start.elapsed().as_secs_f64();
    if args.json {
        let mut object = summary.json();
        object.insert("networks_digest".into(), json!(inputs.bundle.digest()));
        object.insert("spec".into(), json!(check.grid.spec()));
        object.insert("engine".into(), json!(engine));
        object.insert("seconds".into(), json!(seconds));
        object.insert("reasons".into(), reasons.json());
        let keyed = |(row, reason): Row| {
            let entries = columns().into_iter().zip(row).chain([("reason", reason)]);
            entries.map(|(key, value)| (key.to_owned(), value)).collect::<Map<_, _>>()
        };
        object.extend(rows.map(|rows| ("rows".into(), rows.into_iter().map(keyed).collect())));
        say(Value::Object(object))?;
    } else if let Some(rows) = rows {
        table::print(Format::Csv, &columns(), rows.into_iter().map(|(row, _)| row))?;
        note(summary.words() + &reasons.words());
    } else {
        say(summary.words() + &reasons.words())?;
        note(format_args!("Checked in {seconds:.1} s."));
    }
    args.expect.check(summary.verdict())?;
    checked.require_none_rejected()
}

impl Check {
    fn listed(&self, path: &Path) -> Result<(Tally, Vec<Row>), Failure> {
        let ids = read_keys(path, &self.grid).or_bad_input()?;
        if ids.is_empty() {
            // Nothing checked must not pass for a proof.
            let file = path.display();
            return Err(Failure::BadInput(anyhow!("{file} lists no partitions below its header")));
        }
        let progress = Progress::new(0, ids.len() as u64, "partitions");
        let check =
            || self.prover.check_each(&self.grid, &ids, &self.options, |count| progress.add(count));
        let findings = self.pool.install(check)?;
        let mut tally = Tally::default();
        ids.iter().for_each(|&id| tally.record(findings.outcome(id)));
        self.count_reasons(&findings, ids.iter().copied());
        host::tell(Event::Found(&findings));
        // The tally counts a partition as often as it is listed, and so must these.
        let rejected = ids.iter().filter(|id| findings.rejected.contains(id)).count() as u64;
        let verified = if findings.verified > 0 { tally.safe } else { 0 };
        *self.checked.lock().expect("no holder panics") = Checked { verified, rejected };
        let row = |id| (self.row(id, findings.outcome(id).verdict()), json!(findings.reason(id)));
        Ok((tally, ids.into_iter().map(row).collect()))
    }

    fn campaign(&self, exceptions: Option<&Path>) -> Result<Tally, Failure> {
        let file = exceptions.map(Reserved::new).transpose()?;
        let progress = Progress::foretold(0, self.grid.count(), "partitions");
        let listed = Mutex::new(Vec::new());
        let tally = self.pool.install(|| {
            self.prover.check_all_timed(&self.grid, &self.options, |count, findings, left| {
                progress.expect(left);
                progress.add(count);
                host::tell(Event::Found(findings));
                self.count_reasons(findings, findings.exceptions.iter().map(|(id, _)| *id));
                self.count_checked(findings);
                if file.is_some() {
                    let verdicts =
                        findings.exceptions.iter().map(|(id, outcome)| (*id, outcome.verdict()));
                    listed.lock().expect("no holder panics").extend(verdicts);
                }
            })
        })?;
        if let Some(file) = file {
            let mut listed = listed.into_inner().expect("no holder panics");
            listed.sort_unstable();
            let rows = listed.into_iter().map(|(id, verdict)| self.row(id, verdict));
            file.write_csv(&columns(), rows)?;
        }
        Ok(tally)
    }

    fn count_checked(&self, findings: &Findings) {
        let mut checked = self.checked.lock().expect("no holder panics");
        checked.verified += findings.verified;
        checked.rejected += findings.rejected.len() as u64;
    }

    fn count_reasons(&self, findings: &Findings, ids: impl Iterator<Item = PartitionId>) {
        let mut reasons = self.reasons.lock().expect("no holder panics");
        let open = ids.filter(|&id| findings.outcome(id).verdict() == Verdict::Inconclusive);
        open.filter_map(|id| findings.reason(id)).for_each(|reason| reasons.add(reason));
    }

    fn row(&self, id: PartitionId, verdict: Verdict) -> Vec<Value> {
        let key = json!(self.grid.partition(id).expect("the id is in the grid").key());
        Key::COLUMNS.iter().map(|&column| key[column].clone()).chain([json!(verdict)]).collect()
    }
}

fn columns() -> Vec<&'static str> {
    Key::COLUMNS.into_iter().chain(["verdict"]).collect()
}

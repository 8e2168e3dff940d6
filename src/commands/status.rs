//! `status`: how far campaigns have come.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use backreach_common::wire::CampaignState;
use backreach_common::wire::v1::{CampaignStatus, GetStatusResponse};
use backreach_coordinator::Wording;
use serde_json::{Value, json};

use crate::args::source::SourceArgs;
use crate::failure::Failure;
use crate::print::campaign;
use crate::print::envelope::ProvedRegion;
use crate::print::streams::say;
use crate::print::summary::grouped;
use crate::print::table::{self, Format};
use crate::runtime::patiently;

/// Show the progress and verdict of one campaign, or list them all
#[derive(clap::Args)]
#[command(after_help = "Examples:
  backreach status
  backreach status census --watch
  backreach status census --json")]
pub struct Args {
    /// The campaign [default: all]
    name: Option<String>,

    /// Update every second until nothing is running or paused
    #[arg(long)]
    watch: bool,

    /// Print JSON: an object for one campaign, an array for all; one line for each update
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    source: SourceArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    args.source.with_gateway(async |gateway, signals| {
        let fetch = async || gateway.client.status(args.name.as_deref()).await;
        let mut fleet = signals.interrupt(async { Ok(fetch().await?) }).await?;
        let render = async |fleet: &GetStatusResponse| {
            let region = match (&fleet.campaigns[..], &args.name) {
                ([one], Some(_)) => ProvedRegion::read(&gateway.client, one).await,
                _ => ProvedRegion::default(),
            };
            args.render(fleet, &region)
        };
        if !args.watch {
            return signals.interrupt(async { say(render(&fleet).await?) }).await;
        }
        let redraw = io::stdout().is_terminal() && !args.json;
        let watching = async {
            loop {
                let clear = if redraw { "\x1b[H\x1b[J" } else { "" };
                let text = render(&fleet).await?;
                let shown = writeln!(io::stdout(), "{clear}{}", text.trim_end());
                let active = |each: &CampaignStatus| {
                    each.is(CampaignState::Running) || each.is(CampaignState::Paused)
                };
                match shown {
                    Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                        return Err(error.into());
                    }
                    Ok(()) if fleet.campaigns.iter().any(active) => {}
                    _ => return Ok(()),
                }
                tokio::time::sleep(Duration::from_secs(1)).await;
                fleet = patiently(&fetch).await?;
            }
        };
        // Ctrl-C is the usual way to stop watching.
        signals.0.run_until_cancelled(watching).await.unwrap_or(Ok(()))
    })
}

impl Args {
    fn render(&self, fleet: &GetStatusResponse, region: &ProvedRegion) -> io::Result<String> {
        let object = |status| {
            let mut object = campaign::json(status);
            object.insert("workers".into(), json!(fleet.workers));
            object.extend(region.json());
            Value::Object(object)
        };
        let workers = format!(
            "Workers: {}, with {} threads.",
            grouped(fleet.workers),
            grouped(fleet.threads)
        );
        Ok(match (&fleet.campaigns[..], self.name.is_some(), self.json) {
            ([one], true, true) => object(one).to_string(),
            ([one], true, false) if one.is(CampaignState::Running) => {
                format!("{} {workers}\n{}", campaign::headline(one), campaign::words(one))
            }
            ([one], true, false) => {
                format!("{}\n{}{}", campaign::headline(one), campaign::words(one), region.words())
            }
            (all, _, true) => all.iter().map(object).collect::<Value>().to_string(),
            ([], ..) => {
                "No campaigns yet; start one with `backreach run` or `backreach launch`.".to_owned()
            }
            (all, ..) => {
                let caveats: BTreeSet<_> =
                    all.iter().map(|each| campaign::wording(each).caveat()).collect();
                let models = all.iter().filter_map(|each| {
                    Some(format!("{}: {}\n", each.name, each.model().statement()?))
                });
                let (models, caveats) = (models.collect::<String>(), Vec::from_iter(caveats));
                format!("{}{workers}\n{models}{}", list(all)?, caveats.join("\n"))
            }
        })
    }
}

fn list(campaigns: &[CampaignStatus]) -> io::Result<String> {
    let columns = [
        "name",
        "system",
        "state",
        "verdict",
        "partitions",
        "done",
        "safe",
        "verified",
        "unsafe",
        "real",
        "boundary",
        "inconclusive",
        "eta",
        "networks",
    ];
    let row = |each: &CampaignStatus| {
        vec![
            json!(each.name),
            json!(each.model().system()),
            json!(each.state),
            json!(if each.verdict_withdrawn { "withdrawn" } else { &each.verdict }),
            json!(each.partitions),
            json!(campaign::percent(each)),
            json!(each.safe),
            json!(each.verified),
            json!(each.r#unsafe),
            json!(each.real_counterexamples),
            json!(each.boundary),
            json!(each.inconclusive),
            json!(campaign::eta(each)),
            json!(each.networks),
        ]
    };
    let mut text = Vec::new();
    table::write(&mut text, Format::Table, &columns, campaigns.iter().map(row))?;
    // The table has no room for notices, but a verdict must not stand there without its warning.
    for each in campaigns {
        if let Some(alarm) = Wording::rejection(each.rejected) {
            writeln!(text, "{}: {alarm}", each.name)?;
        }
        if let Some(notice) = each.networks_notice.as_ref().filter(|text| text.contains("Warning:"))
        {
            writeln!(text, "{}: {notice}", each.name)?;
        }
    }
    Ok(String::from_utf8_lossy(&text).into_owned())
}

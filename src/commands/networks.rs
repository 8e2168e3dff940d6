//! `networks`: fetch the published networks, or say how a folder will be read.

use std::path::PathBuf;

use backreach_common::bundle::{BundleError, Member, Slot};
use backreach_common::network::Best;
use backreach_common::spec::TauDots;
use backreach_common::{Bundle, TauList};
use serde_json::{Map, Value, json};

use crate::args::networks::{MirrorArgs, NetworkArgs, Published};
use crate::failure::Failure;
use crate::print::streams::say;
use crate::print::table::{self, Format};

const COLUMNS: [&str; 10] = [
    "prev",
    "tau_index",
    "tau",
    "file",
    "format",
    "layers",
    "runs_on",
    "scaling",
    "best",
    "sha256",
];

/// Fetch the published networks, or inspect a folder of networks
#[derive(clap::Args)]
#[command(after_help = "Examples:
  backreach networks fetch
  backreach networks fetch horizontal-cas
  backreach networks inspect ./retrained
  backreach networks inspect ./repair/N_2_1.onnx
  backreach networks inspect published ./repair")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Download the published networks, check their SHA-256, and print their folder
    Fetch {
        /// Which networks
        #[arg(value_enum, default_value_t)]
        which: Published,

        /// Put them in this folder [default: the cache]
        #[arg(long, value_name = "DIR")]
        to: Option<PathBuf>,

        #[command(flatten)]
        mirror: MirrorArgs,
    },
    /// Say which networks are found and how each will be read
    Inspect {
        /// The same as --networks, but they need not make a whole policy
        #[arg(value_name = "DIR|FILE", conflicts_with = "networks")]
        folders: Vec<PathBuf>,

        /// Print one JSON object
        #[arg(long)]
        json: bool,

        #[command(flatten)]
        networks: NetworkArgs,
    },
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    match args.action {
        Action::Fetch { which, to, mirror } => say(mirror.fetch(which, to)?.1),
        Action::Inspect { folders, json, networks } => inspect(&folders, json, &networks),
    }
}

fn inspect(folders: &[PathBuf], json: bool, args: &NetworkArgs) -> Result<(), Failure> {
    let (bundle, source) = args.find_partial(folders)?;
    let taus = args.taus_of(&bundle);
    let fault = bundle.policy_for(&taus, TauDots::Both).err();
    let in_plane = bundle.policy_for(&taus, TauDots::InPlane).is_ok();
    let rows = bundle.members().iter().map(|(&slot, member)| row(&bundle, &taus, slot, member));
    let origin = Some(bundle.origin()).filter(|_| bundle.is_placed());
    if json {
        let file = |(mut row, member): (Vec<Value>, &Member)| {
            let (mean, range) = scaling(member);
            let rewrite = member.network.rewrite();
            let rewrite = rewrite.map(|it| json!({ "folded": it.is_folded(), "head": it.head() }));
            let data =
                bundle.data_of(member).map(|it| json!({ "file": it.name, "sha256": it.sha256 }));
            row.extend([json!(mean), json!(range), json!(rewrite), data.collect()]);
            let keys =
                COLUMNS.into_iter().chain(["mean", "range", "rewrite", "data"]).map(str::to_owned);
            keys.zip(row).collect::<Map<_, _>>()
        };
        say(json!({
            "source": source.to_string(),
            "networks": origin.map(|_| bundle.label()),
            "networks_notice": origin.and_then(|_| bundle.notice()),
            "networks_digest": origin.map(|_| bundle.digest()),
            "taus": taus,
            "family": bundle.family(),
            "in_plane": in_plane,
            "out_of_plane": fault.is_none(),
            "files": rows.zip(bundle.members().values()).map(file).collect::<Vec<_>>(),
        }))?;
    } else {
        // The full digests would double the table's width.
        table::print(
            Format::Table,
            &COLUMNS[..COLUMNS.len() - 1],
            rows.map(|row| row[..COLUMNS.len() - 1].to_vec()),
        )?;
        let count = bundle.members().len();
        let networks = if count == 1 { "network" } else { "networks" };
        let digest = origin.map(|_| format!(", digest {}", bundle.digest())).unwrap_or_default();
        say(format_args!("\n{count} {networks} in {source}{digest}"))?;
        scalings(&bundle).iter().try_for_each(say)?;
        let published = "These are the published ACAS Xu networks.";
        bundle.model(taus.clone()).statement().into_iter().try_for_each(say)?;
        origin.iter().try_for_each(|_| say(bundle.origin_notice().unwrap_or(published)))?;
        say(match fault {
            _ if origin.is_none() => "Its name does not tell the previous advisory and tau.",
            None => "They serve campaigns in plane and out of plane.",
            Some(_) if in_plane => "They serve only campaigns in plane (--tau-dot 0).",
            Some(_) => "That is part of a policy. Give --networks twice to lay it over the rest.",
        })?;
    }
    // Five networks are a whole policy in plane, and a repair holds those that it changed.
    // A set that lacks only one is more likely a mistake.
    let count = bundle.members().len();
    let is_mistake = |fault: &BundleError| match fault {
        BundleError::Missing { .. } => count + 1 == 5 * taus.seconds().len(),
        _ => true,
    };
    match fault {
        Some(fault) if count > 5 && is_mistake(&fault) => Err(source.blame(fault)),
        _ => Ok(()),
    }
}

fn row(bundle: &Bundle, taus: &TauList, slot: Slot, member: &Member) -> Vec<Value> {
    let file = &bundle.files()[member.file];
    let widths = member.network.as_dense().map(|dense| {
        dense
            .layers()
            .iter()
            .fold(member.network.encoding().inputs().len().to_string(), |widths, layer| {
                format!("{widths}-{}", layer.biases.len())
            })
    });
    let slot = bundle.is_placed().then_some(slot);
    vec![
        json!(slot.map(|slot| slot.prev)),
        json!(slot.map(|slot| slot.tau_index + 1)),
        json!(slot.and_then(|slot| taus.seconds().get(slot.tau_index))),
        json!(file.name),
        json!(member.format.name()),
        json!(widths),
        json!(if widths.is_some() { "kernels" } else { "tract" }),
        json!(member.scaling_from),
        json!(if member.network.best == Best::Lowest { "lowest" } else { "highest" }),
        json!(file.sha256),
    ]
}

/// The mean and the range of each input that the file has.
fn scaling(Member { network, .. }: &Member) -> (&[f64], &[f64]) {
    let inputs = network.encoding().inputs().len();
    (&network.scaling.mean[..inputs], &network.scaling.range[..inputs])
}

/// One line for each scaling in use.
fn scalings(bundle: &Bundle) -> Vec<String> {
    let describe = |member: &Member| {
        let (from, (mean, range)) = (member.scaling_from, scaling(member));
        format!("Scaling ({from}): subtract {mean:?}, divide by {range:?}")
    };
    let mut lines: Vec<_> = bundle.members().values().map(describe).collect();
    lines.sort();
    lines.dedup();
    lines
}

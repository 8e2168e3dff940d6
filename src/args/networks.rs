//! Which networks to use: `--networks`, then the environment, the cache and a download.

use std::path::{Path, PathBuf};
use std::{env, fmt};

use anyhow::anyhow;
use backreach_common::bundle::download::{CREDIT, Cache, DownloadError, PINNED_URL};
use backreach_common::bundle::{BundleError, Origin};
use backreach_common::settings::{DEMO_NETWORKS, parse_taus};
use backreach_common::spec::TauDots;
use backreach_common::{Bundle, Policy, TauList};

use crate::failure::Failure;
use crate::print::streams::note;

/// The networks and their tau list.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct NetworkArgs {
    /// A folder of networks, or `demo` [default: $BACKREACH_NETWORKS, else the published
    /// networks from the cache or a download]
    #[arg(long, value_name = "DIR", help_heading = HEADING)]
    pub networks: Option<PathBuf>,

    /// The tau of each column of networks [default: the manifest's, else 0,1,5,10,20,50,60,80,100]
    #[arg(long, value_name = "LIST", value_parser = parse_taus, help_heading = HEADING)]
    pub taus: Option<TauList>,

    #[command(flatten)]
    mirror: MirrorArgs,
}

/// Where the published networks are downloaded from.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct MirrorArgs {
    /// Download the published networks from this mirror; their SHA-256 is still checked
    #[arg(long, value_name = "URL", env = "BACKREACH_NETWORKS_URL", hide_env_values = true, help_heading = HEADING)]
    networks_url: Option<String>,
}

const HEADING: &str = "Networks";

/// Where a bundle was found.
pub enum Source {
    /// Generated.
    Demo,
    /// Read from the user's folder or the cache.
    Folder(PathBuf),
}

impl NetworkArgs {
    /// The bundle, and its policy for flights with these vertical motions.
    pub fn load(&self, tau_dot: TauDots) -> Result<(Bundle, Policy), Failure> {
        let (bundle, source) = self.find(self.networks.as_deref())?;
        let policy = bundle.policy_for(&self.taus_of(&bundle), tau_dot);
        Ok((bundle, policy.map_err(|error| source.blame(error))?))
    }

    /// The flag's tau list, or else the bundle's.
    pub fn taus_of(&self, bundle: &Bundle) -> TauList {
        self.taus.clone().unwrap_or_else(|| bundle.taus())
    }

    /// Reads the `named` networks, or else the first that the search order gives.
    pub fn find(&self, named: Option<&Path>) -> Result<(Bundle, Source), Failure> {
        let from_env = || env::var_os("BACKREACH_NETWORKS").filter(|value| !value.is_empty());
        match named.map(Path::to_owned).or_else(|| from_env().map(PathBuf::from)) {
            Some(folder) if folder.as_os_str() == DEMO_NETWORKS => {
                Ok((Bundle::demo(), Source::Demo))
            }
            Some(folder) => {
                let (read, source) = (Bundle::from_folder(&folder), Source::Folder(folder));
                let bundle = read.map_err(|error| source.blame(error))?;
                say_scaling(&bundle);
                Ok((bundle, source))
            }
            None => self.mirror.fetch(None),
        }
    }
}

/// Says what was chosen for custom networks that declare no scaling, or another than they show.
fn say_scaling(bundle: &Bundle) {
    bundle.scaling_notice().into_iter().for_each(note);
    let by_default = bundle.members().values().filter(|member| member.scaling_from == "default");
    if let (Origin::Custom, count @ 1..) = (bundle.origin(), by_default.count()) {
        let all = bundle.members().len();
        note(format_args!(
            "The scaling of {count} of {all} networks is \"acasxu\", which fits their answers."
        ));
    }
}

impl MirrorArgs {
    /// Reads the published networks from `folder` or the user's cache, downloading what it lacks.
    pub fn fetch(&self, folder: Option<PathBuf>) -> Result<(Bundle, Source), Failure> {
        let explain = |error: DownloadError| {
            anyhow!(
                "{error}; give a folder of networks with --networks, a mirror with --networks-url, \
                 or try the demo policy with --networks demo"
            )
        };
        let cache =
            folder.map_or_else(Cache::of_user, |folder| Ok(Cache::at(folder))).map_err(explain)?;
        let url = self.networks_url.as_deref().filter(|url| !url.is_empty()).unwrap_or(PINNED_URL);
        let mut announced = false;
        let announce = || {
            if !std::mem::replace(&mut announced, true) {
                note(format_args!(
                    "Downloading networks to {}. {CREDIT}",
                    cache.folder().display()
                ));
            }
        };
        let bundle = cache.fetch_telling(url, announce, |failure, wait| {
            note(format_args!("Trying again in {:.1} s: {failure}", wait.as_secs_f64()));
        });
        Ok((bundle.map_err(explain)?, Source::Folder(cache.folder().to_owned())))
    }
}

impl Source {
    /// The failure for a fault in these networks, naming their folder once.
    pub fn blame(&self, error: BundleError) -> Failure {
        Failure::BadInput(match error {
            BundleError::NoFolder(_) | BundleError::Unreadable { .. } => error.into(),
            _ => anyhow!("in {self}: {error}"),
        })
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Demo => f.write_str("the demo policy"),
            Self::Folder(folder) => folder.display().fmt(f),
        }
    }
}

//! Which networks to use: `--networks`, then the environment, the cache and a download.

use std::path::{Path, PathBuf};
use std::{env, fmt};

use anyhow::anyhow;
use backreach_common::bundle::download::{
    CREDIT, Cache, DownloadError, HORIZONTAL_CAS_CREDIT, HORIZONTAL_CAS_URL, PINNED_URL,
};
use backreach_common::bundle::{BundleError, Origin, horizontal_cas_files, published_files};
use backreach_common::config::Config;
use backreach_common::model::Encoding;
use backreach_common::settings::{
    DEMO_NETWORKS, HORIZONTAL_CAS, PUBLISHED_NETWORKS, network_layers, parse_taus,
};
use backreach_common::spec::TauDots;
use backreach_common::{Bundle, Policy, TauList};

use crate::failure::Failure;
use crate::host;
use crate::print::streams::note;

/// The networks and their tau list.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct NetworkArgs {
    /// A folder of networks, one file, `published`, `horizontal-cas` or `demo`. Repeat it to lay each over those
    /// before [default: $BACKREACH_NETWORKS, else the published networks from the cache or a
    /// download]
    #[arg(long, value_name = "DIR", help_heading = HEADING)]
    networks: Vec<PathBuf>,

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

/// Where a bundle was found: its folders, lowest first.
pub struct Source(Vec<PathBuf>);

/// Networks that can be downloaded.
#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum Published {
    /// The 45 of ACAS Xu
    #[default]
    #[value(name = "acasxu", alias = "published")]
    AcasXu,
    /// The 40 of HorizontalCAS
    #[value(alias = "hcas")]
    HorizontalCas,
}

type Load = fn(&[PathBuf]) -> Result<Bundle, BundleError>;

impl NetworkArgs {
    /// The bundle, and its policy for flights with these vertical motions.
    pub fn load(&self, tau_dot: TauDots) -> Result<(Bundle, Policy), Failure> {
        let (bundle, source) = self.find(None)?;
        let policy = bundle.policy_for(&self.taus_of(&bundle), tau_dot);
        Ok((bundle, policy.map_err(|error| source.blame(error))?))
    }

    /// The flag's tau list, or else the bundle's.
    pub fn taus_of(&self, bundle: &Bundle) -> TauList {
        self.taus.clone().unwrap_or_else(|| bundle.taus())
    }

    /// Reads the flag's networks, or else the `configured` ones, or else the next in the search
    /// order.
    pub fn find(&self, configured: Option<&Path>) -> Result<(Bundle, Source), Failure> {
        self.read(configured.as_slice(), |folders| match host::current() {
            Some(host) => Bundle::load_held(folders, &host.held),
            None => Bundle::load_layered(folders),
        })
    }

    /// The same for the networks of `config`. Its preset may be about those of another family, and
    /// then passes over networks in the environment that are not of it.
    pub fn find_for(&self, config: &Config) -> Result<(Bundle, Source), Failure> {
        let named = config.settings.networks.as_deref();
        if !config.is_horizontal_cas {
            return self.find(named);
        }
        let fits = |bundle: &Bundle| bundle.family().encoding == Encoding::Cartesian;
        let is_in_env = || Bundle::load_layered(&from_env()).is_ok_and(|bundle| fits(&bundle));
        let published = || (!is_in_env()).then_some(Path::new(HORIZONTAL_CAS));
        match self.find(named.or_else(published))? {
            (bundle, source) if fits(&bundle) => Ok((bundle, source)),
            (_, source) => Err(Failure::BadInput(anyhow!(
                "the preset {HORIZONTAL_CAS} is about networks of x, y and psi, which those in \
                 {source} are not; give HorizontalCAS networks, or use --preset fixed-speed"
            ))),
        }
    }

    /// The same for networks that need not make a policy.
    pub fn find_partial(&self, named: &[PathBuf]) -> Result<(Bundle, Source), Failure> {
        self.read(named, Bundle::load_partial)
    }

    fn read(&self, named: &[impl AsRef<Path>], load: Load) -> Result<(Bundle, Source), Failure> {
        let given = [layers(&self.networks), layers(named), from_env()];
        let Some(folders) = given.into_iter().find(|folders| !folders.is_empty()) else {
            return self.mirror.fetch(Published::AcasXu, None);
        };
        let resolve = |folder: PathBuf| match folder.to_str() {
            Some(PUBLISHED_NETWORKS) if !folder.exists() => self.published(Published::AcasXu),
            Some(HORIZONTAL_CAS) if !folder.exists() => self.published(Published::HorizontalCas),
            _ => Ok(vec![folder]),
        };
        let source =
            Source(folders.into_iter().map(resolve).collect::<Result<Vec<_>, _>>()?.concat());
        let bundle = load(&source.0).map_err(|error| source.blame(error))?;
        say_reading(&bundle);
        Ok((bundle, source))
    }

    /// Where the published networks are. A machine that is offline names them in the environment,
    /// or keeps HorizontalCAS in `hcas` beside the folder that it names.
    fn published(&self, which: Published) -> Result<Vec<PathBuf>, Failure> {
        let are_all = |bundle: Bundle| match (which, bundle.members().len()) {
            (Published::AcasXu, count) => {
                bundle.origin() == Origin::AcasXu && count == published_files().len()
            }
            (_, count) => bundle.is_horizontal_cas() && count == horizontal_cas_files().len(),
        };
        let beside = from_env().first().map(|folder| vec![folder.with_file_name("hcas")]);
        let mut places = [from_env()].into_iter().chain(beside);
        match places.find(|folders| Bundle::load_layered(folders).is_ok_and(are_all)) {
            Some(folders) => Ok(folders),
            None => Ok(self.mirror.fetch(which, None)?.1.0),
        }
    }
}

fn layers(values: &[impl AsRef<Path>]) -> Vec<PathBuf> {
    values.iter().flat_map(|value| network_layers(value.as_ref())).collect()
}

fn from_env() -> Vec<PathBuf> {
    layers(env::var_os("BACKREACH_NETWORKS").filter(|value| !value.is_empty()).as_slice())
}

/// Says what was rewritten, and what was chosen for custom networks that declare no scaling, or
/// another than they show.
fn say_reading(bundle: &Bundle) {
    bundle.rewrite_notice().into_iter().for_each(note);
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
    pub fn fetch(
        &self,
        which: Published,
        folder: Option<PathBuf>,
    ) -> Result<(Bundle, Source), Failure> {
        let explain = |error: DownloadError| {
            anyhow!(
                "{error}; give a folder of networks with --networks, a mirror with --networks-url, \
                 or try the demo policy with --networks demo"
            )
        };
        let (cache, pinned, credit) = match which {
            Published::AcasXu => (
                folder.map_or_else(Cache::of_user, |folder| Ok(Cache::at(folder))),
                PINNED_URL,
                CREDIT,
            ),
            Published::HorizontalCas => {
                (Cache::horizontal_cas(folder), HORIZONTAL_CAS_URL, HORIZONTAL_CAS_CREDIT)
            }
        };
        let cache = cache.map_err(explain)?;
        let url = self.networks_url.as_deref().filter(|url| !url.is_empty()).unwrap_or(pinned);
        let mut announced = false;
        let announce = || {
            if !std::mem::replace(&mut announced, true) {
                note(format_args!(
                    "Downloading networks to {}. {credit}",
                    cache.folder().display()
                ));
            }
        };
        let bundle = cache.fetch_telling(url, announce, |failure, wait| {
            note(format_args!("Trying again in {:.1} s: {failure}", wait.as_secs_f64()));
        });
        Ok((bundle.map_err(explain)?, Source(vec![cache.folder().to_owned()])))
    }
}

impl Source {
    /// The failure for a fault in these networks, naming their folder once.
    pub fn blame(&self, error: BundleError) -> Failure {
        Failure::BadInput(match error {
            BundleError::NoFolder(_) | BundleError::Unreadable { .. } => error.into(),
            BundleError::Missing { slot, .. } if slot.tau_index == 0 && self.0.len() == 1 => {
                anyhow!(
                    "in {self}: {error}, as in --networks {PUBLISHED_NETWORKS} --networks {self}"
                )
            }
            _ => anyhow!("in {self}: {error}"),
        })
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (layer, folder) in (1..).zip(&self.0) {
            let name = match folder.as_os_str() == DEMO_NETWORKS {
                true => "the demo policy".into(),
                false => folder.to_string_lossy(),
            };
            match layer {
                1 => f.write_str(&name)?,
                _ => write!(f, " under {name} (layer-{layer})")?,
            }
        }
        Ok(())
    }
}

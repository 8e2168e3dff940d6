//! The user's cache of the published networks, and the download that fills it.
//!
//! A file enters the cache whole and only with its pinned SHA-256, and is checked
//! again at every use. An interrupted or concurrent download therefore does no harm.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs};

use super::{Bundle, BundleError, published_files, read_bounded, sha256};
use crate::network::file::MAX_BYTES;

/// The folder, at a fixed commit, from which the networks are downloaded.
pub const PINNED_URL: &str = "https://raw.githubusercontent.com/NeuralNetworkVerification/Marabou/\
                              d6f36e15dee12b037aa9d005e5329da2abae526d/resources/onnx/acasxu";

/// Whom the licence asks users to credit.
pub const CREDIT: &str =
    "The ACAS Xu networks are by Kyle Julian and co-authors, Stanford University (CC BY 4.0).";

/// A set of files with known digests, kept in a folder.
#[derive(Debug)]
pub struct Cache {
    folder: PathBuf,
    /// Each file's name and SHA-256.
    pinned: Vec<(String, String)>,
}

/// Why the networks could not be fetched.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum DownloadError {
    #[error("there is no cache folder, as neither XDG_CACHE_HOME nor HOME is set")]
    NoHome,
    #[error("cannot download {url}: {cause}")]
    Transfer { url: String, cause: ureq::Error },
    #[error("{url} has SHA-256 {found}, not the published {pinned}, and was not kept")]
    Digest { url: String, found: String, pinned: String },
    #[error("cannot write {}: {cause}", path.display())]
    Write { path: PathBuf, cause: io::Error },
    #[error(transparent)]
    Bundle(#[from] BundleError),
}

impl Cache {
    /// The published networks in `backreach/networks` under the user's cache folder.
    pub fn of_user() -> Result<Self, DownloadError> {
        let xdg =
            env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
        let root =
            xdg.or_else(|| Some(env::home_dir()?.join(".cache"))).ok_or(DownloadError::NoHome)?;
        Ok(Self::at(root.join("backreach").join("networks")))
    }

    /// The published networks in `folder`.
    pub fn at(folder: PathBuf) -> Self {
        Self { folder, pinned: published_files() }
    }

    /// Where the files are kept.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Reads the networks, first downloading from the folder at `base_url` each that is
    /// absent or damaged. `on_download` is called before each request.
    pub fn fetch(
        &self,
        base_url: &str,
        mut on_download: impl FnMut(),
    ) -> Result<Bundle, DownloadError> {
        let ring = rustls::crypto::ring::default_provider().into();
        let tls = ureq::tls::TlsConfig::builder().unversioned_rustls_crypto_provider(ring);
        let config = ureq::Agent::config_builder()
            .tls_config(tls.build())
            .timeout_connect(Some(Duration::from_secs(15)))
            .timeout_global(Some(Duration::from_secs(120)));
        let agent = config.build().new_agent();
        let mut files = Vec::new();
        for (name, pinned) in &self.pinned {
            let path = self.folder.join(name);
            let bytes = match read_bounded(&path) {
                Ok(bytes) if sha256(&bytes) == *pinned => bytes,
                _ => {
                    let url = format!("{}/{name}", base_url.trim_end_matches('/'));
                    on_download();
                    let bytes = download(&agent, url, pinned)?;
                    self.keep(&path, &bytes)
                        .map_err(|cause| DownloadError::Write { path, cause })?;
                    bytes
                }
            };
            files.push((name.clone(), bytes));
        }
        Ok(Bundle::from_files(files)?)
    }

    fn keep(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        // Made like any other file, so that other users can read a shared folder.
        let create = |path: &Path| fs::File::create_new(path);
        let mut partial = tempfile::Builder::new().make_in(&self.folder, create)?;
        partial.write_all(bytes)?;
        partial.persist(path)?;
        Ok(())
    }
}

fn download(agent: &ureq::Agent, url: String, pinned: &str) -> Result<Vec<u8>, DownloadError> {
    let response = agent.get(&url).call();
    // A mirror's address may hold a password, which messages must not repeat.
    let url = match (url.split_once("://"), url.rsplit_once('@')) {
        (Some((scheme, _)), Some((_, rest))) => format!("{scheme}://{rest}"),
        _ => url,
    };
    let body = response
        .and_then(|mut response| response.body_mut().with_config().limit(MAX_BYTES).read_to_vec());
    let bytes = body.map_err(|cause| DownloadError::Transfer { url: url.clone(), cause })?;
    match sha256(&bytes) {
        found if found == pinned => Ok(bytes),
        found => Err(DownloadError::Digest { url, found, pinned: pinned.to_owned() }),
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};
    use std::net::TcpListener;
    use std::thread;

    use super::*;
    use crate::bundle::Origin;

    /// Answers one request for each of `bodies` on loopback, with 404 for `None`, and
    /// gives the paths that were asked for.
    fn serve(bodies: Vec<Option<Vec<u8>>>) -> (String, thread::JoinHandle<Vec<String>>) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://user:secret@{}/mirror/", listener.local_addr().unwrap());
        let answer = move |body: Option<Vec<u8>>| {
            let (mut stream, _) = listener.accept().unwrap();
            let lines = BufReader::new(&stream).lines().map(Result::unwrap);
            let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            let (status, body) =
                body.map_or(("404 Not Found", Vec::new()), |body| ("200 OK", body));
            write!(
                stream,
                "HTTP/1.1 {status}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
                body.len()
            )
            .unwrap();
            stream.write_all(&body).unwrap();
            head[0].split(' ').nth(1).unwrap().to_owned()
        };
        (url, thread::spawn(move || bodies.into_iter().map(answer).collect()))
    }

    #[test]
    fn only_files_with_their_pinned_digest_are_kept_and_none_is_fetched_twice() {
        let (folder, demo) = (tempfile::tempdir().unwrap(), Bundle::demo());
        let column = demo.files().iter().filter(|file| file.name.ends_with("_1.onnx"));
        let files: Vec<_> = column.map(|file| (file.name.clone(), file.bytes.clone())).collect();
        let pinned = files.iter().map(|(name, bytes)| (name.clone(), sha256(bytes))).collect();
        let cache = Cache { folder: folder.path().join("new"), pinned };
        let body = |index: usize| Some(files[index].1.clone());
        let fetch = |bodies| {
            let (url, server) = serve(bodies);
            (cache.fetch(&url, || ()), server.join().unwrap())
        };

        let message = fetch(vec![body(0), body(0)]).0.unwrap_err().to_string();
        assert!(
            message.contains("demo_2_1.onnx has SHA-256") && !message.contains("secret"),
            "{message}"
        );
        assert_eq!(fs::read_dir(cache.folder()).unwrap().count(), 1);

        let message = fetch(vec![body(1), None]).0.unwrap_err().to_string();
        assert!(message.contains("demo_3_1.onnx") && message.contains("404"), "{message}");

        assert_eq!(fetch(vec![body(2), body(3), body(4)]).0.unwrap().origin(), Origin::Demo);
        assert!(fetch(Vec::new()).0.is_ok());

        fs::write(cache.folder().join("demo_4_1.onnx"), "damaged").unwrap();
        let (mended, asked) = fetch(vec![body(3)]);
        assert_eq!(mended.unwrap().origin(), Origin::Demo);
        assert_eq!(asked, ["/mirror/demo_4_1.onnx"]);
    }
}

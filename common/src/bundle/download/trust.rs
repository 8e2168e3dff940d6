//! The certificate authorities that a download trusts.
//!
//! Every file is checked against its pinned SHA-256, so trusting more of them risks nothing.

use std::env;
use std::path::Path;

use rustls_native_certs::{load_certs_from_paths, load_native_certs};
use ureq::tls::{Certificate, PemItem, RootCerts, TlsConfig, parse_pem};

use crate::user_files::Limit;

/// Trust in Mozilla's authorities, for a machine that lists none, and in those of `SSL_CERT_FILE`
/// and `SSL_CERT_DIR` or else the system's. With it, what to say when a certificate is refused.
pub(super) fn authorities() -> (TlsConfig, String) {
    let mut advice = "name the authority's certificate in SSL_CERT_FILE".to_owned();
    let mut roots: Vec<Certificate> = Vec::new();
    let mut others = webpki_root_certs::TLS_SERVER_ROOT_CERTS.to_vec();
    match env::var_os("SSL_CERT_FILE").filter(|file| !file.is_empty()) {
        None => others.extend(load_native_certs().certs),
        Some(file) => {
            match read(file.as_ref()) {
                Ok(named) => roots = named,
                // A stale setting must not stop a download that does not need it.
                Err(cause) => advice = format!("SSL_CERT_FILE is {}, but {cause}", file.display()),
            }
            for folder in env::var_os("SSL_CERT_DIR").iter().flat_map(env::split_paths) {
                others.extend(load_certs_from_paths(None, Some(&folder)).certs);
            }
        }
    }
    roots.extend(others.iter().map(|der| Certificate::from_der(der).to_owned()));
    #[expect(deprecated, reason = "the other provider, aws-lc, is a long build")]
    let ring = rustls::crypto::ring::default_provider().into();
    let config = TlsConfig::builder().unversioned_rustls_crypto_provider(ring);
    (config.root_certs(RootCerts::from(roots)).build(), advice)
}

fn read(file: &Path) -> Result<Vec<Certificate<'static>>, String> {
    let pem = Limit::PEM.read_file(file).map_err(|cause| format!("it cannot be read: {cause}"))?;
    let certificates = parse_pem(&pem).map_while(Result::ok).filter_map(|item| match item {
        PemItem::Certificate(certificate) => Some(certificate),
        _ => None,
    });
    Some(certificates.collect::<Vec<_>>())
        .filter(|found| !found.is_empty())
        .ok_or("it holds no certificate in PEM".into())
}

//! A port, opened only with settings that do not leave it exposed.

pub mod tls;

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use tokio_rustls::TlsAcceptor;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Identity, ServerTlsConfig};

use crate::access::{Access, Role};

/// How a listener is encrypted.
#[derive(Clone, Default)]
pub enum Encryption {
    /// Not at all, which is allowed only on loopback.
    #[default]
    None,
    /// Not at all, wherever it listens: the user has said so.
    Waived,
    /// With TLS.
    Tls {
        /// The certificate chain, in PEM.
        certificate: Vec<u8>,
        /// The private key, in PEM.
        key: Vec<u8>,
    },
}

/// A bound port whose settings are safe to serve with.
pub struct Listener {
    pub(crate) incoming: TcpIncoming,
    address: SocketAddr,
    pub(crate) builder: tonic::transport::Server,
    pub(crate) access: Access,
    pub(crate) tls: Option<TlsAcceptor>,
}

/// Why a listener was not opened.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum ListenError {
    #[error(
        "{0} is not a loopback address, so it needs tokens; set BACKREACH_WORKER_TOKEN and \
         BACKREACH_OPERATOR_TOKEN, and BACKREACH_READER_TOKEN for those who only look, which \
         is all that `dashboard` needs"
    )]
    NeedsTokens(SocketAddr),
    #[error(
        "{0} is not a loopback address, so it needs TLS; give --tls-cert and --tls-key, or pass \
         --no-tls if the network itself is trusted"
    )]
    NeedsTls(SocketAddr),
    #[error("--tls-cert and --tls-key must be a certificate chain and its private key, in PEM")]
    Tls(#[source] tonic::transport::Error),
    #[error("cannot listen on {address}: {cause}; choose another address with --listen")]
    Bind { address: SocketAddr, cause: io::Error },
}

impl Listener {
    /// Checks the settings, then binds. Needs a tokio runtime.
    pub fn bind(
        address: SocketAddr,
        access: Access,
        encryption: Encryption,
    ) -> Result<Self, ListenError> {
        check_exposure(address, &access, &encryption, &[Role::Worker, Role::Operator])?;
        Self::open(address, access, encryption)
    }

    /// Like [`Listener::bind`], for [`Server::serve_pages`](crate::server::Server::serve_pages), which
    /// has only readers.
    pub fn bind_for_pages(
        address: SocketAddr,
        access: Access,
        encryption: Encryption,
    ) -> Result<Self, ListenError> {
        let role = if access.has(Role::Operator) { Role::Operator } else { Role::Reader };
        check_exposure(address, &access, &encryption, &[role])?;
        Self::open(address, access, encryption)
    }

    fn open(
        address: SocketAddr,
        access: Access,
        encryption: Encryption,
    ) -> Result<Self, ListenError> {
        let builder = tonic::transport::Server::builder()
            .accept_http1(true)
            .max_concurrent_streams(64)
            .http2_keepalive_interval(Some(Duration::from_secs(30)))
            .http2_keepalive_timeout(Some(Duration::from_secs(60)));
        let failed = |cause| ListenError::Bind { address, cause };
        let tls = match encryption {
            Encryption::Tls { certificate, key } => {
                // Only for the error that tonic gives, which callers can inspect.
                let check = ServerTlsConfig::new().identity(Identity::from_pem(&certificate, &key));
                builder.clone().tls_config(check).map_err(ListenError::Tls)?;
                Some(tls::acceptor(&certificate, &key).map_err(failed)?)
            }
            Encryption::None | Encryption::Waived => None,
        };
        let incoming = TcpIncoming::bind(address).map_err(failed)?.with_nodelay(Some(true));
        let address = incoming.local_addr().map_err(failed)?;
        Ok(Self { incoming, address, builder, access, tls })
    }

    /// The URL for workers and browsers.
    pub fn url(&self) -> String {
        format!("{}://{}", if self.tls.is_some() { "https" } else { "http" }, self.address)
    }
}

/// Beyond loopback there must be a token for each of `roles`, and TLS unless it is waived.
fn check_exposure(
    address: SocketAddr,
    access: &Access,
    encryption: &Encryption,
    roles: &[Role],
) -> Result<(), ListenError> {
    match encryption {
        _ if address.ip().is_loopback() => Ok(()),
        _ if !roles.iter().all(|&role| access.has(role)) => Err(ListenError::NeedsTokens(address)),
        Encryption::None => Err(ListenError::NeedsTls(address)),
        Encryption::Waived | Encryption::Tls { .. } => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use backreach_common::wire::Secret;

    use super::*;

    #[test]
    fn every_address_but_loopback_needs_its_tokens_and_tls() {
        let check = |address: &str, held: &[Role], encryption, needed: &[Role]| {
            let token = |&role: &Role| (role, Secret::new(&role.name().repeat(4)));
            let access = Access::new(held.iter().map(token)).unwrap();
            check_exposure(address.parse().unwrap(), &access, &encryption, needed)
        };
        let (fleet, reader) = ([Role::Worker, Role::Operator], [Role::Reader]);
        for address in ["127.0.0.1:1", "[::1]:1"] {
            assert!(check(address, &[], Encryption::None, &fleet).is_ok());
        }
        for address in ["0.0.0.0:1", "[::]:1", "192.0.2.1:1"] {
            for held in [&[][..], &fleet[..1], &fleet[1..], &reader] {
                let outcome = check(address, held, Encryption::Waived, &fleet);
                assert!(matches!(outcome, Err(ListenError::NeedsTokens(_))), "{held:?}");
            }
            let outcome = check(address, &fleet, Encryption::None, &fleet);
            assert!(matches!(outcome, Err(ListenError::NeedsTls(_))));
            assert!(check(address, &fleet, Encryption::Waived, &fleet).is_ok());
            assert!(check(address, &reader, Encryption::Waived, &reader).is_ok());
        }
    }
}

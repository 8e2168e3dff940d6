//! TLS for a listener. tonic's own offers HTTP/2 alone, and so turns away a client that offers
//! only HTTP/1.1, as Python's does.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{Stream, StreamExt};
use rustls::ServerConfig;
use rustls::crypto::ring;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio::net::TcpStream;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::server::TlsStream;
use tokio_util::task::AbortOnDropHandle;
use tonic::transport::server::TcpIncoming;

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);

/// From a certificate chain and its key, in PEM.
pub fn acceptor(chain: &[u8], key: &[u8]) -> io::Result<TlsAcceptor> {
    let chain: Result<_, _> = CertificateDer::pem_slice_iter(chain).collect();
    let chain = chain.map_err(io::Error::other)?;
    let key = PrivateKeyDer::from_pem_slice(key).map_err(io::Error::other)?;
    #[expect(deprecated, reason = "ring is the provider that sqlx and tonic use")]
    let mut config = ServerConfig::builder_with_provider(ring::default_provider().into())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
        .map_err(io::Error::other)?;
    config.alpn_protocols = ["h2", "http/1.1", "http/1.0"].map(Vec::from).into();
    Ok(Arc::new(config).into())
}

/// The connections that complete a handshake. A slow one holds up no other.
pub fn handshakes(
    incoming: TcpIncoming,
    acceptor: TlsAcceptor,
) -> impl Stream<Item = io::Result<TlsStream<TcpStream>>> {
    let shake = move |connection: io::Result<TcpStream>| {
        let handshake = connection.map(|connection| acceptor.accept(connection));
        let bounded = async { tokio::time::timeout(HANDSHAKE_TIMEOUT, handshake?).await? };
        AbortOnDropHandle::new(tokio::spawn(bounded))
    };
    incoming.map(shake).buffer_unordered(usize::MAX).filter_map(|outcome| {
        let stream = outcome.ok().and_then(|handshake| {
            handshake.inspect_err(|error| tracing::debug!(%error, "a handshake failed")).ok()
        });
        std::future::ready(stream.map(Ok))
    })
}

//! TLS to a Postgres whose authority the user has named.
//!
//! sqlx would trust the public authorities beside that one, so that under `verify-ca` a
//! certificate for any web site would pass. libpq trusts the named one alone.

use std::io;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, ring};
use rustls::crypto::{verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct};
use rustls::{RootCertStore, SignatureScheme};
use sqlx::postgres::PgSslMode;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;
use tokio_util::either::Either;

use super::libpq::Pem;

/// The message that asks Postgres for TLS: its length, then its code.
const SSL_REQUEST: [u8; 8] = [0, 0, 0, 8, 0x04, 0xd2, 0x16, 0x2f];

/// A server, and what it must prove.
pub struct VerifiedServer {
    address: (String, u16),
    name: ServerName<'static>,
    connector: TlsConnector,
    authorities: String,
    /// `sslmode=prefer`, which goes on without TLS if that fails.
    optional: bool,
}

impl VerifiedServer {
    pub fn new(
        address: (String, u16),
        host: &str,
        mode: PgSslMode,
        authorities: Pem,
        identity: Option<(Pem, Pem)>,
    ) -> Result<Self, String> {
        let (listed, mut roots) = (certificates(&authorities)?, RootCertStore::empty());
        roots.add_parsable_certificates(listed.iter().cloned());
        #[expect(deprecated, reason = "ring is the provider that sqlx and tonic use")]
        let provider = ring::default_provider();
        let verifier = Verifier {
            listed,
            roots,
            checks_name: matches!(mode, PgSslMode::VerifyFull),
            algorithms: provider.signature_verification_algorithms,
        };
        let config = ClientConfig::builder_with_provider(provider.into())
            .with_safe_default_protocol_versions()
            .expect("ring supports the default versions")
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let config = match identity {
            None => config.with_no_client_auth(),
            Some((chain, key)) => {
                let unfit = || format!("{} is not the unencrypted key of {}", key.name, chain.name);
                let secret = PrivateKeyDer::from_pem_slice(&key.bytes).map_err(|_| unfit())?;
                config.with_client_auth_cert(certificates(&chain)?, secret).map_err(|_| unfit())?
            }
        };
        Ok(Self {
            address,
            name: host.to_owned().try_into().map_err(|_| "its host is not a name or an address")?,
            connector: Arc::new(config).into(),
            authorities: authorities.name,
            optional: matches!(mode, PgSslMode::Prefer),
        })
    }

    /// A stream that is ready for the startup message.
    pub async fn connect(&self) -> io::Result<Either<TlsStream<TcpStream>, TcpStream>> {
        match self.encrypt(self.dial().await?).await {
            Err(_) if self.optional => self.dial().await.map(Either::Right),
            outcome => outcome.map(Either::Left),
        }
    }

    async fn dial(&self) -> io::Result<TcpStream> {
        let stream = TcpStream::connect(&self.address).await?;
        stream.set_nodelay(true).map(|()| stream)
    }

    async fn encrypt(&self, mut stream: TcpStream) -> io::Result<TlsStream<TcpStream>> {
        stream.write_all(&SSL_REQUEST).await?;
        if stream.read_u8().await? != b'S' {
            return Err(io::Error::other("the server does not offer TLS"));
        }
        let handshake = self.connector.connect(self.name.clone(), stream).await;
        handshake.map_err(|cause| {
            io::Error::other(format!("TLS failed under {}: {cause}", self.authorities))
        })
    }
}

fn certificates(file: &Pem) -> Result<Vec<CertificateDer<'static>>, String> {
    let found: Option<Vec<_>> =
        CertificateDer::pem_slice_iter(&file.bytes).map(Result::ok).collect();
    found.filter(|found| !found.is_empty()).ok_or(format!("{} holds no PEM certificate", file.name))
}

#[derive(Debug)]
struct Verifier {
    listed: Vec<CertificateDer<'static>>,
    roots: RootCertStore,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        presented: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let (parsed, algorithms) = (ParsedCertificate::try_from(presented)?, self.algorithms.all);
        match verify_server_cert_signed_by_trust_anchor(
            &parsed,
            &self.roots,
            chain,
            now,
            algorithms,
        ) {
            // `openssl req -x509` marks a self-signed certificate as an authority's, which rustls
            // refuses from a server once its dates have passed the check. libpq accepts it.
            Err(rustls::Error::InvalidCertificate(CertificateError::Other(_)))
                if self.listed.iter().any(|each| each == presented) => {}
            outcome => outcome?,
        }
        if self.checks_name {
            verify_server_name(&parsed, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

//! How a client reaches a coordinator: its URL, token and TLS settings.

use std::convert::Infallible;
use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;
use std::time::Duration;

use tonic::metadata::{Ascii, MetadataValue};
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Uri};
use tonic::{Request, Status};

/// Text that must stay out of logs. It has no `Display`, and its `Debug` hides it.
#[derive(Clone, PartialEq, Eq)]
pub struct Secret(String);

impl Secret {
    /// Wraps `text`, less the white space that files and shells leave around it.
    pub fn new(text: &str) -> Self {
        Self(text.trim().to_owned())
    }

    /// The text itself.
    pub fn expose(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}

impl FromStr for Secret {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(Self::new(text))
    }
}

/// A coordinator, and the credentials to present to it.
#[derive(Clone, Debug, Default)]
pub struct Address {
    /// `http://HOST:PORT` or `https://HOST:PORT`. A bare `HOST:PORT` means `http`.
    pub url: String,
    /// Sent with every call.
    pub token: Option<Secret>,
    /// The authority to trust, in PEM, in place of the public ones.
    pub tls_ca: Option<Vec<u8>>,
    /// Allows plain HTTP beyond loopback.
    pub no_tls: bool,
}

/// Settings that cannot reach a coordinator, or not safely.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum AddressError {
    #[error(
        "the coordinator's address is not a plain URL; write http://HOST:PORT or \
         https://HOST:PORT, and give the token in BACKREACH_TOKEN"
    )]
    Malformed,
    #[error(
        "{0} is not on loopback, so the token and results would travel in the clear; \
         use https://, or pass --no-tls to accept that"
    )]
    Unencrypted(String),
    #[error("the token holds a character other than printable ASCII")]
    Token,
    #[error("the TLS settings cannot be used; --tls-ca needs a certificate in PEM")]
    Tls(#[source] Option<tonic::transport::Error>),
}

/// Adds the token to each call.
#[derive(Clone)]
pub struct Bearer(Option<MetadataValue<Ascii>>);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(value) = &self.0 {
            request.metadata_mut().insert("authorization", value.clone());
        }
        Ok(request)
    }
}

/// A channel that connects on first use, and again whenever it breaks or stalls.
pub type Connection = InterceptedService<Channel, Bearer>;

impl Address {
    /// Where a coordinator listens unless told otherwise.
    pub const DEFAULT: &str = "127.0.0.1:7460";

    /// Checks the settings and prepares a channel. Needs a tokio runtime.
    pub fn connect(&self) -> Result<Connection, AddressError> {
        let (uri, encrypted) = self.uri()?;
        let mut endpoint = Endpoint::from(uri)
            .connect_timeout(Duration::from_secs(10))
            .http2_keep_alive_interval(Duration::from_secs(10))
            .keep_alive_timeout(Duration::from_secs(20));
        if encrypted {
            let tls = ClientTlsConfig::new().timeout(Duration::from_secs(10));
            let tls = match &self.tls_ca {
                Some(pem) if !String::from_utf8_lossy(pem).contains("BEGIN CERTIFICATE") => {
                    return Err(AddressError::Tls(None));
                }
                Some(pem) => tls.ca_certificate(Certificate::from_pem(pem)),
                None => tls.with_webpki_roots(),
            };
            endpoint = endpoint.tls_config(tls).map_err(|error| AddressError::Tls(Some(error)))?;
        }
        let header = self.token.as_ref().map(|token| {
            let mut value: MetadataValue<Ascii> =
                format!("Bearer {}", token.expose()).parse().map_err(|_| AddressError::Token)?;
            value.set_sensitive(true);
            Ok(value)
        });
        Ok(InterceptedService::new(endpoint.connect_lazy(), Bearer(header.transpose()?)))
    }

    fn uri(&self) -> Result<(Uri, bool), AddressError> {
        let url = self.url.trim();
        let url = if url.contains("://") { url.to_owned() } else { format!("http://{url}") };
        let uri: Uri = url.parse().map_err(|_| AddressError::Malformed)?;
        let host = uri.host().filter(|host| !host.is_empty()).ok_or(AddressError::Malformed)?;
        if url.contains('@') || uri.query().is_some() {
            return Err(AddressError::Malformed);
        }
        let loopback = host.eq_ignore_ascii_case("localhost")
            || host.trim_matches(['[', ']']).parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
        match uri.scheme_str() {
            Some("https") => Ok((uri, true)),
            Some("http") if loopback || self.no_tls => Ok((uri, false)),
            Some("http") => Err(AddressError::Unencrypted(url)),
            _ => Err(AddressError::Malformed),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(url: &str, no_tls: bool) -> Result<bool, AddressError> {
        Address { url: url.to_owned(), no_tls, ..Address::default() }.uri().map(|(_, tls)| tls)
    }

    #[test]
    fn plain_http_is_for_loopback_unless_waived() {
        for url in ["127.0.0.1:1", "http://localhost:1/", "http://[::1]:1"] {
            assert!(!check(url, false).unwrap(), "{url}");
        }
        assert!(matches!(check("head.invalid:1", false), Err(AddressError::Unencrypted(_))));
        assert!(!check("head.invalid:1", true).unwrap());
        assert!(check("https://head.invalid:1", false).unwrap());
    }

    #[test]
    fn an_address_that_could_hold_a_secret_is_refused_without_being_repeated() {
        for url in ["http://me:hunter2@localhost:1", "localhost:1/?token=hunter2", "pg://hunter2"] {
            assert!(!check(url, true).unwrap_err().to_string().contains("hunter2"));
        }
        assert!(!format!("{:?}", Secret::new("hunter2")).contains("hunter2"));
    }
}

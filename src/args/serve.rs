//! How a coordinator listens: tokens and TLS.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;

use backreach_common::wire::Secret;
use backreach_coordinator::ClientError;
use backreach_coordinator::access::{Access, Role};
use backreach_coordinator::server::{Encryption, Listener};

use super::duration;
use super::source::{given, read};
use crate::failure::{Failure, OrBadInput};

const HEADING: &str = "Serving";

/// The settings of a listener, but for its address.
#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct ServeArgs {
    /// Token that lets workers take work
    #[arg(long, value_name = "TOKEN", env = "BACKREACH_WORKER_TOKEN", hide_env_values = true, help_heading = HEADING)]
    worker_token: Option<Secret>,

    /// Token that allows everything
    #[arg(long, value_name = "TOKEN", env = "BACKREACH_OPERATOR_TOKEN", hide_env_values = true, help_heading = HEADING)]
    operator_token: Option<Secret>,

    /// Token for status, SQL, metrics and the dashboard
    #[arg(long, value_name = "TOKEN", env = "BACKREACH_READER_TOKEN", hide_env_values = true, help_heading = HEADING)]
    reader_token: Option<Secret>,

    /// Serve TLS with this certificate chain, in PEM
    #[arg(long, value_name = "FILE", env = "BACKREACH_TLS_CERT", requires = "tls_key", help_heading = HEADING)]
    tls_cert: Option<PathBuf>,

    /// The certificate's private key, in PEM
    #[arg(long, value_name = "FILE", env = "BACKREACH_TLS_KEY", requires = "tls_cert", help_heading = HEADING)]
    tls_key: Option<PathBuf>,

    /// Listen beyond loopback without TLS; tokens then travel in the clear
    #[arg(long, env = "BACKREACH_NO_TLS", value_parser = clap::builder::FalseyValueParser::new(), help_heading = HEADING)]
    no_tls: bool,

    /// How long a silent worker keeps its work [default: 30s, and 10s under `run`]
    #[arg(long, value_name = "TIME", value_parser = parse_lease, help_heading = HEADING)]
    pub lease: Option<Duration>,
}

impl ServeArgs {
    /// Binds `address`, unless these settings would leave it exposed.
    pub fn bind(&self, address: SocketAddr) -> Result<Listener, Failure> {
        let (access, encryption) = self.protection()?;
        Ok(Listener::bind(address, access, encryption).map_err(ClientError::from)?)
    }

    /// The same for the dashboard alone.
    pub fn bind_for_pages(&self, address: SocketAddr) -> Result<Listener, Failure> {
        let (access, encryption) = self.protection()?;
        Ok(Listener::bind_for_pages(address, access, encryption).map_err(ClientError::from)?)
    }

    fn protection(&self) -> Result<(Access, Encryption), Failure> {
        let tokens = [
            (Role::Worker, &self.worker_token),
            (Role::Operator, &self.operator_token),
            (Role::Reader, &self.reader_token),
        ];
        let tokens =
            tokens.into_iter().filter_map(|(role, token)| Some((role, given(token.as_ref())?)));
        let encryption = match self.tls_cert.as_deref().zip(self.tls_key.as_deref()) {
            Some((chain, key)) => Encryption::Tls { certificate: read(chain)?, key: read(key)? },
            None if self.no_tls => Encryption::Waived,
            None => Encryption::None,
        };
        Ok((Access::new(tokens).or_bad_input()?, encryption))
    }
}

/// The value of `--listen`.
pub fn parse_address(text: &str) -> Result<SocketAddr, &'static str> {
    let found = text.to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
    found.ok_or("write an address and a port, such as 127.0.0.1:7460 or 0.0.0.0:7460")
}

fn parse_lease(text: &str) -> Result<Duration, &'static str> {
    let allowed = Duration::from_secs(1)..=Duration::from_secs(86_400);
    Some(duration::parse(text)?).filter(|lease| allowed.contains(lease)).ok_or("give from 1s to 1d")
}

//! One attempt at an address: through the right proxy, and on through redirects.

use std::collections::HashMap;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::percent_decode_str;
use ureq::http::{Response, header};
use ureq::tls::TlsConfig;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{Connector, DefaultConnector};
use ureq::{Agent, Body, Error, Proxy, ProxyProtocol};
use url::{Position, Url};

use super::forward::Forward;
use super::retry::{self, Fault};
use super::{proxy, trust};
use crate::network::file::MAX_BYTES;

const MAX_REDIRECTS: usize = 10;

pub(super) struct Client {
    /// Looks up the settings for proxies.
    variable: fn(&str) -> Option<String>,
    tls: TlsConfig,
    if_untrusted: String,
    /// By origin. Each keeps its connections open for the next file.
    agents: HashMap<String, Agent>,
}

/// A file as it arrived.
pub(super) struct Received {
    pub(super) bytes: Vec<u8>,
    /// Otherwise it ended with its connection, and may have been cut.
    pub(super) is_whole: bool,
}

impl Client {
    pub(super) fn new(variable: fn(&str) -> Option<String>) -> Self {
        let (tls, if_untrusted) = trust::authorities();
        Self { variable, tls, if_untrusted, agents: HashMap::new() }
    }

    /// Redirects are followed here, since each address may have another proxy.
    pub(super) fn get(&mut self, address: &str) -> Result<Received, Fault> {
        let mut url = Url::parse(address);
        for _ in 0..=MAX_REDIRECTS {
            let is_web = |url: &Url| matches!(url.scheme(), "http" | "https");
            let not_web = || Error::BadUri("write it as https://HOST/FOLDER".into());
            let here = url.ok().filter(is_web).ok_or_else(not_web)?;
            let proxy = proxy::for_url(&here, self.variable);
            let proxy = proxy.map_err(|problem| Error::Other(problem.into()))?;
            let through = |fault: Fault| match &proxy {
                Some((name, _)) => fault.noting(&format!("through the proxy in {name}")),
                None => fault,
            };
            let response = self.ask(&here, proxy.as_ref().map(|(_, proxy)| proxy));
            let response = response.map_err(|cause| through(self.explain(cause)))?;
            match response
                .headers()
                .get(header::LOCATION)
                .filter(|_| response.status().is_redirection())
            {
                Some(next) => url = here.join(&String::from_utf8_lossy(next.as_bytes())),
                None => return receive(response).map_err(through),
            }
        }
        Err(Error::TooManyRedirects.into())
    }

    fn ask(&mut self, url: &Url, proxy: Option<&Proxy>) -> Result<Response<Body>, Error> {
        let origin = url.origin().ascii_serialization();
        let forwarder = proxy.filter(|proxy| {
            let speaks_http =
                matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https);
            speaks_http && url.scheme() == "http"
        });
        let agent = self.agents.entry(origin.clone()).or_insert_with(|| {
            let config = Agent::config_builder()
                .tls_config(self.tls.clone())
                .proxy(proxy.filter(|_| forwarder.is_none()).cloned())
                .max_redirects(0)
                .http_status_as_error(false)
                .timeout_connect(Some(Duration::from_secs(15)))
                .timeout_global(Some(Duration::from_secs(120)))
                .build();
            if forwarder.is_none() {
                return config.new_agent();
            }
            let connector = DefaultConnector::new().chain(Forward(origin.clone()));
            Agent::with_parts(config, connector, DefaultResolver::default())
        });
        let path = &url[Position::BeforePath..Position::AfterQuery];
        let mut request = match forwarder {
            None => agent.get(format!("{origin}{path}")),
            Some(proxy) => {
                let scheme = proxy.uri().scheme_str().unwrap_or("http");
                let address = format!("{scheme}://{}:{}{path}", proxy.host(), proxy.port());
                let host = &url[Position::BeforeHost..Position::AfterPort];
                agent.get(address).header(header::HOST, host)
            }
        };
        if let Some((proxy, user)) = forwarder.and_then(|proxy| Some((proxy, proxy.username()?))) {
            let login = format!("{user}:{}", proxy.password().unwrap_or_default());
            request = request.header(header::PROXY_AUTHORIZATION, basic(login.into()));
        }
        if !url.username().is_empty() || url.password().is_some() {
            let login = format!("{}:{}", url.username(), url.password().unwrap_or_default());
            let login = percent_decode_str(&login).collect();
            request = request.header(header::AUTHORIZATION, basic(login));
        }
        request.call()
    }

    fn explain(&self, cause: Error) -> Fault {
        match retry::tls_error(&cause) {
            Some(rustls::Error::InvalidCertificate(_)) => {
                Fault::from(cause).noting(&self.if_untrusted)
            }
            _ => cause.into(),
        }
    }
}

fn basic(login: Vec<u8>) -> String {
    format!("Basic {}", BASE64_STANDARD.encode(login))
}

fn receive(mut response: Response<Body>) -> Result<Received, Fault> {
    let headers = response.headers();
    if !response.status().is_success() {
        let retry_after = headers.get(header::RETRY_AFTER).and_then(|value| value.to_str().ok());
        return Err(Fault::from(Error::StatusCode(response.status().as_u16())).after(retry_after));
    }
    let is_whole = [header::CONTENT_LENGTH, header::TRANSFER_ENCODING]
        .iter()
        .any(|name| headers.contains_key(name));
    let bytes = response.body_mut().with_config().limit(MAX_BYTES).read_to_vec()?;
    Ok(Received { bytes, is_whole })
}

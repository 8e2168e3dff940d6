//! A socket in this process that stands between sqlx and Postgres, for the two things that sqlx
//! has no setting for: trusting one authority alone, and leaving out `PGOPTIONS`.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgSslMode};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{UnixListener, UnixStream};
use tokio_util::task::AbortOnDropHandle;

use super::CONNECT_TIMEOUT;
use super::tls::VerifiedServer;
use crate::access::random_secret;

/// Where a relay leads.
pub enum Route {
    /// Over TLS.
    Verified(Box<VerifiedServer>),
    /// To this socket, without the `options` of the startup message.
    WithoutOptions(PathBuf),
}

/// Accepts connections until it is dropped.
pub struct Relay {
    _accepting: AbortOnDropHandle<()>,
}

impl Relay {
    /// A relay, and `options` changed to go through it. Needs a tokio runtime.
    pub fn open(route: Route, options: PgConnectOptions) -> io::Result<(Self, PgConnectOptions)> {
        // An abstract name needs no folder, and a container may have none to write in.
        let folder = format!("\0backreach-{}", random_secret().expose());
        let listener = UnixListener::bind(format!("{folder}/.s.PGSQL.{}", options.get_port()))?;
        let accepting = AbortOnDropHandle::new(tokio::spawn(accept(listener, Arc::new(route))));
        Ok((Self { _accepting: accepting }, options.socket(folder).ssl_mode(PgSslMode::Disable)))
    }
}

async fn accept(listener: UnixListener, route: Arc<Route>) {
    // Anyone can reach an abstract socket, and this one lends its user's way into the database.
    let user = nix::unistd::geteuid().as_raw();
    loop {
        match listener.accept().await {
            Ok((client, _)) if client.peer_cred().is_ok_and(|peer| peer.uid() == user) => {
                tokio::spawn(serve(client, Arc::clone(&route)));
            }
            Ok(_) => {}
            Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
        }
    }
}

async fn serve(mut client: UnixStream, route: Arc<Route>) -> io::Result<()> {
    let mut startup = vec![0; (client.read_u32().await? as usize).saturating_sub(4)];
    client.read_exact(&mut startup).await?;
    match &*route {
        Route::Verified(server) => {
            let server = tokio::time::timeout(CONNECT_TIMEOUT, server.connect()).await?;
            carry(client, &startup, server).await
        }
        Route::WithoutOptions(socket) => {
            carry(client, &without_options(&startup), UnixStream::connect(socket).await).await
        }
    }
}

async fn carry(
    mut client: UnixStream,
    startup: &[u8],
    server: io::Result<impl AsyncRead + AsyncWrite + Unpin>,
) -> io::Result<()> {
    match server {
        Ok(mut server) => {
            server.write_all(&framed(startup)).await?;
            server.flush().await?;
            tokio::io::copy_bidirectional(&mut client, &mut server).await.map(drop)
        }
        // In the form of Postgres's own refusals, so that the cause reaches the user.
        Err(cause) => {
            let fields = format!("SFATAL\0VFATAL\0C08001\0M{cause}\0\0");
            client.write_all(&[&b"E"[..], &framed(fields.as_bytes())].concat()).await
        }
    }
}

/// A message begins with its length, which counts itself.
fn framed(body: &[u8]) -> Vec<u8> {
    [&(body.len() as u32 + 4).to_be_bytes(), body].concat()
}

/// A startup message is a version, then names and values that each end in a zero, then a zero.
fn without_options(startup: &[u8]) -> Vec<u8> {
    let (version, parameters) = startup.split_at(startup.len().min(4));
    let words: Vec<_> = parameters.split_inclusive(|&byte| byte == 0).collect();
    let kept = words.chunks(2).filter(|pair| pair[0] != b"options\0").flat_map(<[_]>::concat);
    version.iter().copied().chain(kept).collect()
}

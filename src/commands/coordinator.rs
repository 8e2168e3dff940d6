//! `coordinator`: serve workers, operators and the dashboard until told to stop.

use std::net::SocketAddr;

use backreach_common::wire::{self, Address};
use backreach_coordinator::server::Server;
use backreach_coordinator::{ClientError, Coordinator};
use tracing::Level;

use crate::args::log::LogArgs;
use crate::args::serve::{ServeArgs, parse_address};
use crate::args::source::DatabaseArgs;
use crate::failure::Failure;
use crate::print::streams::say;
use crate::runtime;

/// Serve the queue, the gRPC API and the dashboard
#[derive(clap::Args)]
#[command(
    after_help = "It prints its URL once it is ready. Any address but loopback needs tokens and TLS.

Examples:
  backreach coordinator
  backreach coordinator --listen 0.0.0.0:7460 --tls-cert head.crt --tls-key head.key"
)]
pub struct Args {
    /// Address to listen on; port 0 takes a free one
    #[arg(long, value_name = "ADDR", env = "BACKREACH_LISTEN", default_value = Address::DEFAULT, value_parser = parse_address)]
    listen: SocketAddr,

    #[command(flatten)]
    database: DatabaseArgs,

    #[command(flatten)]
    serve: ServeArgs,

    #[command(flatten)]
    log: LogArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    args.log.init(Level::INFO);
    allow_many_connections();
    runtime::block_on(async |signals| {
        let listener = args.serve.bind(args.listen)?;
        let lease = args.serve.lease.unwrap_or(Coordinator::DEFAULT_LEASE);
        let coordinator = Coordinator::open(args.database.database()?, lease).await;
        let mut server = Server::new(coordinator.map_err(ClientError::from)?);
        let url = listener.url();
        server.serve(listener);
        server.tend_queue();
        tracing::info!(url, build = wire::build(), "listening");
        let announced = say(&url);
        signals.0.cancelled().await;
        tracing::info!("stopping");
        server.close().await;
        announced
    })
}

/// The usual soft limit of 1,024 open files is less than a large fleet's connections.
fn allow_many_connections() {
    use nix::sys::resource::{Resource::RLIMIT_NOFILE, getrlimit, setrlimit};
    if let Ok((soft, hard)) = getrlimit(RLIMIT_NOFILE) {
        let _ = setrlimit(RLIMIT_NOFILE, soft.max(hard.min(65_536)), hard);
    }
}

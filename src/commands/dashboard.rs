//! `dashboard`: the pages alone, for campaigns that no coordinator is serving.

use std::net::SocketAddr;

use backreach_coordinator::server::Server;
use backreach_coordinator::{ClientError, Coordinator};

use crate::args::serve::{ServeArgs, parse_address};
use crate::args::source::DatabaseArgs;
use crate::failure::Failure;
use crate::print::streams::{note, say};
use crate::runtime;

/// Serve the dashboard for stored campaigns, until Ctrl-C
#[derive(clap::Args)]
#[command(mut_arg("lease", |arg| arg.hide(true)))]
#[command(
    after_help = "It prints the address to open. `run` and `coordinator` serve the same pages themselves.

Examples:
  backreach dashboard
  backreach dashboard --listen 127.0.0.1:8080"
)]
pub struct Args {
    /// Address to listen on; port 0 takes a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0", value_parser = parse_address)]
    listen: SocketAddr,

    #[command(flatten)]
    database: DatabaseArgs,

    #[command(flatten)]
    serve: ServeArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<(), Failure> {
    runtime::block_on(async |signals| {
        let listener = args.serve.bind_for_pages(args.listen)?;
        let opened = Coordinator::open(args.database.database()?, Coordinator::DEFAULT_LEASE).await;
        let mut server = Server::new(opened.map_err(ClientError::from)?);
        let announced = say(listener.url());
        server.serve_pages(listener);
        if announced.is_ok() {
            note("Open that address in a browser. Ctrl-C stops the dashboard.");
            signals.0.cancelled().await;
        }
        server.close().await;
        announced
    })
}

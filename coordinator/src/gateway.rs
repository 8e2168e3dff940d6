//! A client together with whatever had to be started for it.

use std::net::Ipv4Addr;
use std::time::Duration;

use backreach_common::wire::Address;

use crate::access::{Access, Role, random_secret};
use crate::listener::{Encryption, Listener};
use crate::server::Server;
use crate::{Client, ClientError, Coordinator, Database};

/// Where campaigns are.
#[derive(Clone, Debug)]
pub enum Target {
    /// Behind a running coordinator.
    Remote(Address),
    /// In a database that this process can reach.
    Database(Database),
}

/// A way to the campaigns. End it with [`Gateway::close`].
pub struct Gateway {
    /// The client.
    pub client: Client,
    /// The address that the client uses. A worker in this process can use it too.
    pub address: Address,
    /// The coordinator in this process, unless the target is remote.
    pub server: Option<Server>,
}

impl Gateway {
    /// Connects to `target`, starting a coordinator and the private Postgres as needed.
    pub async fn open(target: Target) -> Result<Self, ClientError> {
        match target {
            Target::Database(database) => Self::embed(database, Coordinator::DEFAULT_LEASE).await,
            Target::Remote(address) => {
                Ok(Self { client: Client::new(&address)?, address, server: None })
            }
        }
    }

    /// Starts a coordinator on a loopback port, with a token that never leaves this process.
    pub async fn embed(database: Database, lease: Duration) -> Result<Self, ClientError> {
        let token = random_secret();
        let access = Access::new([(Role::Operator, token.clone())]).expect("the token is long");
        let listener = Listener::bind((Ipv4Addr::LOCALHOST, 0).into(), access, Encryption::None)?;
        let address = Address { url: listener.url(), token: Some(token), ..Address::default() };
        let client = Client::new(&address)?;
        let mut server = Server::new(Coordinator::open(database, lease).await?);
        server.serve(listener);
        Ok(Self { client, address, server: Some(server) })
    }

    /// Stops what was started.
    pub async fn close(self) {
        drop(self.client);
        if let Some(server) = self.server {
            server.close().await;
        }
    }
}

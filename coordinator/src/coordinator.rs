//! One coordinator: its database, and what its listeners share.

use std::sync::Arc;
use std::time::Duration;

use sqlx::PgPool;

use crate::analyst::Analyst;
use crate::blocking::blocking;
use crate::database::Login;
use crate::postgres::PrivatePostgres;
use crate::store::Store;
use crate::{Database, Error};

/// A coordinator with its database open. Clones share it.
#[derive(Clone)]
pub struct Coordinator {
    pub(crate) store: Arc<Store>,
    pub(crate) analyst: Arc<Analyst>,
    pub(crate) postgres: Option<Arc<PrivatePostgres>>,
}

impl Coordinator {
    /// How long a lease lasts without renewal, unless another time is chosen.
    pub const DEFAULT_LEASE: Duration = Duration::from_secs(30);

    /// Connects to `database`, starting it if it is private, and brings its tables up to date.
    pub async fn open(database: Database, lease: Duration) -> Result<Self, Error> {
        let (owner, reader, postgres) = match database {
            Database::External { url, reader_url } => {
                let reader =
                    reader_url.map(|url| Login::parse(url.expose(), "BACKREACH_READER_URL"));
                (Login::parse(url.expose(), "DATABASE_URL")?, reader.transpose()?, None)
            }
            Database::Private(folder) => {
                let postgres = blocking(move || PrivatePostgres::start(&folder)).await?;
                (Login::private(&postgres.url())?, None, Some(Arc::new(postgres)))
            }
        };
        let store = Arc::new(Store::open(&owner, lease).await?);
        let analyst = Arc::new(Analyst::new(Arc::clone(&store), owner, reader));
        Ok(Self { store, analyst, postgres })
    }

    /// Connections as the owner of the tables, for queries that no user wrote.
    pub fn onlookers(&self) -> &PgPool {
        &self.store.onlookers
    }

    /// The private Postgres, if that is the database.
    pub fn private_postgres(&self) -> Option<&PrivatePostgres> {
        self.postgres.as_deref()
    }

    /// Disconnects, and stops the private Postgres unless something else is using it.
    pub async fn close(self) {
        // Connections to a frozen server never close.
        let closed = async { tokio::join!(self.store.pool.close(), self.store.onlookers.close()) };
        let _ = tokio::time::timeout(Duration::from_secs(2), closed).await;
        if let Some(postgres) = self.postgres {
            blocking(move || postgres.leave()).await;
        }
    }
}

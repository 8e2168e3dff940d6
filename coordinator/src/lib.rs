//! The coordinator: a queue of leased partition ranges in Postgres, and the gRPC service
//! in front of it.
//!
//! It keeps no state of its own, so it may be restarted, or run several times over on one
//! database. [`Coordinator`] serves; [`Gateway`] is how a command reaches campaigns,
//! wherever they are.
//!
//! A module uses only those before it here:
//!
//! | Layer | Modules |
//! |---|---|
//! | Ground | `blocking`, `markup`, `wording`, `access`, `listener`, `postgres`, `error`, `database` |
//! | State | `store`, `metrics`, `analyst`, `coordinator`, `reaper`, `service` |
//! | Reading | `client`, `results`, `figure`, `report`, `dashboard` |
//! | Running | `server`, `gateway` |

/// The text of a named query in `queries/`, which has a folder for each subject.
macro_rules! sql {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/queries/", $name, ".sql"))
    };
}

pub mod access;
mod analyst;
mod blocking;
pub mod client;
mod coordinator;
pub mod dashboard;
mod database;
mod error;
pub mod figure;
mod gateway;
mod listener;
mod markup;
mod metrics;
pub mod postgres;
mod reaper;
pub mod report;
pub mod results;
pub mod server;
mod service;
mod store;
mod wording;

pub use client::{Client, ClientError};
pub use coordinator::Coordinator;
pub use database::Database;
pub use error::Error;
#[doc(hidden)]
pub use gateway::Gateway as Session;
pub use gateway::{Gateway, Target};
pub use service::REPORTS_AT_ONCE;
pub use wording::Wording;

/// The released name of [`results`].
#[doc(hidden)]
pub mod survey {
    pub use crate::results::{CampaignRow as Campaign, ResultsError as SurveyError, *};
}

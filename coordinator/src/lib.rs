//! The coordinator: a queue of leased partition ranges in Postgres, and the gRPC service
//! in front of it.
//!
//! It keeps no state of its own, so it may be restarted, or run several times over on one
//! database. [`Coordinator`] serves; [`Session`] is how a command reaches campaigns,
//! wherever they are.

/// The text of a named query in `queries/`, which has a folder for each subject.
macro_rules! sql {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/queries/", $name, ".sql"))
    };
}

pub mod access;
mod analyst;
pub mod client;
mod coordinator;
pub mod dashboard;
mod database;
mod error;
pub mod figure;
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

pub use client::{Client, ClientError, Session};
pub use coordinator::Coordinator;
pub use database::Database;
pub use error::Error;
pub use wording::Wording;

/// The released name of [`results`].
#[doc(hidden)]
pub mod survey {
    pub use crate::results::{ResultsError as SurveyError, *};
}

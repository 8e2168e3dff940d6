//! The gRPC services: thin layers over the store.

mod control;
mod upload;
mod work;

use std::sync::Arc;
use std::time::Duration;

use backreach_common::wire::v1::{control_service_server, work_service_server};
pub use control::ControlApi;
use tonic::{Request, Response, Status};
pub use upload::UploadApi;
pub use work::{REPORTS_AT_ONCE, WorkApi};

use crate::access::Role;
use crate::store::Store;
use crate::{Coordinator, Error};

/// Long enough to delete or audit a large campaign.
const DATABASE_TIMEOUT: Duration = Duration::from_secs(600);

type Answer<T> = Result<Response<T>, Status>;

/// The role that a gRPC method needs. One that is not listed needs the operator.
pub fn role_for(path: &str) -> Role {
    match path.trim_start_matches('/').split_once('/') {
        Some((work_service_server::SERVICE_NAME, _)) => Role::Worker,
        Some((
            control_service_server::SERVICE_NAME,
            "GetAudit" | "GetStatus" | "GetCampaign" | "GetCounterexample" | "Query"
            | "GetReaderUrl",
        )) => Role::Reader,
        _ => Role::Operator,
    }
}

/// What a task needs of a call, in a form that it can own.
fn open<T>(coordinator: &Coordinator, request: Request<T>) -> (Arc<Store>, T) {
    (Arc::clone(&coordinator.store), request.into_inner())
}

/// Answers with `work`, which starts at once and runs to its end even if the caller hangs up: a
/// future dropped half-way through `BEGIN` would leave its pooled connection in a transaction.
fn answer<T: Send + 'static>(
    work: impl Future<Output = Result<T, Error>> + Send + 'static,
) -> impl Future<Output = Answer<T>> {
    let task = tokio::spawn(tokio::time::timeout(DATABASE_TIMEOUT, work));
    async move {
        match task.await {
            Ok(outcome) => Ok(Response::new(outcome.map_err(|_| Error::Timeout)??)),
            Err(_) => Err(Status::internal("the coordinator failed on this call; see its log")),
        }
    }
}

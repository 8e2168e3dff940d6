//! The connection to the coordinator, and what its failures mean.

use std::error::Error;
use std::time::Duration;

use backreach_common::wire::v1::work_service_client::WorkServiceClient;
use backreach_common::wire::{self, Address, AddressError, Connection};
use tokio_util::sync::CancellationToken;
use tonic::{Code, Response, Status};

use super::PullError;

const CALL_TIMEOUT: Duration = Duration::from_secs(120);

pub type Stub = WorkServiceClient<Connection>;

/// Why a call failed.
pub enum Fault {
    /// It may succeed if repeated.
    Transient(String),
    /// The worker must register again.
    UnknownSession,
    Fatal(PullError),
}

impl From<Status> for Fault {
    fn from(status: Status) -> Self {
        let cause = wire::describe(&status);
        match status.code() {
            // Only a status that the channel made up has a source.
            _ if status.source().is_some() => Self::Transient(cause),
            Code::NotFound => Self::UnknownSession,
            Code::Unauthenticated | Code::PermissionDenied | Code::InvalidArgument => {
                Self::Fatal(PullError::Refused(cause))
            }
            _ => Self::Transient(cause),
        }
    }
}

/// A connection that can be thrown away when it stalls.
pub struct Link {
    address: Address,
    stub: Stub,
    abandoned: CancellationToken,
}

impl Link {
    pub fn new(address: &Address) -> Result<Self, AddressError> {
        let stub =
            Stub::new(address.connect()?).max_decoding_message_size(wire::MAX_SYSTEM_MESSAGE_BYTES);
        Ok(Self { address: address.clone(), stub, abandoned: CancellationToken::new() })
    }

    /// Fails the calls in flight, and makes later ones on a new connection.
    pub fn reconnect(&mut self) {
        if let Ok(fresh) = Self::new(&self.address) {
            std::mem::replace(self, fresh).abandoned.cancel();
        }
    }

    /// A call that ends in bounded time, and owns all that it needs.
    pub fn call<T, F, C>(&self, call: C) -> impl Future<Output = Result<T, Fault>> + use<T, F, C>
    where
        C: FnOnce(Stub) -> F,
        F: Future<Output = Result<Response<T>, Status>>,
    {
        let (answer, abandoned) = (call(self.stub.clone()), self.abandoned.clone());
        async move {
            match tokio::time::timeout(CALL_TIMEOUT, abandoned.run_until_cancelled(answer)).await {
                Ok(Some(answer)) => Ok(answer?.into_inner()),
                _ => Err(Fault::Transient("the connection stalled".to_owned())),
            }
        }
    }
}

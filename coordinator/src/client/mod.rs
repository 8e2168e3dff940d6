//! How a command reaches campaigns: always through the gRPC API, whether the coordinator is
//! far away or was started in this process for the purpose.

mod rows;

use std::time::Duration;

use axum::http::StatusCode;
use backreach_common::wire::v1::control_service_client::ControlServiceClient;
use backreach_common::wire::v1::get_counterexample_request::Which;
use backreach_common::wire::v1::upload_service_client::UploadServiceClient;
use backreach_common::wire::{self, Address, AddressError, Connection, System, WireError, v1};
use backreach_common::{Partition, Scenario, Witness};
use prost::Message;
pub use rows::{Rows, json_value};
use tonic::{Code, Response, Status};

use crate::blocking::blocking;
// The released paths. Nothing in this module uses them.
#[doc(hidden)]
pub use crate::gateway::{Gateway as Session, Target};
use crate::listener::ListenError;

/// Why a command got no answer.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message describes its variant")]
pub enum ClientError {
    #[error(
        "cannot reach the coordinator at {url}: {cause}; check that it is running, and that \
         the address and its http:// or https:// are right"
    )]
    Unreachable { url: String, cause: String },
    #[error("{message}")]
    Refused { code: Code, message: String },
    #[error(transparent)]
    Address(#[from] AddressError),
    #[error(transparent)]
    Wire(#[from] WireError),
    #[error(transparent)]
    Coordinator(#[from] crate::Error),
    #[error(transparent)]
    Listen(#[from] ListenError),
}

impl ClientError {
    /// Whether the user asked for something impossible, as against something going wrong.
    pub fn is_bad_input(&self) -> bool {
        use Code::{AlreadyExists, FailedPrecondition, InvalidArgument, NotFound, OutOfRange};
        match self {
            Self::Refused { code, .. } => {
                [InvalidArgument, NotFound, AlreadyExists, FailedPrecondition, OutOfRange]
                    .contains(code)
            }
            Self::Address(_) | Self::Wire(WireError::NetworksTooLarge(_)) => true,
            Self::Coordinator(error) => matches!(
                error,
                crate::Error::MalformedUrl(_)
                    | crate::Error::Database(sqlx::Error::Configuration(_))
            ),
            Self::Listen(error) => !matches!(error, ListenError::Bind { .. }),
            Self::Unreachable { .. } | Self::Wire(_) => false,
        }
    }

    /// Whether the same call may succeed once the coordinator or its database is back.
    pub fn is_transient(&self) -> bool {
        matches!(self, Self::Unreachable { .. } | Self::Refused { code: Code::Unavailable, .. })
    }
}

/// Protobuf drops the fields that a coordinator does not know, so it answers as if all were well.
fn too_old_to_verify(done: &str) -> ClientError {
    let message =
        format!("the coordinator is too old for the checker, and {done} without it; upgrade it");
    ClientError::Refused { code: Code::Unimplemented, message }
}

/// A counterexample as it is stored. [`Client::system`] gives the networks to fly it with.
#[derive(Clone, Debug)]
pub struct StoredCounterexample {
    /// Its number in the `counterexamples` view.
    pub id: i64,
    /// The name of its campaign.
    pub campaign: String,
    /// Halvings below the campaign's quanta.
    pub level: u32,
    /// The partition that it reaches, at its own quanta.
    pub partition: Partition,
    /// Its initial state and quantized path.
    pub witness: Witness,
    /// The unquantized system collides too.
    pub is_real: bool,
    /// The unquantized flight's least distance with tau at 0.
    pub closest_approach_ft: f64,
    /// The same distance had the ownship flown straight.
    pub straight_approach_ft: f64,
}

impl StoredCounterexample {
    /// The counterexample of `found`, and its flight with the errors that this type has no place for.
    pub fn with_scenario(
        found: v1::GetCounterexampleResponse,
    ) -> Result<(Self, Scenario), WireError> {
        let deviations =
            found.witness.as_ref().ok_or(WireError::Missing("witness"))?.deviations()?;
        let stored = Self::try_from(found)?;
        let scenario = Scenario { encounter: stored.witness.encounter, deviations };
        Ok((stored, scenario))
    }
}

impl TryFrom<v1::GetCounterexampleResponse> for StoredCounterexample {
    type Error = WireError;

    fn try_from(found: v1::GetCounterexampleResponse) -> Result<Self, WireError> {
        Ok(Self {
            id: found.id,
            campaign: found.campaign,
            level: found.level,
            partition: found.partition.ok_or(WireError::Missing("partition"))?.try_into()?,
            witness: found.witness.as_ref().ok_or(WireError::Missing("witness"))?.try_into()?,
            is_real: found.is_real,
            closest_approach_ft: found.closest_approach_ft,
            straight_approach_ft: found.straight_approach_ft,
        })
    }
}

/// A client of `backreach.v1.ControlService`. Clones share one connection.
#[derive(Clone)]
pub struct Client {
    stub: ControlServiceClient<Connection>,
    uploads: UploadServiceClient<Connection>,
    url: String,
}

impl Client {
    /// Connects on first use. Needs a tokio runtime.
    pub fn new(address: &Address) -> Result<Self, ClientError> {
        let connection = address.connect()?;
        let stub = ControlServiceClient::new(connection.clone())
            .max_decoding_message_size(wire::MAX_SYSTEM_MESSAGE_BYTES);
        Ok(Self { stub, uploads: UploadServiceClient::new(connection), url: address.url.clone() })
    }

    /// Creates a campaign or takes it up again. Returns whether it is new.
    pub async fn launch(&self, request: v1::LaunchRequest) -> Result<bool, ClientError> {
        let outcome = match self.stub.clone().launch(request.clone()).await {
            Err(whole) if wire::http_status(&whole) == Some(StatusCode::PAYLOAD_TOO_LARGE) => {
                // With a coordinator too old for parts, only raising the proxy's limit helps.
                let outcome = self.launch_in_parts(&request).await;
                outcome.map_err(|it| if it.code() == Code::Unimplemented { whole } else { it })
            }
            outcome => outcome,
        };
        let created = self.answer(outcome)?.created;
        if request.verify && !self.campaign(&request.name).await?.verify {
            return Err(too_old_to_verify("launched the campaign"));
        }
        Ok(created)
    }

    /// Pauses, resumes, cancels or deletes a campaign.
    pub async fn steer(&self, name: &str, action: v1::Action) -> Result<(), ClientError> {
        let request = v1::SteerRequest { name: name.to_owned(), action: action.into() };
        self.answer(self.stub.clone().steer(request).await).map(drop)
    }

    /// Queues a campaign's inconclusive partitions again, and returns how many there were.
    pub async fn retry(&self, request: v1::RetryRequest) -> Result<u64, ClientError> {
        Ok(self.answer(self.stub.clone().retry(request).await)?.requeued)
    }

    /// Queues an audit, and returns its id.
    pub async fn start_audit(&self, request: v1::StartAuditRequest) -> Result<i64, ClientError> {
        let checker = request.checker;
        let id = self.answer(self.stub.clone().start_audit(request).await)?.id;
        if checker && !self.audit(id).await?.checker {
            return Err(too_old_to_verify("queued the audit"));
        }
        Ok(id)
    }

    /// An audit's progress.
    pub async fn audit(&self, id: i64) -> Result<v1::AuditStatus, ClientError> {
        let answer = self.answer(self.stub.clone().get_audit(v1::GetAuditRequest { id }).await)?;
        Ok(answer.audit.ok_or(WireError::Missing("audit"))?)
    }

    /// The progress of the campaign named, or of all, and the size of the fleet.
    pub async fn status(&self, name: Option<&str>) -> Result<v1::GetStatusResponse, ClientError> {
        let mut request = tonic::Request::new(v1::GetStatusRequest { name: name.map(Into::into) });
        request.set_timeout(Duration::from_secs(30));
        self.answer(self.stub.clone().get_status(request).await)
    }

    /// The progress of one campaign.
    pub async fn campaign(&self, name: &str) -> Result<v1::CampaignStatus, ClientError> {
        Ok(self.status(Some(name)).await?.campaigns.pop().ok_or(WireError::Missing("campaign"))?)
    }

    /// A campaign's spec, bundle and policy, checked against what it pins.
    pub async fn system(&self, name: &str) -> Result<System, ClientError> {
        let request = v1::GetCampaignRequest { name: name.to_owned() };
        let message = self.answer(self.stub.clone().get_campaign(request).await)?.system;
        let message = message.ok_or(WireError::Missing("system"))?;
        Ok(blocking(move || System::from_stored(message)).await?)
    }

    /// The counterexample with this id.
    pub async fn counterexample(&self, id: i64) -> Result<StoredCounterexample, ClientError> {
        self.find_counterexample(Which::Id(id)).await
    }

    /// The same with its flight, errors included.
    pub async fn flight(&self, id: i64) -> Result<(StoredCounterexample, Scenario), ClientError> {
        let request = v1::GetCounterexampleRequest { which: Some(Which::Id(id)) };
        let found = self.answer(self.stub.clone().get_counterexample(request).await)?;
        Ok(StoredCounterexample::with_scenario(found)?)
    }

    /// The first real counterexample that a campaign stored.
    pub async fn first_real(&self, name: &str) -> Result<StoredCounterexample, ClientError> {
        self.find_counterexample(Which::FirstRealOf(name.to_owned())).await
    }

    /// Runs one read-only statement, with `parameters` as the text of `$1`, `$2` and so on.
    pub async fn query(&self, sql: &str, parameters: &[&str]) -> Result<Rows, ClientError> {
        let parameters = parameters.iter().map(|&text| text.to_owned()).collect();
        let request = v1::QueryRequest { sql: sql.to_owned(), parameters };
        Rows::open(self.clone(), self.answer(self.stub.clone().query(request).await)?).await
    }

    /// The connection URL of the read-only SQL role, password included.
    pub async fn reader_url(&self) -> Result<String, ClientError> {
        Ok(self.answer(self.stub.clone().get_reader_url(v1::GetReaderUrlRequest {}).await)?.url)
    }

    async fn launch_in_parts(
        &self,
        request: &v1::LaunchRequest,
    ) -> Result<Response<v1::LaunchResponse>, Status> {
        let (mut stub, upload, mut parts) = (self.uploads.clone(), rand::random(), 0);
        for content in request.encode_to_vec().chunks(wire::MAX_PART_BYTES) {
            parts += 1;
            let part = v1::PutPartRequest { upload, number: parts, content: content.to_vec() };
            stub.put_part(part).await?;
        }
        stub.launch_parts(v1::LaunchPartsRequest { upload, parts }).await
    }

    async fn find_counterexample(&self, which: Which) -> Result<StoredCounterexample, ClientError> {
        let request = v1::GetCounterexampleRequest { which: Some(which) };
        Ok(self.answer(self.stub.clone().get_counterexample(request).await)?.try_into()?)
    }

    fn answer<T>(&self, outcome: Result<Response<T>, Status>) -> Result<T, ClientError> {
        outcome.map(Response::into_inner).map_err(|status| self.failure(&status))
    }

    /// A status that the coordinator sent has no source; one that the channel made up has.
    fn failure(&self, status: &Status) -> ClientError {
        let (code, message) = (status.code(), wire::describe(status));
        let unreachable = match wire::http_status(status) {
            Some(answer) => answer != StatusCode::PAYLOAD_TOO_LARGE,
            None => {
                std::error::Error::source(status).is_some()
                    || [Code::Unknown, Code::Cancelled].contains(&code)
            }
        };
        if unreachable {
            ClientError::Unreachable { url: self.url.clone(), cause: message }
        } else {
            ClientError::Refused { code, message }
        }
    }
}

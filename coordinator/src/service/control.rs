//! What operators and analysts call.

use std::sync::Arc;

use backreach_common::wire::WireError;
use backreach_common::wire::v1::control_service_server::ControlService;
use backreach_common::wire::v1::{
    GetAuditRequest, GetAuditResponse, GetCampaignRequest, GetCampaignResponse,
    GetCounterexampleRequest, GetCounterexampleResponse, GetReaderUrlRequest, GetReaderUrlResponse,
    GetStatusRequest, GetStatusResponse, LaunchRequest, LaunchResponse, QueryRequest,
    QueryResponse, RetryRequest, RetryResponse, StartAuditRequest, StartAuditResponse,
    SteerRequest, SteerResponse,
};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status};

use super::{Answer, answer, open};
use crate::Coordinator;
use crate::store::AuditId;

/// The implementation of `backreach.v1.ControlService`.
pub struct ControlApi(pub Coordinator);

#[tonic::async_trait]
impl ControlService for ControlApi {
    type QueryStream = ReceiverStream<Result<QueryResponse, Status>>;

    async fn launch(&self, request: Request<LaunchRequest>) -> Answer<LaunchResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move { Ok(LaunchResponse { created: store.launch(request).await? }) }).await
    }

    async fn steer(&self, request: Request<SteerRequest>) -> Answer<SteerResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move {
            store.steer(&request.name, request.action()).await.map(|()| SteerResponse {})
        })
        .await
    }

    async fn retry(&self, request: Request<RetryRequest>) -> Answer<RetryResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move { Ok(RetryResponse { requeued: store.retry(&request).await? }) }).await
    }

    async fn start_audit(&self, request: Request<StartAuditRequest>) -> Answer<StartAuditResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move { Ok(StartAuditResponse { id: store.start_audit(&request).await?.0 }) })
            .await
    }

    async fn get_audit(&self, request: Request<GetAuditRequest>) -> Answer<GetAuditResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move {
            Ok(GetAuditResponse { audit: Some(store.audit(AuditId(request.id)).await?) })
        })
        .await
    }

    async fn get_status(&self, request: Request<GetStatusRequest>) -> Answer<GetStatusResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move { store.status(request.name.as_deref()).await }).await
    }

    async fn get_campaign(
        &self,
        request: Request<GetCampaignRequest>,
    ) -> Answer<GetCampaignResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move {
            let campaign = store.campaign(&request.name).await?;
            Ok(GetCampaignResponse { system: store.system_message(campaign.id).await? })
        })
        .await
    }

    async fn get_counterexample(
        &self,
        request: Request<GetCounterexampleRequest>,
    ) -> Answer<GetCounterexampleResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move {
            store.counterexample(request.which.ok_or(WireError::Missing("id or campaign"))?).await
        })
        .await
    }

    async fn query(&self, request: Request<QueryRequest>) -> Answer<Self::QueryStream> {
        Ok(Response::new(Arc::clone(&self.0.analyst).query(request.into_inner())))
    }

    async fn get_reader_url(
        &self,
        _: Request<GetReaderUrlRequest>,
    ) -> Answer<GetReaderUrlResponse> {
        let analyst = Arc::clone(&self.0.analyst);
        answer(async move {
            Ok(GetReaderUrlResponse { url: analyst.reader_url().await?.expose().to_owned() })
        })
        .await
    }
}

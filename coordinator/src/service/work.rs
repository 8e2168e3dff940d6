//! What workers call.

use std::sync::Arc;

use backreach_common::wire::v1::work_service_server::WorkService;
use backreach_common::wire::v1::{
    ClaimRequest, ClaimResponse, GetSystemRequest, GetSystemResponse, RegisterRequest,
    RegisterResponse, ReleaseRequest, ReleaseResponse, RenewRequest, RenewResponse, ReportRequest,
    ReportResponse,
};
use tonic::{Request, Response, Streaming};

use super::{Answer, answer, open};
use crate::Coordinator;
use crate::store::{CampaignId, Receipt};

/// The implementation of `backreach.v1.WorkService`.
pub struct WorkApi(pub Coordinator);

#[tonic::async_trait]
impl WorkService for WorkApi {
    async fn register(&self, request: Request<RegisterRequest>) -> Answer<RegisterResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move { store.register(&request).await }).await
    }

    async fn claim(&self, request: Request<ClaimRequest>) -> Answer<ClaimResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move {
            let leases = store.claim(&request).await?;
            Ok(ClaimResponse { leases, lease_seconds: store.lease.as_secs_f64() })
        })
        .await
    }

    async fn get_system(&self, request: Request<GetSystemRequest>) -> Answer<GetSystemResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move {
            Ok(GetSystemResponse {
                system: store.system_message(CampaignId(request.campaign)).await?,
            })
        })
        .await
    }

    async fn renew(&self, request: Request<RenewRequest>) -> Answer<RenewResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move {
            let lost = store.renew(&request).await?;
            Ok(RenewResponse { lost, lease_seconds: store.lease.as_secs_f64() })
        })
        .await
    }

    async fn report(&self, request: Request<Streaming<ReportRequest>>) -> Answer<ReportResponse> {
        let (store, mut reports) = open(&self.0, request);
        let mut lost = Vec::new();
        while let Some(report) = reports.message().await? {
            let (store, token) = (Arc::clone(&store), report.token);
            let receipt = answer(async move { store.report(report).await }).await?.into_inner();
            if receipt == Receipt::LeaseLost && !lost.contains(&token) {
                lost.push(token);
            }
        }
        Ok(Response::new(ReportResponse { lost }))
    }

    async fn release(&self, request: Request<ReleaseRequest>) -> Answer<ReleaseResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move { store.release(&request).await.map(|()| ReleaseResponse {}) }).await
    }
}

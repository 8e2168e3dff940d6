//! What workers call.

use std::collections::VecDeque;
use std::sync::Arc;

use backreach_common::wire::v1::work_service_server::WorkService;
use backreach_common::wire::v1::{
    ClaimRequest, ClaimResponse, GetSystemRequest, GetSystemResponse, RegisterRequest,
    RegisterResponse, ReleaseRequest, ReleaseResponse, RenewRequest, RenewResponse, ReportRequest,
    ReportResponse,
};
use tonic::{Request, Response, Status, Streaming};

use super::{Answer, answer, open};
use crate::Coordinator;
use crate::store::{CampaignId, Receipt};

/// The reports of one call that are stored side by side, so that the witnesses of one large
/// machine are flown on several cores.
pub const REPORTS_AT_ONCE: usize = 8;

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
        let (mut lost, mut in_hand) = (Vec::new(), VecDeque::new());
        while let Some(report) = reports.message().await? {
            // A lease's reports must be stored in order.
            let token = report.token;
            while in_hand.len() >= REPORTS_AT_ONCE || in_hand.iter().any(|&(it, _)| it == token) {
                await_oldest(&mut in_hand, &mut lost).await?;
            }
            let store = Arc::clone(&store);
            in_hand.push_back((token, answer(async move { store.report(report).await })));
        }
        while !in_hand.is_empty() {
            await_oldest(&mut in_hand, &mut lost).await?;
        }
        Ok(Response::new(ReportResponse { lost }))
    }

    async fn release(&self, request: Request<ReleaseRequest>) -> Answer<ReleaseResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move { store.release(&request).await.map(|()| ReleaseResponse {}) }).await
    }
}

/// Waits for the first report of `in_hand`, and notes its token if the lease is lost.
async fn await_oldest(
    in_hand: &mut VecDeque<(i64, impl Future<Output = Answer<Receipt>>)>,
    lost: &mut Vec<i64>,
) -> Result<(), Status> {
    if let Some((token, receipt)) = in_hand.pop_front()
        && receipt.await?.into_inner() == Receipt::LeaseLost
        && !lost.contains(&token)
    {
        lost.push(token);
    }
    Ok(())
}

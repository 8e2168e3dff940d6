//! What an operator calls when a proxy will not take a launch whole.

use backreach_common::wire::v1::upload_service_server::UploadService;
use backreach_common::wire::v1::{
    LaunchPartsRequest, LaunchResponse, PutPartRequest, PutPartResponse,
};
use tonic::Request;

use super::{Answer, answer, open};
use crate::Coordinator;

/// The implementation of `backreach.v1.UploadService`.
pub struct UploadApi(pub Coordinator);

#[tonic::async_trait]
impl UploadService for UploadApi {
    async fn put_part(&self, request: Request<PutPartRequest>) -> Answer<PutPartResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move { store.put_part(request).await.map(|()| PutPartResponse {}) }).await
    }

    async fn launch_parts(&self, request: Request<LaunchPartsRequest>) -> Answer<LaunchResponse> {
        let (store, request) = open(&self.0, request);
        answer(async move {
            let launch = store.take_parts(request.upload, request.parts).await?;
            Ok(LaunchResponse { created: store.launch(launch).await? })
        })
        .await
    }
}

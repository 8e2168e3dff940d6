//! gRPC, health, metrics and the dashboard, on one port.

use std::time::Duration;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::header::{CONTENT_TYPE, ORIGIN};
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use backreach_common::wire::v1::control_service_server::{self, ControlServiceServer};
use backreach_common::wire::v1::upload_service_server::UploadServiceServer;
use backreach_common::wire::v1::work_service_server::{self, WorkServiceServer};
use backreach_common::wire::{DESCRIPTORS, MAX_REPORT_BYTES, MAX_SYSTEM_MESSAGE_BYTES};
use futures_util::FutureExt;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;
use tonic::service::Routes;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::access::{Access, Role};
use crate::listener::tls;
pub use crate::listener::{Encryption, ListenError, Listener};
use crate::service::{ControlApi, UploadApi, WorkApi, role_for};
use crate::{Coordinator, dashboard, metrics, reaper};

/// A coordinator's running tasks. Dropping it ends them at once.
pub struct Server {
    coordinator: Coordinator,
    closing: CancellationToken,
    listeners: JoinSet<()>,
    upkeep: JoinSet<()>,
}

impl Server {
    /// A server that does nothing yet.
    pub fn new(coordinator: Coordinator) -> Self {
        let (listeners, upkeep) = (JoinSet::new(), JoinSet::new());
        Self { coordinator, closing: CancellationToken::new(), listeners, upkeep }
    }

    /// The coordinator that it serves.
    pub const fn coordinator(&self) -> &Coordinator {
        &self.coordinator
    }

    /// Starts the upkeep that a coordinator with workers needs.
    pub fn tend_queue(&mut self) {
        self.upkeep.spawn(reaper::run(self.coordinator.clone()));
    }

    /// Starts answering on `listener`.
    pub fn serve(&mut self, listener: Listener) {
        let health = HealthReporter::new();
        let services = grpc(&self.coordinator, &listener.access, &health);
        self.upkeep.spawn(report_health(self.coordinator.clone(), health));
        self.listen(listener, services);
    }

    /// Starts answering browsers and probes on `listener`. It has no gRPC, so it changes nothing.
    pub fn serve_pages(&mut self, listener: Listener) {
        self.listen(listener, Router::new());
    }

    fn listen(&mut self, listener: Listener, services: Router) {
        let Listener { incoming, mut builder, access, tls, .. } = listener;
        let routes = services.merge(web(&self.coordinator, &access));
        let closing = self.closing.clone().cancelled_owned();
        let router = builder.add_routes(routes.into());
        let serving = match tls {
            Some(acceptor) => {
                let incoming = tls::handshakes(incoming, acceptor);
                router.serve_with_incoming_shutdown(incoming, closing).boxed()
            }
            None => router.serve_with_incoming_shutdown(incoming, closing).boxed(),
        };
        self.listeners.spawn(async {
            if let Err(error) = serving.await {
                tracing::error!(%error, "the listener failed");
            }
        });
    }

    /// Gives calls in progress a moment to finish, then closes the coordinator.
    pub async fn close(mut self) {
        self.closing.cancel();
        self.upkeep.shutdown().await;
        let _ = tokio::time::timeout(Duration::from_secs(1), self.listeners.join_all()).await;
        self.coordinator.close().await;
    }
}

/// The pages for browsers, probes and Prometheus. Whatever is added here must check
/// `access` for [`Role::Reader`] before it shows any data.
fn web(coordinator: &Coordinator, access: &Access) -> Router {
    Router::new()
        .route("/healthz", get(async || "ok\n"))
        .route("/readyz", get(readiness))
        .route("/metrics", get(scrape))
        .with_state((coordinator.clone(), access.clone()))
        .merge(dashboard::router(coordinator, access))
}

fn grpc(coordinator: &Coordinator, access: &Access, health: &HealthReporter) -> Router {
    let work = WorkServiceServer::new(WorkApi(coordinator.clone()));
    let control = ControlServiceServer::new(ControlApi(coordinator.clone()));
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let health = tonic_health::server::HealthService::from_health_reporter(health.clone());
    let guarded = Routes::from(Router::new())
        .add_service(work.max_decoding_message_size(MAX_REPORT_BYTES))
        .add_service(control.max_decoding_message_size(MAX_SYSTEM_MESSAGE_BYTES))
        .add_service(UploadServiceServer::new(UploadApi(coordinator.clone())))
        .into_axum_router()
        .route_layer(from_fn_with_state(access.clone(), check_token));
    Routes::from(guarded)
        .add_service(tonic_health::pb::health_server::HealthServer::new(health))
        .add_service(reflection().build_v1().expect("the descriptors were compiled in"))
        .add_service(reflection().build_v1alpha().expect("the descriptors were compiled in"))
        .into_axum_router()
}

/// Refuses a call by its headers, before any of its body is read.
async fn check_token(State(access): State<Access>, request: Request, next: Next) -> Response {
    // Any web page can make a browser post to loopback, where no token may be needed.
    if request.headers().contains_key(ORIGIN) {
        return (StatusCode::FORBIDDEN, "the gRPC API is not for browsers\n").into_response();
    }
    match access.require(request.headers(), role_for(request.uri().path())) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_http(),
    }
}

async fn report_health(coordinator: Coordinator, health: HealthReporter) {
    loop {
        let status = match coordinator.store.ping().await {
            Ok(()) => ServingStatus::Serving,
            Err(_) => ServingStatus::NotServing,
        };
        for service in ["", work_service_server::SERVICE_NAME, control_service_server::SERVICE_NAME]
        {
            health.set_service_status(service, status).await;
        }
        tokio::time::sleep(Duration::from_secs(2)).await;
    }
}

async fn readiness(State((coordinator, _)): State<(Coordinator, Access)>) -> Response {
    match coordinator.store.ping().await {
        Ok(()) => "ok\n".into_response(),
        Err(_) => (StatusCode::SERVICE_UNAVAILABLE, "the database is down\n").into_response(),
    }
}

async fn scrape(
    State((coordinator, access)): State<(Coordinator, Access)>,
    headers: HeaderMap,
) -> Response {
    if access.require(&headers, Role::Reader).is_err() {
        return (StatusCode::UNAUTHORIZED, "send the reader token as a bearer token\n")
            .into_response();
    }
    let format = [(CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")];
    match metrics::render(&coordinator.store).await {
        Ok(text) => (format, text).into_response(),
        Err(error) => (StatusCode::SERVICE_UNAVAILABLE, format!("{error}\n")).into_response(),
    }
}

//! The dashboard: pages that hold no data, and the read-only routes that they call.

mod api;
mod assets;
mod refusal;
mod replay_page;
mod views;

use std::net::IpAddr;

use axum::Router;
use axum::extract::{Path, Request, State};
use axum::http::header::{self, CONTENT_TYPE, HOST};
use axum::http::uri::Authority;
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::{Next, from_fn_with_state, map_response};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use refusal::Refusal;
pub use replay_page::{replay_page, replay_page_of};

use crate::Coordinator;
use crate::access::{Access, Role};

/// Should users' text ever become markup, it can still run and load nothing.
const CONTENT_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/// The dashboard's routes. Those with data need a token that covers [`Role::Reader`].
pub(crate) fn router(coordinator: &Coordinator, access: &Access) -> Router {
    let data = api::router(views::Views::new(coordinator.clone()))
        .route_layer(from_fn_with_state(access.clone(), admit));
    Router::new()
        .route("/", get(Html(assets::INDEX)))
        .route("/assets/{name}", get(asset))
        .nest("/api/v1", data)
        .route_layer(map_response(harden))
}

async fn asset(Path(name): Path<String>) -> Response {
    match assets::script(&name) {
        Some(source) => {
            ([(CONTENT_TYPE, "text/javascript; charset=utf-8")], source).into_response()
        }
        None if name == "style.css" => {
            ([(CONTENT_TYPE, "text/css; charset=utf-8")], assets::dashboard_style()).into_response()
        }
        None => StatusCode::NOT_FOUND.into_response(),
    }
}

async fn admit(
    State(access): State<Access>,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    if access.is_open() && !names_loopback(&request) {
        let message =
            "without tokens, the dashboard answers only at localhost or a loopback address";
        return Err(Refusal::new(StatusCode::FORBIDDEN, message));
    }
    if !access.role_of_request(request.headers()).is_some_and(|role| role.covers(Role::Reader)) {
        let message = "send the reader or the operator token as a bearer token";
        return Err(Refusal::new(StatusCode::UNAUTHORIZED, message));
    }
    Ok(next.run(request).await)
}

/// Any site can point a name of its own at 127.0.0.1, and its pages may then read that name.
fn names_loopback(request: &Request) -> bool {
    let from_header = || request.headers().get(HOST)?.to_str().ok()?.parse::<Authority>().ok();
    request.uri().authority().cloned().or_else(from_header).is_some_and(|authority| {
        let host = authority.host().trim_matches(['[', ']']);
        host.eq_ignore_ascii_case("localhost")
            || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    })
}

async fn harden(mut response: Response) -> Response {
    let headers = [
        (header::CONTENT_SECURITY_POLICY, CONTENT_POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    for (name, value) in headers {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

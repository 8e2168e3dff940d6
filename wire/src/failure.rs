//! What a failed call means, whether the coordinator, the channel or a proxy failed it.

use std::error::Error;

use tonic::codegen::http::StatusCode;
use tonic::{Code, Status};

/// How tonic's message begins, and what precedes the HTTP status in it, when the answer was a
/// page and when it was empty. It keeps the status nowhere else.
const NOT_GRPC: [(&str, &str); 2] = [
    ("protocol error: received message with invalid compression flag", "with status: "),
    ("grpc-status header missing", "HTTP status code "),
];

/// The HTTP status of an answer that was not gRPC, such as a proxy's error page.
pub fn http_status(status: &Status) -> Option<StatusCode> {
    let message = Some(status.message()).filter(|_| status.code() != Code::InvalidArgument)?;
    let (_, before) = NOT_GRPC.iter().find(|(start, _)| message.starts_with(start))?;
    message.split_once(before)?.1.get(..3)?.parse().ok()
}

/// A failed call in words: the coordinator's message, a proxy's answer, or the root cause of a
/// broken channel.
pub fn describe(status: &Status) -> String {
    match http_status(status) {
        Some(answer @ StatusCode::PAYLOAD_TOO_LARGE) => format!(
            "a proxy answered {answer}; raise its limit on requests (in nginx, \
             client_max_body_size 65m)"
        ),
        Some(answer) => format!("a proxy or a web server answered {answer}, which is not gRPC"),
        None => std::iter::successors(status.source(), |&error| error.source())
            .last()
            .map_or_else(|| status.message().to_owned(), ToString::to_string),
    }
}

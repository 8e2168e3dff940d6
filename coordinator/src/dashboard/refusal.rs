//! Why a route gave no data: a status, and a line for the page to show.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};

use crate::results::ResultsError;
use crate::{ClientError, Error};

/// An answer that is not data.
pub struct Refusal(StatusCode, String);

impl Refusal {
    pub fn new(status: StatusCode, message: impl ToString) -> Self {
        Self(status, message.to_string())
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.0, self.1).into_response()
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        // Class 22 is a value that Postgres cannot hold, such as text with a NUL in it.
        let bad_value = |error: &sqlx::Error| {
            error.as_database_error().and_then(|e| e.code()).is_some_and(|c| c.starts_with("22"))
        };
        let status = match &error {
            Error::NoCampaign(_) | Error::NoCounterexample(_) => StatusCode::NOT_FOUND,
            Error::Database(error) if bad_value(error) => StatusCode::BAD_REQUEST,
            // Waiting would not help: it was stored under another semantics version, say.
            Error::Wire(_) => StatusCode::UNPROCESSABLE_ENTITY,
            _ => StatusCode::SERVICE_UNAVAILABLE,
        };
        Self::new(status, error)
    }
}

impl From<ResultsError> for Refusal {
    fn from(error: ResultsError) -> Self {
        let status = match error {
            ResultsError::Source(ClientError::Coordinator(error)) => return error.into(),
            ResultsError::NoCampaign(_) => StatusCode::NOT_FOUND,
            ResultsError::TooLarge(_) => StatusCode::UNPROCESSABLE_ENTITY,
            ResultsError::Unreadable(_) | ResultsError::Source(_) => {
                StatusCode::INTERNAL_SERVER_ERROR
            }
        };
        Self::new(status, error)
    }
}

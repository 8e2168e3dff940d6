//! The command's exit codes, as the exceptions of `backreach.errors`.

use backreach::host::Failure;
use backreach_coordinator::ClientError;
use pyo3::{PyErr, import_exception};

import_exception!(backreach.errors, Error);
import_exception!(backreach.errors, InputError);
import_exception!(backreach.errors, CoordinatorError);
import_exception!(backreach.errors, UnexpectedVerdictError);

/// The exception with the command's own message.
pub fn exception(failure: Failure) -> PyErr {
    let (code, error) = failure.into_parts();
    let message = format!("{error:#}");
    match code {
        2 => InputError::new_err(message),
        3 => UnexpectedVerdictError::new_err(message),
        _ if error.is::<ClientError>() => CoordinatorError::new_err(message),
        _ => Error::new_err(message),
    }
}

/// A failure that is the user's to fix.
pub fn bad_input(problem: impl ToString) -> Failure {
    Failure::BadInput(anyhow::Error::msg(problem.to_string()))
}

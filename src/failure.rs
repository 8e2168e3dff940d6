//! How a command fails, and the exit code that says so.

use backreach_common::{PolicyError, ProofError};
use backreach_coordinator::ClientError;

/// Why a command did not end with exit code 0.
#[derive(Debug)]
pub enum Failure {
    /// Exit 1: the work could not be done.
    Failed(anyhow::Error),
    /// Exit 2: bad usage or input.
    BadInput(anyhow::Error),
    /// Exit 3: `--expect` did not hold, or a certificate does not.
    Unexpected(anyhow::Error),
}

impl Failure {
    /// The exit code and the cause.
    pub fn into_parts(self) -> (u8, anyhow::Error) {
        match self {
            Self::Failed(error) => (1, error),
            Self::BadInput(error) => (2, error),
            Self::Unexpected(error) => (3, error),
        }
    }

    /// Prints one message and gives the exit code.
    pub fn report(self) -> u8 {
        let (code, error) = self.into_parts();
        crate::print::streams::note(format_args!("error: {error:#}"));
        code
    }
}

impl<E: Into<anyhow::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        let error = error.into();
        let refused = error.downcast_ref().is_some_and(ClientError::is_bad_input);
        let unservable = error.is::<PolicyError>()
            || matches!(
                error.downcast_ref(),
                Some(
                    ProofError::Policy(_)
                        | ProofError::Unboundable(_)
                        | ProofError::QuantizedOnly(_)
                        | ProofError::UnquantizedOnly(_)
                        | ProofError::Unverifiable(_)
                )
            );
        if refused || unservable { Self::BadInput(error) } else { Self::Failed(error) }
    }
}

/// Marks an error as the user's to fix.
pub trait OrBadInput<T> {
    /// Turns the error into [`Failure::BadInput`].
    fn or_bad_input(self) -> Result<T, Failure>;
}

impl<T, E: Into<anyhow::Error>> OrBadInput<T> for Result<T, E> {
    fn or_bad_input(self) -> Result<T, Failure> {
        self.map_err(|error| Failure::BadInput(error.into()))
    }
}

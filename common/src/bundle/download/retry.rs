//! Which failures of a download may pass, and how long to wait for that.

use std::io::ErrorKind;
use std::time::{Duration, SystemTime};

use ureq::{Error, Timeout};

/// The attempts at one file, while its server is there but busy or the connection breaks.
pub(super) const PATIENT: u32 = 7;
/// The attempts while nothing answers, so that a machine that is offline soon hears of it.
const BRIEF: u32 = 3;
/// It doubles with each attempt.
const FIRST_WAIT: Duration = Duration::from_millis(500);
/// The longest `Retry-After` that is sat out.
const LONGEST_WAIT: Duration = Duration::from_secs(120);

/// A failed attempt.
#[derive(Debug)]
pub(super) struct Fault {
    pub(super) cause: Error,
    /// How many attempts at a file such a failure is worth.
    pub(super) attempts: u32,
    /// The least wait that the server asked for.
    pub(super) asked: Duration,
}

impl From<Error> for Fault {
    fn from(cause: Error) -> Self {
        let attempts = match &cause {
            _ if tls_error(&cause).is_some() => 1,
            Error::StatusCode(408 | 425 | 429 | 500 | 502..=504 | 520..=524) => PATIENT,
            Error::Io(error) => match error.kind() {
                ErrorKind::UnexpectedEof
                | ErrorKind::ConnectionReset
                | ErrorKind::ConnectionAborted
                | ErrorKind::BrokenPipe => PATIENT,
                _ => BRIEF,
            },
            Error::Protocol(_) | Error::Decompress(..) => PATIENT,
            Error::Timeout(Timeout::Connect) => 2,
            Error::Timeout(_)
            | Error::HostNotFound
            | Error::ConnectionFailed
            | Error::ConnectProxyFailed(_) => BRIEF,
            _ => 1,
        };
        Self { cause, attempts, asked: Duration::ZERO }
    }
}

impl Fault {
    /// Adds a remark to the cause.
    pub(super) fn noting(self, remark: &str) -> Self {
        let text = format!("{} ({remark})", describe(&self.cause));
        Self { cause: Error::Other(text.into()), ..self }
    }

    /// Heeds a `Retry-After` header, which gives seconds or a date.
    pub(super) fn after(self, header: Option<&str>) -> Self {
        let read = |text: &str| match text.parse() {
            Ok(seconds) => Some(Duration::from_secs(seconds)),
            Err(_) => httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).ok(),
        };
        match header.and_then(read).unwrap_or_default() {
            asked if asked <= LONGEST_WAIT => Self { asked, ..self },
            asked => Self { attempts: 1, ..self }
                .noting(&format!("the server asks for a wait of {} s", asked.as_secs())),
        }
    }
}

/// How long to wait after attempt number `attempt`. The random part keeps apart machines that
/// were refused together.
pub(super) fn wait(attempt: u32, asked: Duration) -> Duration {
    (FIRST_WAIT * (1 << (attempt - 1))).mul_f64(rand::random_range(0.75..1.25)).max(asked)
}

/// What TLS refused, which no further attempt would change.
pub(super) fn tls_error(cause: &Error) -> Option<&rustls::Error> {
    match cause {
        Error::Rustls(error) => Some(error),
        Error::Io(error) => error.get_ref()?.downcast_ref(),
        _ => None,
    }
}

/// The cause, without ureq's label for one that is not its own.
pub(super) fn describe(cause: &Error) -> String {
    match cause {
        Error::Other(text) => text.to_string(),
        Error::Io(error) => error.to_string(),
        _ => cause.to_string(),
    }
}

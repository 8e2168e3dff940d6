//! Logs, on standard error.

use std::io;

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

/// How much to log, and in what form.
#[derive(clap::Args, Clone, Copy, Debug)]
#[group(skip)]
pub struct LogArgs {
    /// error, warn, info or debug [default: info for `coordinator` and `worker`, else warn]
    #[arg(long, value_name = "LEVEL", env = "BACKREACH_LOG", help_heading = "Logs")]
    log_level: Option<Level>,

    /// Plain lines, or one JSON object a line
    #[arg(
        long,
        value_name = "FORMAT",
        env = "BACKREACH_LOG_FORMAT",
        value_enum,
        default_value = "text",
        help_heading = "Logs"
    )]
    log_format: Format,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

impl LogArgs {
    /// Starts logging. Only this project's own events pass: libraries log headers and URLs,
    /// which hold secrets.
    pub fn init(self, default: Level) {
        let filter = Targets::new().with_target("backreach", self.log_level.unwrap_or(default));
        let lines = tracing_subscriber::fmt::layer().with_writer(io::stderr).with_ansi(false);
        let lines = lines.with_target(false).log_internal_errors(false);
        let lines = match self.log_format {
            Format::Text => lines.boxed(),
            Format::Json => lines.json().flatten_event(true).boxed(),
        };
        let _ = tracing_subscriber::registry().with(lines.with_filter(filter)).try_init();
    }
}

//! Standard output and error, which the reader may close at any time.
//!
//! `println!` would panic then. Here the output is dropped and the command goes on to
//! its own exit code.

use std::fmt::Display;
use std::io::{self, Write};

use anyhow::Context;

use crate::failure::Failure;
use crate::host::{self, Event};

/// Standard output, on which a closed pipe is no error.
pub struct Stdout;

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if host::tell(Event::Said(bytes)) {
            return Ok(bytes.len());
        }
        unless_closed(io::stdout().write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(io::stdout().flush())
    }
}

fn unless_closed(result: io::Result<()>) -> io::Result<()> {
    result.or_else(
        |error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) },
    )
}

/// Prints a result, ending it with a newline if it has none.
pub fn say(text: impl Display) -> Result<(), Failure> {
    let mut text = text.to_string();
    if !text.ends_with('\n') {
        text.push('\n');
    }
    Ok(Stdout.write_all(text.as_bytes()).context("cannot write the output")?)
}

/// Prints a line on standard error.
pub fn note(text: impl Display) {
    if !host::tell(Event::Noted(&text)) {
        // There is nowhere left to report a failure.
        let _ = writeln!(io::stderr(), "{text}");
    }
}

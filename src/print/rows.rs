//! The answer to a query, printed as it arrives.

use std::io::{self, Write};

use anyhow::Context;
use backreach_coordinator::client::{Rows, json_value};
use serde_json::Value;

use super::table::{self, Format};
use crate::failure::Failure;
use crate::host::{self, Event};

/// Prints `rows`, and returns how many there were. It stops early if the reader goes away.
pub async fn print(format: Format, mut rows: Rows) -> Result<u64, Failure> {
    if host::current().is_some() {
        return hand_over(rows).await;
    }
    let columns = rows.columns.clone();
    let (sender, mut receiver) = tokio::sync::mpsc::channel::<Vec<Vec<Option<String>>>>(4);
    let printer = tokio::task::spawn_blocking(move || {
        let names: Vec<_> = columns.iter().map(|column| &column.name).collect();
        let typed = |row: Vec<_>| -> Vec<Value> {
            columns.iter().zip(row).map(|(column, text)| json_value(column, text)).collect()
        };
        let rows = std::iter::from_fn(|| receiver.blocking_recv()).flatten().map(typed);
        let mut out = Watched { closed: false };
        table::write(&mut out, format, &names, rows)
            .or_else(|e| if out.closed { Ok(()) } else { Err(e) })
    });
    let mut count = 0;
    let outcome = loop {
        let mut chunk = Vec::new();
        let filled = fill(&mut rows, &mut chunk).await;
        count += chunk.len() as u64;
        if chunk.is_empty() || sender.send(chunk).await.is_err() || filled.is_err() {
            break filled;
        }
    };
    drop(sender);
    printer.await?.context("cannot write the output")?;
    outcome.map(|()| count)
}

async fn hand_over(mut answer: Rows) -> Result<u64, Failure> {
    let mut rows = Vec::new();
    while let Some(row) = answer.next().await? {
        rows.push(row);
    }
    let count = rows.len() as u64;
    host::tell(Event::Queried { columns: &answer.columns, rows });
    Ok(count)
}

async fn fill(rows: &mut Rows, chunk: &mut Vec<Vec<Option<String>>>) -> Result<(), Failure> {
    while chunk.len() < 1024
        && let Some(row) = rows.next().await?
    {
        chunk.push(row);
    }
    Ok(())
}

/// Standard output that fails once its reader has gone, and remembers why.
struct Watched {
    closed: bool,
}

impl Watched {
    fn watch<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.inspect_err(|error| self.closed |= error.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl Write for Watched {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.watch(io::stdout().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.watch(io::stdout().flush())
    }
}

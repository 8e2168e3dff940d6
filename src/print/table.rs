//! Rows as an aligned table, CSV or JSON.

use std::io::{self, BufWriter, Write};

use anyhow::Context;
use serde_json::{Map, Value};

use super::streams::Stdout;
use crate::failure::Failure;

/// The value of `--format`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Aligned columns
    #[default]
    Table,
    /// CSV with a header
    Csv,
    /// An array of objects
    Json,
}

/// Prints rows on standard output. Only a table holds them all in memory.
pub fn print(
    format: Format,
    columns: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = Vec<Value>>,
) -> Result<(), Failure> {
    Ok(write(Stdout, format, columns, rows).context("cannot write the output")?)
}

/// Writes rows, each with a value for every column.
pub fn write(
    out: impl Write,
    format: Format,
    columns: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = Vec<Value>>,
) -> io::Result<()> {
    let columns: Vec<&str> = columns.iter().map(AsRef::as_ref).collect();
    let mut out = BufWriter::new(out);
    match format {
        Format::Table => write_aligned(&mut out, &columns, &rows.into_iter().collect::<Vec<_>>())?,
        Format::Csv => write_csv(&mut out, &columns, rows.into_iter())?,
        Format::Json => write_json(&mut out, &columns, rows.into_iter())?,
    }
    out.flush()
}

/// Text with its control characters escaped, so that it cannot steer a terminal.
pub fn printable(text: &str) -> String {
    let escaped =
        |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    text.chars().map(escaped).collect()
}

/// A value as text. Null is empty, and a whole number has no decimals.
fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Number(number) => {
            let digits = number.to_string();
            digits.strip_suffix(".0").map(str::to_owned).unwrap_or(digits)
        }
        other => other.to_string(),
    }
}

fn write_aligned(out: &mut impl Write, columns: &[&str], rows: &[Vec<Value>]) -> io::Result<()> {
    let header: Vec<_> = columns.iter().map(|name| printable(name)).collect();
    let body: Vec<Vec<_>> =
        rows.iter().map(|row| row.iter().map(|value| printable(&text(value))).collect()).collect();
    let layout: Vec<_> = (0..columns.len())
        .map(|column| {
            let widths = body.iter().chain([&header]).map(|row| row[column].chars().count());
            (widths.max().unwrap_or(0), rows.iter().any(|row| row[column].is_number()))
        })
        .collect();
    let rule = layout.iter().map(|&(width, _)| "-".repeat(width)).collect();
    for row in [&header, &rule].into_iter().chain(&body) {
        let pad = |(cell, &(width, numeric)): (&String, &(usize, bool))| {
            let gap = " ".repeat(width - cell.chars().count());
            if numeric { gap + cell } else { cell.clone() + &gap }
        };
        writeln!(
            out,
            "{}",
            row.iter().zip(&layout).map(pad).collect::<Vec<_>>().join("  ").trim_end()
        )?;
    }
    Ok(())
}

fn write_csv(
    out: &mut impl Write,
    columns: &[&str],
    rows: impl Iterator<Item = Vec<Value>>,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(columns.iter().map(|&name| not_a_formula(name.to_owned())))?;
    for row in rows {
        writer.write_record(row.iter().map(|value| not_a_formula(text(value))))?;
    }
    writer.flush()
}

/// Spreadsheets run a field that starts like a formula, unless an apostrophe comes first.
fn not_a_formula(field: String) -> String {
    let runs = field.starts_with(['=', '+', '-', '@', '\t', '\r']) && field.parse::<f64>().is_err();
    if runs { format!("'{field}") } else { field }
}

fn write_json(
    out: &mut impl Write,
    columns: &[&str],
    rows: impl Iterator<Item = Vec<Value>>,
) -> io::Result<()> {
    // A query may repeat a column name, and an object would keep only the last.
    let mut keys: Vec<String> = Vec::new();
    for &name in columns {
        let numbered = (2..)
            .map(|number| format!("{name}_{number}"))
            .filter(|key| !columns.contains(&key.as_str()));
        let unused =
            std::iter::once(name.to_owned()).chain(numbered).find(|key| !keys.contains(key));
        keys.extend(unused);
    }
    out.write_all(b"[")?;
    for (index, row) in rows.enumerate() {
        let object: Map<_, _> = keys.iter().cloned().zip(row).collect();
        write!(out, "{}\n{}", if index == 0 { "" } else { "," }, Value::Object(object))?;
    }
    out.write_all(b"\n]\n")
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn rendered(format: Format) -> String {
        let rows = [vec![json!("=1+1,\x1b"), json!(-500.0)], vec![json!(null), json!(1.5)]];
        let mut out = Vec::new();
        write(&mut out, format, &["x", "x"], rows).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn text_stays_text_and_no_column_is_lost() {
        assert_eq!(rendered(Format::Csv), "x,x\n\"'=1+1,\x1b\",-500\n,1.5\n");
        assert_eq!(
            rendered(Format::Table),
            "x               x\n-----------  ----\n=1+1,\\u{1b}  -500\n              1.5\n"
        );
        assert_eq!(
            serde_json::from_str::<Value>(&rendered(Format::Json)).unwrap(),
            json!([{"x": "=1+1,\x1b", "x_2": -500.0}, {"x": null, "x_2": 1.5}])
        );
    }
}

//! The rows of a CSV file, cut down to the wanted columns.

use super::UserFileError;
use super::header::{Column, Header, bare, reader};
use super::number::Notation;
use super::text::decode;

/// Rows take far more memory than their text, so the limit on bytes is not enough.
const MAX_ROWS: usize = 5_000_000;

/// One row's fields, in the order of the wanted columns.
pub(super) struct Row<'a, const N: usize> {
    columns: &'a [Column; N],
    fields: &'a [String; N],
    places: [Option<usize>; N],
    notation: Notation,
}

impl<const N: usize> Row<'_, N> {
    pub(super) fn text(&self, column: usize) -> &str {
        &self.fields[column]
    }

    /// Whether the file has this column.
    pub(super) const fn has(&self, column: usize) -> bool {
        self.places[column].is_some()
    }

    pub(super) fn number(&self, column: usize) -> Result<f64, String> {
        self.notation.read(self.columns[column].name, &self.fields[column])
    }
}

/// Applies `read` to every row below the header, but for blank rows, `#` comments and
/// repeats of the header.
pub(super) fn read_rows<T, const N: usize>(
    file: &str,
    bytes: &[u8],
    columns: [Column; N],
    read: impl Fn(&Row<'_, N>) -> Result<T, String>,
) -> Result<Vec<T>, UserFileError> {
    read_rows_with(file, bytes, columns, N, read)
}

/// The same where only the first `required` of the columns must be there. They alone tell
/// the file's decimal mark.
pub(super) fn read_rows_with<T, const N: usize>(
    file: &str,
    bytes: &[u8],
    columns: [Column; N],
    required: usize,
    read: impl Fn(&Row<'_, N>) -> Result<T, String>,
) -> Result<Vec<T>, UserFileError> {
    let text = decode(bytes);
    let header = Header::find(file, &text, columns, required)?;
    let rows = fields(file, &text[header.offset..], &header)?;
    let notation = Notation::of(
        rows.iter().flat_map(|(_, fields)| &fields[..required]).map(String::as_str),
        header.delimiter,
    );
    let read_one = |(line, fields): &(usize, [String; N])| {
        read(&Row { columns: &columns, fields, places: header.places, notation })
            .map_err(|problem| UserFileError::new(file, *line, problem))
    };
    rows.iter().map(read_one).collect()
}

/// Each row's line and wanted fields. `table` starts at the header.
fn fields<const N: usize>(
    file: &str,
    table: &str,
    header: &Header<N>,
) -> Result<Vec<(usize, [String; N])>, UserFileError> {
    let (mut rows, mut headings) = (Vec::new(), None);
    let (mut reader, mut record) = (reader(table, header.delimiter), csv::StringRecord::new());
    loop {
        let (start, lines_before) =
            (reader.position().byte() as usize, reader.position().line() as usize - 1);
        if !reader
            .read_record(&mut record)
            .map_err(|error| UserFileError::new(file, None, error))?
        {
            return Ok(rows);
        }
        let source = table.get(start..reader.position().byte() as usize).unwrap_or_default();
        // The reader passes over empty lines, but reports the place before them.
        let line =
            header.line + lines_before + source.bytes().take_while(|&byte| byte == b'\n').count();
        let fault = |problem: String| Err(UserFileError::new(file, line, problem));
        if record.iter().any(|field| field.contains('\n')) && source.matches('"').count() % 2 == 1 {
            return fault(
                "a quote opens here and never closes, which would hide the rows below".into(),
            );
        }
        let wanted = header
            .places
            .map(|place| bare(place.and_then(|it| record.get(it)).unwrap_or_default()).to_owned());
        let is_heading = *headings.get_or_insert_with(|| wanted.clone()) == wanted;
        let filled = record.iter().enumerate().filter(|(_, field)| !bare(field).is_empty());
        let Some((last, _)) = filled.last() else { continue };
        if is_heading || (bare(&record[0]).starts_with('#') && record.len() != header.width) {
            continue;
        }
        if last >= header.width {
            return fault(format!(
                "the row has {} fields under a header of {}; put quotes round a value that holds {:?}",
                last + 1,
                header.width,
                char::from(header.delimiter)
            ));
        }
        if rows.len() == MAX_ROWS {
            return fault(format!("the file is over the limit of {MAX_ROWS} rows; split it"));
        }
        rows.push((line, wanted));
    }
}

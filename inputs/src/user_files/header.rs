//! Finding a CSV file's header, and with it the delimiter.

use super::UserFileError;
use super::text::{excerpt, nearest, plain_name};

/// A title or notes may take this many lines above the header.
const SEARCHED_LINES: usize = 200;

/// A column that is wanted.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub(super) name: &'static str,
    /// How a heading may state the unit. The first is used in messages.
    pub(super) units: &'static [&'static str],
}

pub(super) const FEET: &[&str] = &["feet", "ft"];
pub(super) const FEET_PER_SECOND: &[&str] = &["ft/s", "ft/sec", "fps", "ftps"];
pub(super) const RADIANS: &[&str] = &["radians", "rad"];
pub(super) const DEGREES: &[&str] = &["degrees", "deg", "°"];
pub(super) const SECONDS: &[&str] = &["seconds", "s", "sec"];
const FOREIGN_UNITS: &[&str] = &["m", "km", "nm", "nmi", "kt", "kts", "knots", "m/s", "mps"];

pub(super) struct Header<const N: usize> {
    /// The header's line, from 1.
    pub(super) line: usize,
    /// Where that line starts in the text.
    pub(super) offset: usize,
    pub(super) delimiter: u8,
    /// The number of fields.
    pub(super) width: usize,
    /// The field of each wanted column, if it is there.
    pub(super) places: [Option<usize>; N],
}

/// A field of a line that may be the header.
struct Heading {
    name: String,
    unit: Option<String>,
}

pub(super) fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A field without the spaces around it, nor quotes that a space kept the CSV reader from seeing.
pub(super) fn bare(field: &str) -> &str {
    field.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '\u{200b}'))
}

impl Heading {
    /// Reads `rho`, `Rho (ft)`, `rho [ft]` or `rho_ft`.
    fn new(field: &str) -> Self {
        let field = bare(field).trim_start_matches('#');
        if let Some((name, unit)) = field.split_once(['(', '[']) {
            let unit = unit.trim_end_matches([')', ']']).trim().to_lowercase();
            return Self { name: plain_name(name), unit: Some(unit) };
        }
        let name = plain_name(field);
        let units = [FEET, FEET_PER_SECOND, RADIANS, DEGREES, SECONDS, FOREIGN_UNITS];
        match name.rsplit_once('_') {
            Some((name, unit)) if units.iter().any(|known| known.contains(&unit)) => {
                Self { name: name.to_owned(), unit: Some(unit.to_owned()) }
            }
            _ => Self { name, unit: None },
        }
    }
}

impl<const N: usize> Header<N> {
    /// Takes the first line and delimiter that name the most of `columns`, of which the first
    /// `required` must be there.
    pub(super) fn find(
        file: &str,
        text: &str,
        columns: [Column; N],
        required: usize,
    ) -> Result<Self, UserFileError> {
        let (mut best, mut most, mut offset) = (None, 0, 0);
        for (line, source) in (1..).zip(text.split_inclusive('\n')).take(SEARCHED_LINES) {
            for delimiter in *b",;\t|" {
                let Some(Ok(record)) = reader(source, delimiter).into_records().next() else {
                    continue;
                };
                let headings: Vec<_> = record.iter().map(Heading::new).collect();
                let named = |column: &&Column| headings.iter().any(|each| each.name == column.name);
                let count = columns[..required].iter().filter(named).count();
                if count > most {
                    (best, most) = (Some((line, offset, delimiter, headings)), count);
                }
            }
            offset += source.len();
            if most == required {
                break;
            }
        }
        let wanted = columns.map(|column| column.name)[..required].join(", ");
        let Some((line, offset, delimiter, headings)) = best else {
            let problem =
                format!("there is no header; start with a line that names the columns {wanted}");
            return Err(UserFileError::new(file, None, problem));
        };
        let mut places = [None; N];
        for (index, column) in columns.into_iter().enumerate() {
            if index < required || headings.iter().any(|heading| heading.name == column.name) {
                let place = place_of(column, &headings, &wanted);
                places[index] = Some(place.map_err(|it| UserFileError::new(file, line, it))?);
            }
        }
        Ok(Self { line, offset, delimiter, width: headings.len(), places })
    }
}

fn place_of(
    Column { name, units }: Column,
    headings: &[Heading],
    wanted: &str,
) -> Result<usize, String> {
    let named = || headings.iter().enumerate().filter(|(_, heading)| heading.name == name);
    let in_our_unit = |heading: &Heading| {
        heading.unit.as_deref().is_none_or(|unit| units.is_empty() || units.contains(&unit))
    };
    let mut usable = named().filter(|(_, heading)| in_our_unit(heading));
    match (usable.next(), usable.next(), named().find_map(|(_, heading)| heading.unit.as_deref())) {
        (Some((place, _)), None, _) => Ok(place),
        (Some(_), Some(_), _) => Err(format!("two columns are named {name}; keep one")),
        (None, _, Some(unit)) => {
            let unit = [DEGREES, RADIANS]
                .iter()
                .find(|known| known.contains(&unit))
                .map_or_else(|| excerpt(unit), |known| known[0].to_owned());
            Err(format!("the column {name} is in {unit}; convert it to {}", units[0]))
        }
        (None, _, None) => {
            let others = headings.iter().map(|heading| heading.name.as_str());
            Err(
                match nearest(
                    name,
                    others.filter(|other| wanted.split(", ").all(|each| each != *other)),
                ) {
                    Some(typed) => format!(
                        "there is no column {name}; is {} a misspelling of it?",
                        excerpt(typed)
                    ),
                    None => format!("there is no column {name}; the file needs {wanted}"),
                },
            )
        }
    }
}

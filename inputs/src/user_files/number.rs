//! Numbers with a decimal point or a decimal comma.
//!
//! `1,200` is 1.2 to some writers and 1200 to others. Such a value is read only when
//! its mark is the one that the rest of the file uses for decimals.

use super::text::excerpt;

/// Spaces and apostrophes that group digits.
const GROUPERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// What a file's numbers say about its decimal mark.
#[derive(Clone, Copy)]
pub(super) struct Notation {
    /// `None` if the file uses both.
    decimal_mark: Option<char>,
}

enum Mark {
    None,
    Decimal(char),
    /// It may separate decimals or thousands.
    Doubtful(char),
}

fn mark(text: &str) -> Mark {
    let Some(place) = text.rfind(['.', ',']) else { return Mark::None };
    let (whole, mark, rest) =
        (&text[..place], char::from(text.as_bytes()[place]), &text[place + 1..]);
    let whole = whole.trim_start_matches(['-', '+', '−']);
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let leads_groups = (1..=3).contains(&whole.len()) && digits(whole) && !whole.starts_with('0');
    if leads_groups && rest.len() == 3 && digits(rest) {
        Mark::Doubtful(mark)
    } else {
        Mark::Decimal(mark)
    }
}

impl Notation {
    /// Without evidence in `values`, semicolons go with decimal commas, as spreadsheets have it.
    pub(super) fn of<'a>(values: impl Iterator<Item = &'a str>, delimiter: u8) -> Self {
        let (mut point, mut comma) = (false, false);
        for value in values {
            if let Mark::Decimal(mark) = mark(value) {
                *(if mark == '.' { &mut point } else { &mut comma }) = true;
            }
        }
        let decimal_mark = match (point, comma) {
            (true, true) => None,
            (false, true) => Some(','),
            (false, false) if delimiter == b';' => Some(','),
            _ => Some('.'),
        };
        Self { decimal_mark }
    }

    /// The finite number in one field of `column`.
    pub(super) fn read(self, column: &str, text: &str) -> Result<f64, String> {
        if text.is_empty() {
            return Err(format!("{column} is empty; give a number"));
        }
        let decimal_mark = match mark(text) {
            Mark::Doubtful(mark) if self.decimal_mark != Some(mark) => {
                let (grouped, decimal) = (text.replace(mark, ""), text.replace(mark, "."));
                let decimal = decimal.trim_end_matches('0').trim_end_matches('.');
                return Err(format!(
                    "{column} is {text}, which may mean {grouped} or {decimal}; \
                     use one decimal mark and no thousands separators"
                ));
            }
            Mark::Doubtful(mark) | Mark::Decimal(mark) => mark,
            Mark::None => '.',
        };
        let (whole, fraction) = text
            .rsplit_once(decimal_mark)
            .map_or((text, None), |(whole, rest)| (whole, Some(rest)));
        let other_mark = if decimal_mark == '.' { ',' } else { '.' };
        let groups: Vec<_> = whole.split(|c| c == other_mark || GROUPERS.contains(&c)).collect();
        let plain = groups.concat() + &fraction.map(|rest| format!(".{rest}")).unwrap_or_default();
        let value = plain.replace('−', "-").parse::<f64>().ok();
        value
            .filter(|value| value.is_finite() && groups[1..].iter().all(|group| group.len() == 3))
            .ok_or_else(|| format!("{column} is {}, which is not a finite number", excerpt(text)))
    }
}

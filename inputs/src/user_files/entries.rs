//! A flat TOML file, with its keys checked and each value's line kept for messages.

use std::collections::BTreeMap;
use std::fmt::Display;

use toml::{Spanned, Value};

use super::UserFileError;
use super::text::{decode, excerpt, nearest, plain_name};

pub struct Entries {
    file: String,
    values: BTreeMap<String, (usize, Value)>,
}

impl Entries {
    /// Reads a file whose keys, in any letter case and with `-` or `_`, are among `known`.
    pub fn parse(file: &str, bytes: &[u8], known: &[&str]) -> Result<Self, UserFileError> {
        let text = decode(bytes).replace('\u{a0}', " ");
        let line_at =
            |offset: usize| 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        let table: BTreeMap<Spanned<String>, Value> = toml::from_str(&text).map_err(|error| {
            let line = error.span().map(|span| line_at(span.start));
            let source = line.and_then(|line| text.lines().nth(line - 1)).unwrap_or_default();
            let problem = format!(
                "{} is not valid TOML: {}",
                excerpt(source),
                syntax_advice(source, error.message())
            );
            UserFileError::new(file, line, problem)
        })?;
        if table.is_empty() {
            // A failed export must not pass for a choice of every default.
            let problem = format!("the file sets nothing; the keys are {}", known.join(", "));
            return Err(UserFileError::new(file, None, problem));
        }
        let mut values = BTreeMap::new();
        for (key, value) in table {
            let (line, name) = (line_at(key.span().start), plain_name(key.get_ref()));
            let fault = |problem: String| Err(UserFileError::new(file, line, problem));
            if !known.contains(&name.as_str()) {
                let advice = match nearest(&name, known.iter().copied()) {
                    Some(meant) => format!("did you mean {meant}?"),
                    None if value.is_table() => {
                        "put the keys at the top, under no [section]".into()
                    }
                    None => format!("the keys are {}", known.join(", ")),
                };
                return fault(format!("unknown key {}; {advice}", excerpt(key.get_ref())));
            }
            if let Some((other, _)) = values.insert(name.clone(), (line, value)) {
                return fault(format!("{name} is also set on line {other}; keep one"));
            }
        }
        Ok(Self { file: file.to_owned(), values })
    }

    pub fn has(&self, key: &str) -> bool {
        self.values.contains_key(key)
    }

    /// The value of `key`, if it is set, as `read` understands it.
    pub fn value<T, E: Display>(
        &self,
        key: &str,
        read: impl FnOnce(&Value) -> Result<T, E>,
    ) -> Result<Option<T>, UserFileError> {
        let Some((line, value)) = self.values.get(key) else { return Ok(None) };
        read(value).map(Some).map_err(|problem| UserFileError::new(&self.file, *line, problem))
    }

    /// [`Entries::value`] for a parser of flags.
    pub fn text<T, E: Display>(
        &self,
        key: &str,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<Option<T>, UserFileError> {
        self.value(key, |value| parse(&flag_text(value)))
    }
}

/// A value as it would be typed after a flag, so that one parser serves both.
pub fn flag_text(value: &Value) -> String {
    match value {
        Value::String(text) => text.trim().to_owned(),
        Value::Array(items) => items.iter().map(flag_text).collect::<Vec<_>>().join(", "),
        Value::Table(ends)
            if ends.len() == 2 && ends.contains_key("lo") && ends.contains_key("hi") =>
        {
            format!("{}:{}", flag_text(&ends["lo"]), flag_text(&ends["hi"]))
        }
        other => other.to_string(),
    }
}

fn syntax_advice<'a>(line: &str, parser_says: &'a str) -> &'a str {
    let value = line
        .split_once('=')
        .map_or("", |(_, value)| value.split('#').next().unwrap_or(value).trim());
    let digits_around =
        |mark| value.contains(mark) && value.chars().all(|c| c.is_ascii_digit() || c == mark);
    if line.contains(['“', '”', '„', '‘', '’']) {
        "use straight quotes"
    } else if digits_around(',') {
        "write a decimal point, not a comma, and put a list in [brackets]"
    } else if digits_around(':') {
        "put the range in quotes"
    } else if value.starts_with('"') && value.contains('\\') {
        "put a path with backslashes in 'single quotes'"
    } else {
        parser_says.trim()
    }
}

//! From a file's bytes to text, and from typed names to ours.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The text of a file in UTF-8 or UTF-16, with `\n` ending its lines.
///
/// Every name and number that is read is ASCII, so the code page of other bytes
/// cannot change a result. They become replacement characters.
pub fn decode(bytes: &[u8]) -> String {
    let unmarked = match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ => UTF_8,
    };
    let encoding = Encoding::for_bom(bytes).map_or(unmarked, |(encoding, _)| encoding);
    let (text, _) = encoding.decode_without_bom_handling(bytes);
    // Joined files have marks in the middle, and DOS ended files with Ctrl-Z.
    text.trim_end_matches(['\x1a', '\0'])
        .replace('\u{feff}', "")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

/// A column or key name in lower case, with `_` for spaces and hyphens.
pub fn plain_name(name: &str) -> String {
    let words = name.split(|c: char| c.is_whitespace() || matches!(c, '-' | '_' | '\u{200b}'));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_").to_lowercase()
}

/// The candidate that `word` is most like, if it could be a misspelling of one.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let scored = candidates.into_iter().map(|each| (strsim::damerau_levenshtein(word, each), each));
    let close = scored.filter(|(edits, each)| *edits <= each.len().div_ceil(3));
    close.min_by_key(|(edits, _)| *edits).map(|(_, each)| each)
}

/// The start of a user's text, quoted and escaped for a message.
pub fn excerpt(text: &str) -> String {
    let text = text.trim();
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

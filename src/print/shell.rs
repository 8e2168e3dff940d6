//! Commands for the user to copy.

/// `text` as one word of a shell command.
pub fn word(text: &str) -> String {
    let plain = |c: char| c.is_ascii_alphanumeric() || "-_./:".contains(c);
    if !text.is_empty() && text.chars().all(plain) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

/// `text` as the last argument of a command, even if it looks like a flag.
pub fn operand(text: &str) -> String {
    format!("{}{}", if text.starts_with('-') { "-- " } else { "" }, word(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shell_reads_back_the_same_text() {
        for text in ["full-1", "", "it's $(date) `id` \"a b\" *;"] {
            let script = format!("printf %s {}", word(text));
            let output = std::process::Command::new("sh").args(["-c", &script]).output().unwrap();
            assert_eq!(output.stdout, text.as_bytes());
        }
    }
}

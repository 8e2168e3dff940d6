//! `--system unquantized`, from the flag to the pages.

mod queue;
mod refusals;
mod verdicts;

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

//! From keyword arguments to a command, through the command line's own parser.
//!
//! No setting is named here, so a new flag is a keyword argument at once, with the flag's errors.

use std::ffi::{OsStr, OsString};

use backreach::host::{Command, Failure, NetworkArgs, StoredArgs};
use clap::{Arg, ArgAction, CommandFactory, Parser};
use pyo3::FromPyObject;

use crate::errors::bad_input;

/// A command, or a part of one that the command line does not offer alone.
#[derive(Parser)]
#[command(name = "backreach")]
pub enum Request {
    #[command(flatten)]
    Command(Box<Command>),
    /// Follows a campaign to its end, as `run` does.
    Wait(StoredArgs),
    /// Reads what `map` draws.
    SpeedMap(StoredArgs),
    /// Reads what `replay ID` flies.
    Witnesses {
        #[arg(long)]
        id: Vec<i64>,
        #[command(flatten)]
        campaign: StoredArgs,
    },
    /// Reads what `networks inspect` lists.
    Layers(NetworkArgs),
}

/// The value of a keyword argument.
#[derive(FromPyObject)]
pub enum Setting {
    Switch(bool),
    /// One for a single value.
    Items(Vec<OsString>),
}

impl Request {
    /// The subcommand `name` with these settings.
    pub fn new(name: &str, settings: Vec<(String, Setting)>) -> Result<Self, Failure> {
        let parser = Self::command();
        let known = || parser.find_subcommand(name).into_iter().flat_map(|it| it.get_arguments());
        let mut words: Vec<OsString> = vec!["backreach".into(), name.into()];
        let mut operands = vec!["--".into()];
        for (key, setting) in settings {
            let long = key.replace('_', "-");
            let is_meant =
                |arg: &&Arg| arg.get_long().map_or(arg.get_id() == &key, |it| it == long);
            let arg = known().find(is_meant);
            let is_switch = arg.is_none_or(|arg| !arg.get_action().takes_values());
            match setting {
                Setting::Switch(false) if is_switch && arg.is_some() => {}
                Setting::Switch(_) if is_switch => words.push(format!("--{long}").into()),
                Setting::Switch(_) => {
                    return Err(bad_input(format_args!("{key} takes a value, not True or False")));
                }
                Setting::Items(items) if arg.is_some_and(Arg::is_positional) => {
                    operands.extend(items)
                }
                Setting::Items(items) => words.extend(flags(&long, arg, &items)),
            }
        }
        Self::try_parse_from(words.into_iter().chain(operands)).map_err(explain)
    }
}

/// The flag once for each item if it may be repeated, and otherwise once with them all.
fn flags(long: &str, arg: Option<&Arg>, items: &[OsString]) -> Vec<OsString> {
    // Joined by `=`, a value is never taken for a flag.
    let with = |value: &OsString| [format!("--{long}").into(), value.clone()].join(OsStr::new("="));
    if matches!(arg.map(Arg::get_action), Some(ArgAction::Append)) {
        return items.iter().map(with).collect();
    }
    let names = arg.and_then(Arg::get_value_names).unwrap_or_default();
    let is_range = names.iter().any(|name| name.contains(':'));
    vec![with(&items.join(OsStr::new(if is_range { ":" } else { "," })))]
}

/// The parser's message, less its advice on how to type in a shell.
fn explain(error: clap::Error) -> Failure {
    let text = error.render().to_string();
    let is_usage = |line: &str| line.starts_with("Usage:") || line.starts_with("For more info");
    let lines = text.trim_start_matches("error: ").lines().take_while(|line| !is_usage(line));
    let lines = lines.map(str::trim).filter(|it| !it.is_empty() && !it.starts_with("tip: to pass"));
    bad_input(lines.collect::<Vec<_>>().join("\n  "))
}

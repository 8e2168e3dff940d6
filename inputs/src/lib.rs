//! What users type and save: a campaign's settings, and CSV and TOML files.

pub mod config;
#[cfg(test)]
#[path = "../../tests/support/damage.rs"]
mod damage;
pub mod settings;
pub mod user_files;

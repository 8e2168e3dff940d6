//! End-to-end tests of the `backreach` binary. They are one program, as each costs a slow link.

mod harness;

mod bad_specs;
mod bench;
mod check;
mod completions;
mod download;
mod fleet;
mod flown;
mod limits;
mod network_files;
mod networks;
mod prerequisites;
mod readme;
mod records;
mod released;
mod repair;
mod scaling;
mod scripts;
mod show;
mod simulate;
mod unquantized;
mod verify;

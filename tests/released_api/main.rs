//! A program written against the release at commit 8ac49ce. It must keep compiling, unedited.
//!
//! Each module uses one part of that API item by item, in the ways that `uses` defines.
//! `program` runs a campaign through it. An edit that makes this compile again hides a break.

#[macro_use]
mod uses;

mod campaigns;
mod coordinator;
mod flights;
mod messages;
mod networks;
mod pages;
mod program;
mod user_files;
mod wire;
mod worker;

//! Replays, maps, reports, comparisons, the dashboard's routes and the documented queries.

mod claims;
mod dashboard;
mod documented_sql;
mod replays;
mod reproducing;
mod results;

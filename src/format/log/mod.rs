//! Logs: a record is a line that has a time, with the lines below it that have none.
//!
//! `search` finds each input's `Stamps`, a `spot` in the line and a form, by an `election`. `dialect` puts the
//! inputs on one timeline, and `records` cuts and scans one of them. `suspicion` is for logs taken for lines.

mod dialect;
mod election;
mod pairs;
mod records;
mod search;
mod spot;
mod suspicion;

pub use dialect::LOG;
pub use suspicion::suspect;

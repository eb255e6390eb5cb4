//! Logs: a record is a line that has a time, with the lines below it that have none.
//!
//! `search` finds each input's main `Stamps`, a `spot` in the line and a form, by an `election`. A line without such
//! a time may have one in another form, which `mixed` looks for after the `prefix` of its source. `dialect` puts the
//! inputs on one timeline, and `records` cuts and scans one of them. `detect` tells a log from other text.

mod detect;
mod dialect;
mod election;
mod mixed;
mod pairs;
mod prefix;
mod records;
mod search;
mod spot;

pub use detect::{recognise_by_content, recognise_by_name, recognise_json_by_name};
pub use dialect::LOG;

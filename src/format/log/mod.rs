//! Reads logs. A record is a line that has a timestamp, together with the lines below it that have none.
//!
//! `recognise` tells a log from other text. `search` finds each input's `TimestampLayout`, which says where in a line
//! the timestamp is (see `position`) and how it is written. `detect` chooses that layout by how many opening lines it
//! fits. A line without such a timestamp may have one in another form, which `mixed` looks for after the line's
//! `prefix`. `dialect` puts all inputs on one timeline, and `records` cuts and scans one input.

mod detect;
mod dialect;
mod mixed;
mod pairs;
mod position;
mod prefix;
mod recognise;
mod records;
mod search;

pub use dialect::LOG;
pub use recognise::{recognise_by_content, recognise_by_name, recognise_json_by_name};

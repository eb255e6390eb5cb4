//! Finding a column's type from its cells. Delimited and aligned tables are sorted by what this finds, and strings
//! of other formats draw a warning by it.
//!
//! `column` tallies each cell under every way of reading that fits it, with a file for each kind of value. The way
//! that reads most wins, if it reads over half of the cells. `settle` then gives the key its details, and `rivals`
//! refuses a column that another reading, just as likely, would put in another order.

mod column;
mod fit;
mod identifiers;
mod markers;
mod numbers;
mod quantities;
mod rivals;
mod settle;
mod strings;
mod times;

pub use column::Inference;
pub use settle::{Context, settle};
pub use strings::warn_of_strings;

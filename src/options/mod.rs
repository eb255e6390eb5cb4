//! The options of a sort. Each one is a query parameter, a flag of the command and a keyword in Python.
//!
//! `table` defines every option as a typed constant, such as [`LIMIT`]. `value` has the types of their values, and
//! `scope` has the rules on where an option applies. A [`Query`] holds the options that one call gave, and
//! `query.get(&LIMIT)` returns a parsed value. `suggest` proposes a known option in place of an unknown one.

mod query;
mod scope;
mod suggest;
mod table;
#[cfg(test)]
mod tests;
mod value;

pub use query::Query;
pub use scope::{CallFact, Route};
pub use table::*;
#[cfg(feature = "service")]
pub use value::{Choice, ValueSyntax};
pub use value::{Count, Text, TextList, known_word};

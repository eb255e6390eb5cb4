//! A table's columns as the options see them, whichever format holds the table.

mod binding;
pub mod describe;

use std::fmt;
use std::sync::Arc;

#[cfg(feature = "python")]
pub use binding::columns_with_keys;
pub use binding::{KeyColumn, find_keys};

use crate::problem::quote;

pub struct Column {
    pub name: String,
    pub type_name: String,
    pub kind: Kind,
    /// If it has one dictionary in the whole job: the place of each of those values in their plain order.
    pub ranks: Option<Arc<[u16]>>,
}

pub enum Kind {
    Key(Meaning),
    Struct(Vec<Column>),
    /// It has no order, as a list or a map.
    Other,
}

/// What the bytes of a column's values mean. Their width is the array's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    /// Also dates, times and durations, and decimals, whose scale is the same throughout.
    Signed,
    /// Also booleans.
    Unsigned,
    /// A place in an ordered dictionary.
    Rank,
    Float,
    /// A signed integer with its most significant byte first, as Parquet has long decimals.
    BigEndian,
    /// Parquet's old timestamp: nanoseconds, and then a day.
    Int96,
    /// Strings, and bytes of any length.
    Text,
    FixedBytes,
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of type {}", quote(&self.name), quote(&self.type_name))
    }
}

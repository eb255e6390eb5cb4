//! Describes the typed columns of a table in the same way for Parquet, Arrow files and data in memory, so that sort
//! fields can be bound to them.

mod binding;
pub mod describe;

use std::fmt;
use std::sync::Arc;

#[cfg(feature = "python")]
pub use binding::columns_with_keys;
pub use binding::{SortFieldColumn, find_keys};

use crate::problem::quote;

/// One column of Parquet or Arrow, or one field of a struct in such a column.
pub struct TypedColumn {
    pub name: String,
    pub type_name: String,
    pub kind: Sortability,
    /// The sorted position of each value of the column's dictionary, if the column has one dictionary in the whole job.
    pub ranks: Option<Arc<[u16]>>,
}

/// Whether rows can be sorted by a typed column itself, only by the fields of its struct, or not by that column at all.
pub enum Sortability {
    Key(ValueRepresentation),
    Struct(Vec<TypedColumn>),
    /// The column's type has no order, as with a list or a map.
    Unsortable,
}

/// How the bytes of a key column's values are interpreted. The width of a value comes from the array that holds it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ValueRepresentation {
    /// The values are little-endian signed integers. These include dates, times and durations, and also decimals, since
    /// a column has one scale throughout.
    Signed,
    /// The values are unsigned integers or booleans.
    Unsigned,
    /// The values are positions in an ordered dictionary, and sort by position.
    Rank,
    Float,
    /// The values are signed integers with the most significant byte first, which is how Parquet stores long decimals.
    BigEndian,
    /// The values are Parquet's legacy timestamps, which hold the nanoseconds of the day and then the day.
    Int96,
    /// The values are strings or byte strings of any length.
    Text,
    FixedBytes,
}

impl fmt::Display for TypedColumn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of type {}", quote(&self.name), quote(&self.type_name))
    }
}

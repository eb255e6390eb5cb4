//! The rules that detect the structure of a CSV or TSV table. They run in this order:
//!
//! ```text
//! opening      reads the first rows
//! delimiter    chooses the delimiter, and how quotes are escaped
//! titles       finds the row that is most likely the header
//! header       prefers a row that holds the names in `by`
//! first_row    checks whether that row is data after all, and finds rows of units
//! types        infers the types of the sort fields
//! ```
//!
//! `recognise` decides whether text is a table at all. `role` recognises empty rows and horizontal rules. The rules
//! that infer a column's type from its cells are in `order::infer`.

mod delimiter;
mod first_row;
mod header;
mod opening;
mod recognise;
mod role;
mod titles;
mod types;

pub use delimiter::{DELIMITERS, default_syntax, format_of};
pub use first_row::{FirstRowKind, RowWithColumnsBelow};
pub use header::{HeaderWithOffsets, TableShape};
pub use opening::TableOpening;
pub use recognise::{RECOGNITION_LEN, recognise_table};
pub use role::role;
pub use types::{ColumnTypeSampler, key_memory};

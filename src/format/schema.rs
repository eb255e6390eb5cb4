//! What the opening of the inputs settles for all of them, in a form that another process can take over.

use serde::{Deserialize, Serialize};

use super::kind::Format;
use super::table::Table;
use crate::order::SortField;

#[derive(Serialize, Deserialize)]
pub struct Schema {
    pub format: Format,
    /// The byte-order mark, titles and header.
    pub top: Vec<u8>,
    pub has_header: bool,
    /// For lines: the header without its line end.
    pub(super) header_line: Option<Vec<u8>>,
    /// Follows each record, unless records have their own line ends.
    pub terminator: Option<u8>,
    /// `None` unless it is a table that has a row.
    pub(super) columns: Option<Columns>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Columns {
    pub names: Option<Vec<String>>,
    pub table: Table,
    /// With their inferred types.
    pub fields: Vec<SortField>,
}

//! Describes how a table is read, for the response of `inspect`.

use serde::{Deserialize, Serialize};

use super::binding::column_name;
use crate::options::QuoteEscape;
use crate::order::{ColumnInference, KeyType, SortField};

/// The delimiter, the header's line and the column types that were detected for a table. Formats that are not tables
/// leave all of these empty.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct TableDescription {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delimiter: Option<char>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub escape: Option<QuoteEscape>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub header_line: Option<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<ColumnSummary>,
}

/// The name of one column, and the name of the type that it would be sorted as.
#[derive(Clone, Serialize, Deserialize)]
pub struct ColumnSummary {
    /// The column's name in the header, or its position from 1 if the table has no header.
    pub name: String,
    pub r#type: String,
}

impl ColumnSummary {
    /// Returns the name and inferred type of each column. `keys` pairs each sort field with the position of its column.
    /// Such a column is reported with the sort field's type.
    pub fn all<'c, 'k>(
        names: Option<&[String]>,
        columns: impl Iterator<Item = &'c ColumnInference>,
        keys: impl Iterator<Item = (usize, &'k SortField)>,
    ) -> Vec<Self> {
        let describe = |(position, column): (usize, &ColumnInference)| {
            let name = column_name(names, position);
            Self { r#type: column.inferred_type(&name).name().to_owned(), name }
        };
        let mut all = Vec::from_iter(columns.enumerate().map(describe));
        for (position, key) in keys {
            if let Some(column) = all.get_mut(position) {
                key.key_type.unwrap_or(KeyType::PLAIN_TEXT).name().clone_into(&mut column.r#type);
            }
        }
        all
    }
}

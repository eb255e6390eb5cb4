//! How a table is read, as `inspect` tells it.

use serde::{Deserialize, Serialize};

use super::binding::column_name;
use crate::order::{Inference, KeyType, SortField};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Description {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delimiter: Option<char>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub escape: Option<Escape>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub header_line: Option<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<ColumnType>,
}

/// How a quote is written inside a quoted cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Escape {
    Double,
    Backslash,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ColumnType {
    /// Without a header, it is the position.
    pub name: String,
    pub r#type: String,
}

impl ColumnType {
    /// A column that is a key has that key's type.
    pub fn all<'c, 'k>(
        names: Option<&[String]>,
        columns: impl Iterator<Item = &'c Inference>,
        keys: impl Iterator<Item = (usize, &'k SortField)>,
    ) -> Vec<Self> {
        let describe = |(position, column): (usize, &Inference)| {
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

//! How a table is read, as `inspect` tells it.

use serde::{Deserialize, Serialize};

use super::layout::Escape;
use crate::order::{KeyType, SortField};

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

#[derive(Clone, Serialize, Deserialize)]
pub struct ColumnType {
    /// Without a header, it is the position.
    pub name: String,
    pub r#type: String,
}

impl ColumnType {
    /// A column that is a key has that key's type.
    pub fn all<'k>(
        names: Option<&[String]>,
        inferred: impl Iterator<Item = KeyType>,
        keys: impl Iterator<Item = (usize, &'k SortField)>,
    ) -> Vec<Self> {
        let mut types = Vec::from_iter(inferred);
        for (position, key) in keys {
            if let Some(key_type) = types.get_mut(position) {
                *key_type = key.key_type.unwrap_or(KeyType::PLAIN_TEXT);
            }
        }
        let column = |(position, key_type): (usize, KeyType)| Self {
            name: names.map_or_else(|| (position + 1).to_string(), |names| names[position].clone()),
            r#type: key_type.name().to_owned(),
        };
        types.into_iter().enumerate().map(column).collect()
    }
}

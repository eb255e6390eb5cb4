//! Places in the input, as messages give them.

use std::fmt;

use serde::Serialize;

/// Where in the input a problem or a warning lies. Lines and columns count from 1, and the others from 0.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Place {
    /// Which of the inputs.
    #[serde(skip)]
    pub input: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub array: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub index: Option<u64>,
}

/// Such as `At line 2, column 5: `, or nothing.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts =
            [("array", self.array), ("index", self.index), ("line", self.line), ("column", self.column)];
        let known: Vec<_> =
            parts.iter().filter_map(|(name, value)| Some(format!("{name} {}", (*value)?))).collect();
        if known.is_empty() { Ok(()) } else { write!(f, "At {}: ", known.join(", ")) }
    }
}

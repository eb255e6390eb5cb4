//! The formats, and what a request may say about them.

use serde::{Deserialize, Serialize};

use crate::order::Path;
use crate::problem::Problem;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Json,
    #[serde(rename = "jsonl")]
    JsonLines,
    Csv,
    Tsv,
    Lines,
}

impl Format {
    pub const NAMES: [(&str, Self); 5] = [
        ("json", Self::Json),
        ("jsonl", Self::JsonLines),
        ("csv", Self::Csv),
        ("tsv", Self::Tsv),
        ("lines", Self::Lines),
    ];

    pub fn is_json(self) -> bool {
        matches!(self, Self::Json | Self::JsonLines)
    }

    pub fn is_table(self) -> bool {
        matches!(self, Self::Csv | Self::Tsv)
    }
}

/// How records lie in the input.
#[derive(Clone, Default)]
pub struct Layout {
    /// `None` leaves it to the content.
    pub format: Option<Format>,
    /// Whether content of no known format is read as lines, and not refused as malformed JSON.
    pub falls_back_to_lines: bool,
    /// Whether each element of the outer array, or each line, is an array of items.
    pub nested: bool,
    pub at: Option<Path>,
    pub delimiter: Option<u8>,
    pub header: Option<bool>,
    pub quoting: Option<bool>,
}

impl Layout {
    pub fn check_every_option_applies(&self, format: Format) -> Result<(), Problem> {
        let idle = if self.at.is_some() && format != Format::Json {
            "⟨at⟩ names an array inside one JSON document, so it cannot go with lines or rows. Leave it out, or add ⟨format=json⟩."
        } else if self.nested && !format.is_json() {
            "Tables and lines go to /sort only. This route takes JSON or JSON Lines."
        } else if (self.delimiter.is_some() || self.header.is_some()) && format.is_json() {
            "⟨delimiter⟩ and ⟨header⟩ apply only to tables and lines. Add ⟨format=csv⟩ or ⟨format=lines⟩, or leave them out."
        } else if self.quoting.is_some() && !format.is_table() {
            "⟨quoting⟩ applies only to tables. Add ⟨format=csv⟩, or leave it out."
        } else if self.delimiter == Some(b'"') && self.quoting != Some(false) && format.is_table() {
            "⟨delimiter⟩ can be a quote only with ⟨quoting=false⟩."
        } else {
            return Ok(());
        };
        Err(Problem::option(idle))
    }
}

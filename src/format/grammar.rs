//! Scanning a chunk, whatever its format.

use super::chunk::{Chunk, Sink, Span};
use super::classify::vectorized;
use super::json::Json;
use super::lines::Lines;
use super::table::Table;
use crate::order::{Order, SortField};
use crate::problem::{Code, Problem, quote};

pub enum Syntax {
    Json(Json),
    Table(Table),
    Lines(Lines),
}

pub struct Grammar {
    pub(super) syntax: Syntax,
    /// With a field for each key that a scan gives, and for a table the inferred types.
    pub order: Order,
}

impl Grammar {
    pub fn scan(&self, chunk: &Chunk, sink: &mut impl Sink) -> Result<(), Problem> {
        let order = &self.order;
        match &self.syntax {
            Syntax::Json(json) => vectorized(
                #[inline(always)]
                || json.scan(chunk, order.fields.len(), sink),
            ),
            Syntax::Table(table) => vectorized(
                #[inline(always)]
                || table.scan(chunk, order, sink),
            ),
            Syntax::Lines(lines) => vectorized(
                #[inline(always)]
                || lines.scan(chunk, order, sink),
            ),
        }
    }

    /// Checks only that JSON is well-formed.
    pub fn check_syntax(&self, chunk: &Chunk) -> Result<(), Problem> {
        if let Syntax::Json(json) = &self.syntax { json.check_syntax(chunk) } else { Ok(()) }
    }

    /// Whether an error gives its record's index. Rows and lines go by their line alone.
    pub fn counts_items(&self) -> bool {
        matches!(self.syntax, Syntax::Json(_))
    }

    /// The problem with a key that no record has. `records` are the first ones, in `text`.
    pub fn missing(&self, field: &SortField, text: &[u8], records: &[Span]) -> Problem {
        let path = quote(&field.path.spelling);
        let detail = match &self.syntax {
            Syntax::Json(_) => {
                format!("No item has the path {path}. {}", super::json::hints::for_key(field, text, records))
            }
            _ => format!(
                "No line has a field {path}. Positions count from 1. If other marks separate them, state the ⟨delimiter⟩."
            ),
        };
        Problem::new(Code::PathNotFound, detail)
    }
}

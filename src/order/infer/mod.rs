//! Infers the type of a column from its cells. Delimited and aligned tables are sorted by the inferred type. The
//! strings of other formats are sorted as text, and the inferred type only leads to a warning.
//!
//! `column` counts each cell under the types that can read it, with the help of one file for each kind of value, and
//! `ColumnInference::best` chooses a type from those counts. `apply_types` then gives the sort field that type, with
//! details such as the decimal mark. `ambiguity` refuses a column, or warns of it, if another plausible type or decimal
//! mark would sort it differently.

mod ambiguity;
mod apply_types;
mod candidate;
mod column;
mod identifiers;
mod markers;
mod numbers;
mod quantities;
mod text_warnings;
mod times;

pub use apply_types::{TableWideEvidence, apply_inferred_types};
pub use column::ColumnInference;
pub use text_warnings::warn_of_strings;

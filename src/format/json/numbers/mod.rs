//! A fast path that reads and writes the commonest request body, which is one JSON array of plain numbers.
//!
//! Each number becomes a 64-bit code that orders as the number does, and from which its text can be written again. So
//! the numbers need no spans and no keys. When a function here returns `None`, the input is something else, valid or
//! not, and is left to the general scanner.

mod decimal;
mod digits;
mod integer;
mod irregular;
mod notation;
mod read;
mod vector;

pub use irregular::{IrregularNumber, deduplicate_irregular};
pub use notation::{NOTATION_OPENING_LEN, NumberNotation};
pub use read::{ChunkedNumberArray, NumberTextSummary};

//! A faster reader and writer for the commonest body: one array of plain numbers.
//!
//! Each number becomes a 64-bit code that orders as it does, and from which its text can be written
//! again. So they need no spans and no keys. Wherever `None` is returned, the text is something else,
//! valid or not, and is left to the general scanner.

mod decimal;
mod digits;
mod integer;
mod irregular;
mod notation;
mod read;
mod vector;

pub use irregular::{Irregular, settle_irregular};
pub use notation::{Notation, OPENING};
pub use read::{Outline, Spelling};

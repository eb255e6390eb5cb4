//! All that writing text needs to know of the inputs, as a plain value. Typed columns have a `TableSchema` instead.

use std::sync::Arc;

use crate::format::json::numbers::{IrregularNumber, NumberNotation};
use crate::format::text::ByteClassifier;
use crate::format::{Format, OutputFrame};

/// The format of a text output, and the text that stands around its records.
#[derive(Clone)]
pub struct TextSchema {
    pub format: &'static Format,
    pub frame: OutputFrame,
    /// How to rebuild the records' text, if the input was an array of plain numbers that were read as one `u64` each.
    pub numbers: Option<NumberSpeller>,
}

/// How to turn the words of a JSON array of plain numbers back into the numbers' exact text.
#[derive(Clone)]
pub struct NumberSpeller {
    /// XOR with this mask turns a word back into the signed integer that encodes its number. The mask differs for an
    /// ascending and a descending sort.
    pub flip: u64,
    pub notation: NumberNotation,
    /// The few numbers whose text in the input differs from the text that `notation` would write for them.
    pub irregular: Arc<[IrregularNumber]>,
    pub classifier: ByteClassifier,
    /// How many numbers the input has, and the bytes of their text without commas.
    pub count: usize,
    pub text_len: usize,
}

impl NumberSpeller {
    /// Appends the numbers that these words stand for, with commas between them.
    pub fn write(&self, words: &[u64], out: &mut Vec<u8>) {
        let flip = self.flip;
        let codes = words.iter().map(move |word| (word ^ flip).cast_signed());
        self.notation.write(codes, &self.irregular, self.classifier, out);
        out.pop();
    }
}

//! Handles values of sort fields that are not valid UTF-8, in an input that declared no other charset. Such bytes are
//! read as Windows-1252 wherever characters are needed.

use std::borrow::Cow;

use encoding_rs::{Encoding, WINDOWS_1252};

use super::collector::BatchCollector;
use super::segment::Span;
use crate::order::{Order, PaddedSlice};
use crate::problem::{Fix, WarningKind};

/// One byte of Windows-1252 becomes at most this many bytes of UTF-8.
const MAX_GROWTH: usize = 3;

/// Decodes bytes as UTF-8 if they are valid UTF-8, and otherwise as Windows-1252.
pub fn characters(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from)
}

/// Returns the fix that declares Windows-1252, which is the commonest charset of text that is not UTF-8.
pub fn windows_1252() -> Fix {
    Fix::set("charset", "windows-1252").with_effect("if that is its charset")
}

/// Checks that the values of sort fields in one segment are UTF-8. It warns of a value that is not, and decodes it if
/// needed.
pub struct NonUtf8FieldDecoder {
    pub is_all_utf8: bool,
    decoded: String,
}

impl NonUtf8FieldDecoder {
    pub fn new(text: &[u8], collector: &mut BatchCollector<'_>) -> Self {
        let is_all_utf8 = Encoding::utf8_valid_up_to(text) == text.len();
        collector.facts.has_invalid_utf8 = !is_all_utf8;
        Self { is_all_utf8, decoded: String::new() }
    }

    /// Returns the most memory that [`read`](Self::read) uses for a value of `len` bytes.
    pub fn working_space(&self, len: usize, order: &Order, field: usize) -> usize {
        if self.is_all_utf8 || !order.reads_characters(field) { 0 } else { MAX_GROWTH * len }
    }

    /// Returns the bytes of a sort field's value. Bytes that are not UTF-8 draw a warning, and are decoded as
    /// Windows-1252 if the sort field's type or locale needs characters.
    #[inline(always)]
    pub fn read<'a>(
        &'a mut self,
        bytes: PaddedSlice<'a>,
        source: Span,
        order: &Order,
        field: usize,
        collector: &mut BatchCollector<'_>,
    ) -> PaddedSlice<'a> {
        if self.is_all_utf8 || str::from_utf8(&bytes).is_ok() {
            return bytes;
        }
        collector.warn_of_key(WarningKind::NotUtf8, field, source, || Some(windows_1252()));
        if !order.reads_characters(field) {
            return bytes;
        }
        self.decoded = characters(&bytes).into_owned();
        PaddedSlice::exact(self.decoded.as_bytes())
    }
}

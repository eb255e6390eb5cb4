//! Text that is not UTF-8, though nothing named its charset.

use std::borrow::Cow;

use encoding_rs::{Encoding, WINDOWS_1252};

use super::collector::Collector;
use super::segment::Span;
use super::window::Window;
use crate::order::{Order, Padded};
use crate::problem::{Fix, Problem, WarningKind};

/// A byte of Windows-1252 takes up to this many in UTF-8.
const MAX_GROWTH: usize = 3;

/// Bytes as UTF-8 if they are that, and otherwise as Windows-1252.
pub fn characters(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from)
}

/// The commonest charset of text that is not UTF-8.
pub fn windows_1252() -> Fix {
    Fix::set("charset", "windows-1252").with_effect("if that is its charset")
}

/// Does nothing, since UTF-16 without a byte-order mark is refused when an input is opened.
pub fn check_is_not_utf16(_: &mut Window) -> Result<(), Problem> {
    Ok(())
}

/// Reads the keys of one segment of a table or of lines.
pub struct KeyDecoder {
    pub is_all_utf8: bool,
    decoded: String,
}

impl KeyDecoder {
    pub fn new(text: &[u8], collector: &mut Collector<'_>) -> Self {
        let is_all_utf8 = Encoding::utf8_valid_up_to(text) == text.len();
        collector.facts.has_other_charset = !is_all_utf8;
        Self { is_all_utf8, decoded: String::new() }
    }

    /// The most memory that [`read`](Self::read) takes for a key of this length.
    pub fn working_space(&self, len: usize, order: &Order, field: usize) -> usize {
        if self.is_all_utf8 || !order.reads_characters(field) { 0 } else { MAX_GROWTH * len }
    }

    /// A key's bytes, decoded if they have to be read as characters.
    #[inline(always)]
    pub fn read<'a>(
        &'a mut self,
        bytes: Padded<'a>,
        source: Span,
        order: &Order,
        field: usize,
        collector: &mut Collector<'_>,
    ) -> Padded<'a> {
        if self.is_all_utf8 || str::from_utf8(&bytes).is_ok() {
            return bytes;
        }
        collector.warn_of_key(WarningKind::NotUtf8, field, source, || Some(windows_1252()));
        if !order.reads_characters(field) {
            return bytes;
        }
        self.decoded = characters(&bytes).into_owned();
        Padded::exact(self.decoded.as_bytes())
    }
}

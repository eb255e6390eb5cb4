//! Keys in tables and lines that are not UTF-8.

use std::borrow::Cow;

use encoding_rs::{Encoding, WINDOWS_1252};

use super::chunk::Sink;
use crate::order::{Order, Padded};

/// Bytes as UTF-8 if they are that, and otherwise as Windows-1252.
pub fn characters(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from)
}

pub struct Legacy {
    pub is_all_utf8: bool,
    decoded: String,
}

impl Legacy {
    pub fn of(text: &[u8], sink: &mut impl Sink) -> Self {
        let is_all_utf8 = Encoding::utf8_valid_up_to(text) == text.len();
        if !is_all_utf8 {
            sink.note_other_bytes(false);
        }
        Self { is_all_utf8, decoded: String::new() }
    }

    /// The most memory that [`read`](Self::read) takes for a key of this length.
    pub fn working_space(&self, len: usize, order: &Order, field: usize) -> usize {
        if self.is_all_utf8 || !order.reads_characters(field) { 0 } else { 3 * len }
    }

    /// A key's bytes, decoded if they have to be read as characters.
    #[inline(always)]
    pub fn read<'a>(
        &'a mut self,
        bytes: Padded<'a>,
        order: &Order,
        field: usize,
        sink: &mut impl Sink,
    ) -> Padded<'a> {
        if self.is_all_utf8 || str::from_utf8(&bytes).is_ok() {
            return bytes;
        }
        sink.note_other_bytes(true);
        if !order.reads_characters(field) {
            return bytes;
        }
        self.decoded = characters(&bytes).into_owned();
        Padded::exact(self.decoded.as_bytes())
    }
}

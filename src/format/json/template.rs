//! A fast path that scans a JSON record which has the same structure as an earlier one, as nearly all records do.
//!
//! A template is the text of a record with a hole in place of each scalar value. A text that repeats the fixed parts,
//! and has a valid scalar in each hole, is valid JSON with the same names in the same places. So names are compared 16
//! bytes at a time, and are never looked up.

use super::field_finder::SortFieldSpans;
use super::scan::{Scanner, Span};
use crate::format::text::ByteClassifier;

/// No template is learned from a record of more than this many bytes, because long records are seldom alike.
const MAX_LEN: usize = 16 << 10;
/// Learning a template costs about as much as scanning this many records. So a new template is learned only after more
/// than this many records in a row, plus the current `backoff`, have failed to match.
const MIN_BACKOFF: u32 = 4;
const MAX_BACKOFF: u32 = 256;
const WORD: usize = size_of::<u128>();

/// Up to 16 bytes of a template's fixed text, which may be followed by a hole for a scalar value.
struct TemplateLiteral {
    text: u128,
    mask: u128,
    len: u8,
    has_hole: bool,
    /// The set of sort fields, as bits, whose value is the scalar that follows this chunk of the template's fixed text.
    keys: u16,
}

/// The fixed text of a recent JSON record, with holes for its scalar values, against which later records are matched.
#[derive(Default)]
pub struct RecordTemplate {
    chunks: Vec<TemplateLiteral>,
    present: u16,
    /// The number of records that have failed to match since the last match, or since the template was learned.
    misses: u32,
    /// The number of extra failures to wait for before another template is learned. The number roughly doubles with
    /// each attempt to learn, up to `MAX_BACKOFF`, and a match resets it to 0.
    backoff: u32,
}

impl RecordTemplate {
    /// Returns the span of the record at `start` if it matches the template, and stores the spans of its sort fields in
    /// `fields`. Even a failed match may overwrite `fields`.
    #[inline(always)]
    pub fn scan(
        &mut self,
        text: &[u8],
        start: usize,
        fields: &mut SortFieldSpans,
        classifier: ByteClassifier,
    ) -> Option<Span> {
        if self.chunks.is_empty() {
            return None;
        }
        let mut scanner = Scanner::with_classifier(text, start, classifier);
        for chunk in &self.chunks {
            if u128::from_le_bytes(*text[scanner.at..].first_chunk()?) & chunk.mask != chunk.text {
                return None;
            }
            scanner.at += usize::from(chunk.len);
            if chunk.has_hole {
                let start = scanner.at;
                scanner.scalar(scanner.byte()).ok()?;
                fields.set(chunk.keys, scanner.span_from(start));
            }
        }
        (fields.present, self.misses, self.backoff) = (self.present, 0, 0);
        Some(scanner.span_from(start))
    }

    /// Counts a valid record that did not match the template. After enough such records, a new template is learned from
    /// this record and its `fields`.
    #[inline(always)]
    pub fn note_miss(&mut self, text: &[u8], record: Span, fields: &SortFieldSpans) {
        self.misses += 1;
        if self.misses > MIN_BACKOFF + self.backoff {
            (self.misses, self.backoff) = (0, (2 * self.backoff + MIN_BACKOFF).min(MAX_BACKOFF));
            self.present = fields.present;
            if self.learn(text, record, fields).is_none() {
                self.chunks.clear();
            }
        }
    }

    /// Learns a template from a record. This returns `None` if the record is a scalar or is too long, or if one of its
    /// sort fields is an array or an object.
    #[cold]
    fn learn(&mut self, text: &[u8], record: Span, fields: &SortFieldSpans) -> Option<()> {
        self.chunks.clear();
        let mut scanner = Scanner::new(&text[..record.end as usize], record.start as usize);
        if !matches!(scanner.byte(), b'[' | b'{') || record.len() > MAX_LEN {
            return None;
        }
        let mut fixed_from = scanner.at;
        let mut found = 0;
        while !scanner.is_finished() {
            if b"[]{},:".contains(&scanner.byte()) {
                scanner.at += 1;
                continue;
            }
            let scalar = scanner.value().ok()?;
            if scanner.peek() != b':' {
                let keys = fields.at(scalar);
                self.add(&text[fixed_from..scalar.start as usize], Some(keys));
                (fixed_from, found) = (scalar.end as usize, found | keys);
            }
        }
        self.add(&text[fixed_from..record.end as usize], None);
        (found == fields.present).then_some(())
    }

    /// Appends fixed text to the template. If `keys` is given, a hole for those sort fields follows the text.
    fn add(&mut self, fixed: &[u8], keys: Option<u16>) {
        for piece in fixed.chunks(WORD) {
            let mut bytes = [0; WORD];
            bytes[..piece.len()].copy_from_slice(piece);
            let text = u128::from_le_bytes(bytes);
            let mask = u128::MAX >> (8 * (WORD - piece.len()));
            self.chunks.push(TemplateLiteral {
                text,
                mask,
                len: piece.len() as u8,
                has_hole: false,
                keys: 0,
            });
        }
        if let Some((chunk, keys)) = self.chunks.last_mut().zip(keys) {
            (chunk.has_hole, chunk.keys) = (true, keys);
        }
    }
}

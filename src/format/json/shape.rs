//! Scanning a record that has the shape of an earlier one, as nearly all do.
//!
//! A shape is a record's text with a hole for each string, number and word that is a value. A text
//! that repeats all the rest, and has a valid scalar in each hole, is valid JSON with the same names
//! in the same places. So names are compared a word at a time, and never looked up.

use super::scan::{Scanner, Span};
use super::select::Fields;
use crate::format::text::Classifier;

/// Longer records are seldom alike.
const MAX_LEN: usize = 16 << 10;
/// Learning costs about as much as this many scans, so a new shape waits for as many misses.
const MIN_BACKOFF: u32 = 4;
const MAX_BACKOFF: u32 = 256;
const WORD: usize = size_of::<u128>();

/// Up to a word of fixed text, and perhaps a hole after it.
struct Step {
    text: u128,
    mask: u128,
    len: u8,
    has_hole: bool,
    /// The keys that the hole is, as bits.
    keys: u16,
}

#[derive(Default)]
pub struct Shape {
    steps: Vec<Step>,
    present: u16,
    /// The records that have not matched since one did, or since a shape was learned.
    misses: u32,
    /// Further misses to wait for. It doubles with each shape that is learned and never matches.
    backoff: u32,
}

impl Shape {
    /// The record at `start`, if it has this shape. Otherwise `fields` may be overwritten.
    #[inline(always)]
    pub fn scan(
        &mut self,
        text: &[u8],
        start: usize,
        fields: &mut Fields,
        classifier: Classifier,
    ) -> Option<Span> {
        if self.steps.is_empty() {
            return None;
        }
        let mut scanner = Scanner::with_classifier(text, start, classifier);
        for step in &self.steps {
            if u128::from_le_bytes(*text[scanner.at..].first_chunk()?) & step.mask != step.text {
                return None;
            }
            scanner.at += usize::from(step.len);
            if step.has_hole {
                let start = scanner.at;
                scanner.scalar(scanner.byte()).ok()?;
                fields.set(step.keys, scanner.span_from(start));
            }
        }
        (fields.present, self.misses, self.backoff) = (self.present, 0, 0);
        Some(scanner.span_from(start))
    }

    /// Notes a valid record that had to be scanned in full, and the `fields` that were found in it.
    #[inline(always)]
    pub fn note_miss(&mut self, text: &[u8], record: Span, fields: &Fields) {
        self.misses += 1;
        if self.misses > MIN_BACKOFF + self.backoff {
            (self.misses, self.backoff) = (0, (2 * self.backoff + MIN_BACKOFF).min(MAX_BACKOFF));
            self.present = fields.present;
            if self.learn(text, record, fields).is_none() {
                self.steps.clear();
            }
        }
    }

    /// `None` if the record is a scalar or too long, or a key in it is an array or an object.
    #[cold]
    fn learn(&mut self, text: &[u8], record: Span, fields: &Fields) -> Option<()> {
        self.steps.clear();
        let mut scanner = Scanner::new(&text[..record.end as usize], record.start as usize);
        (matches!(scanner.byte(), b'[' | b'{') && record.len() <= MAX_LEN).then_some(())?;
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

    /// Adds fixed text, and with `keys` a hole after it.
    fn add(&mut self, fixed: &[u8], keys: Option<u16>) {
        for piece in fixed.chunks(WORD) {
            let mut bytes = [0; WORD];
            bytes[..piece.len()].copy_from_slice(piece);
            let text = u128::from_le_bytes(bytes);
            let mask = u128::MAX >> (8 * (WORD - piece.len()));
            self.steps.push(Step { text, mask, len: piece.len() as u8, has_hole: false, keys: 0 });
        }
        if let Some((step, keys)) = self.steps.last_mut().zip(keys) {
            (step.has_hole, step.keys) = (true, keys);
        }
    }
}

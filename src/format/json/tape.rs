//! Indexes one JSON array or object that is the value of a sort field, so that its members can be visited in any order
//! without being scanned again.

use super::scan::{Scanner, Span, SyntaxError};
use super::string::unescape;
use crate::order::{FieldValue, NestedValue, PaddedSlice, ValueTree};

/// One value or member name in the index of a JSON value.
struct FlatJsonIndexEntry {
    span: Span,
    /// The position, in the list of entries, of the first entry after this value and everything nested in it.
    next: u32,
}

/// A flat index of one JSON value, with an entry for every nested value and member name in the order of the text. Entry
/// 0 is the whole value.
#[derive(Default)]
pub struct FlatJsonIndex<'t> {
    text: &'t [u8],
    entries: Vec<FlatJsonIndexEntry>,
}

impl<'t> FlatJsonIndex<'t> {
    /// Returns the most memory that the index of a value takes. Every entry but the first follows a `[`, a `{`, a comma
    /// or a colon, so those are counted.
    pub fn space(value: &[u8]) -> usize {
        let mut scanner = Scanner::new(value, 0);
        let mut entries = 1;
        while !scanner.is_finished() {
            entries += usize::from(b"[{,:".contains(&scanner.byte()));
            if scanner.byte() != b'"' || scanner.value().is_err() {
                scanner.at += 1;
            }
        }
        entries * size_of::<FlatJsonIndexEntry>()
    }

    /// Replaces the index with that of `value`, whose syntax must have been checked already.
    pub fn load(&mut self, value: &'t [u8]) {
        self.text = value;
        self.entries.clear();
        self.add(&mut Scanner::new(value, 0)).expect("the value has been checked");
    }

    fn add(&mut self, scanner: &mut Scanner<'_>) -> Result<(), SyntaxError> {
        let first = scanner.peek();
        let start = scanner.at;
        let entry = self.entries.len();
        self.entries.push(FlatJsonIndexEntry { span: Span::default(), next: 0 });
        match first {
            b'[' => scanner.array(|scanner, _| self.add(scanner))?,
            b'{' => scanner.object(|scanner, span, _| {
                self.entries.push(FlatJsonIndexEntry { span, next: self.entries.len() as u32 + 1 });
                self.add(scanner)
            })?,
            _ => drop(scanner.value()?),
        }
        self.entries[entry] =
            FlatJsonIndexEntry { span: scanner.span_from(start), next: self.entries.len() as u32 };
        Ok(())
    }

    pub fn source(&self, entry: usize) -> &'t [u8] {
        self.entries[entry].span.of(self.text)
    }
}

impl ValueTree for FlatJsonIndex<'_> {
    fn next_child(&self, parent: usize, previous: Option<usize>) -> Option<usize> {
        let child = previous.map_or(parent + 1, |previous| self.entries[previous].next as usize);
        (child < self.entries[parent].next as usize).then_some(child)
    }

    fn value<'a>(&'a self, node: usize, buffer: &'a mut Vec<u8>) -> FieldValue<'a> {
        let source = self.source(node);
        match source[0] {
            b'n' => FieldValue::Null,
            b'f' | b't' => FieldValue::Bool(source[0] == b't'),
            b'"' => FieldValue::Text(PaddedSlice::exact(unescape(source, buffer))),
            b'[' => FieldValue::Array(NestedValue { tree: self, node }),
            b'{' => FieldValue::Object(NestedValue { tree: self, node }),
            _ => FieldValue::Number(PaddedSlice::exact(source)),
        }
    }
}

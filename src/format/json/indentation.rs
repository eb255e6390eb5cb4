//! Records the white space of a JSON array that is written over several lines, so that the output can keep it.

use std::sync::OnceLock;

use super::scan::{Scanner, is_space};
use crate::format::text::{InputWindow, OutputFrame, RecordSeparator, Segment};
use crate::problem::Problem;

/// The output keeps at most this many bytes of the white space around an array's element, because it repeats that white
/// space for every item.
const MAX_LEN: usize = 256;

/// The white space around the elements of the first input array that has an element.
#[derive(Default)]
pub struct ArrayIndentation {
    /// The white space and comma before each element. The inner value is `None` if the white space after the array's
    /// `[` has no line break or is too long, and the output is then compact.
    separator: OnceLock<Option<RecordSeparator>>,
    before_end: OnceLock<Vec<u8>>,
}

impl ArrayIndentation {
    /// Records the white space at the start of an array, given its first segment and the input that follows that
    /// segment. Returns whether the output keeps the white space of this array.
    pub fn note_start(&self, segment: &Segment, window: &mut InputWindow) -> Result<bool, Problem> {
        let text = &*segment.text;
        let first = spaces(text);
        if self.separator.get().is_some() || text.get(first.len()) == Some(&b']') {
            return Ok(false);
        }
        let mut separator = None;
        if first.len() <= MAX_LEN && first.iter().any(|byte| b"\r\n".contains(byte)) {
            let item_end = Scanner::new(text, 0).value().map_or(text.len(), |item| item.end as usize);
            let rest = &text[item_end..];
            let onward = [&rest[..rest.len().min(MAX_LEN)], window.view(MAX_LEN)?.0].concat();
            let comma = spaces(&onward).len();
            let len = comma + 1 + spaces(onward.get(comma + 1..).unwrap_or_default()).len();
            let has_comma = onward.get(comma) == Some(&b',') && len < MAX_LEN;
            let others = if has_comma { onward[..len].to_vec() } else { [b",", first].concat() };
            separator = Some(RecordSeparator::Between { first: first.to_vec(), others });
        }
        Ok(self.separator.get_or_init(|| separator).is_some())
    }

    /// Records the white space before the `]`, given the last segment of the array whose white space the output keeps.
    pub fn note_end(&self, segment: &Segment) {
        let items = segment.text.trim_ascii_end().strip_suffix(b"]").unwrap_or_default();
        let len = items.iter().rev().take(MAX_LEN).take_while(|&&byte| is_space(byte)).count();
        self.before_end.get_or_init(|| items[items.len() - len..].to_vec());
    }

    /// Puts the recorded white space into the frame of the output, unless the output is to be compact.
    pub fn apply(&self, frame: &mut OutputFrame) {
        if let Some(Some(separator)) = self.separator.get() {
            frame.separator = separator.clone();
            frame.after.insert(0, self.before_end.get().cloned().unwrap_or_default().into());
            frame.may_have_footer = true;
        }
    }
}

/// Returns the white space at the start of a text.
fn spaces(text: &[u8]) -> &[u8] {
    &text[..text.iter().take_while(|&&byte| is_space(byte)).count()]
}

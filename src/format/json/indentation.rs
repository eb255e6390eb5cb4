//! The white space of an array that is written over several lines, which the output keeps.

use std::sync::OnceLock;

use super::scan::{Scanner, is_space};
use crate::format::text::{Segment, Separator, Window};
use crate::problem::Problem;

/// Each item of the output repeats the white space, so more than this is not kept.
const MAX_LEN: usize = 256;

/// It is that of the first array that has an item.
#[derive(Default)]
pub struct Indentation {
    /// `None` inside if the array has no line break after its `[`.
    separator: OnceLock<Option<Separator>>,
    before_end: OnceLock<Vec<u8>>,
}

impl Indentation {
    /// Takes an array's first segment, and the window on what follows it. Returns whether the array is the one
    /// whose white space is kept.
    pub fn note_start(&self, segment: &Segment, window: &mut Window) -> Result<bool, Problem> {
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
            let found = onward
                .get(comma)
                .filter(|&&next| next == b',')
                .map(|_| comma + 1 + spaces(&onward[comma + 1..]).len());
            let others = found
                .filter(|&len| len < MAX_LEN)
                .map_or([b",", first].concat(), |len| onward[..len].to_vec());
            separator = Some(Separator::Between { first: first.to_vec(), others });
        }
        Ok(self.separator.get_or_init(|| separator).is_some())
    }

    /// Takes the last segment of the array whose white space is kept.
    pub fn note_end(&self, segment: &Segment) {
        let items = segment.text.trim_ascii_end().strip_suffix(b"]").unwrap_or_default();
        let len = items.iter().rev().take(MAX_LEN).take_while(|&&byte| is_space(byte)).count();
        self.before_end.get_or_init(|| items[items.len() - len..].to_vec());
    }

    pub fn separator(&self) -> Option<&Separator> {
        self.separator.get()?.as_ref()
    }

    /// What stood before the `]`.
    pub fn before_end(&self) -> &[u8] {
        self.before_end.get().map_or(&[], Vec::as_slice)
    }
}

/// The white space that opens the text.
fn spaces(text: &[u8]) -> &[u8] {
    &text[..text.iter().take_while(|&&byte| is_space(byte)).count()]
}

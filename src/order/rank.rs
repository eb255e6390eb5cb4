//! Encodes words by their position in the list that the option `ranks` gives, such as `low,medium,high`.
//!
//! ```text
//! TYPED │ the word's position in the list, in 4 bytes
//! ```

use std::collections::HashMap;

use super::key_bytes::tag;
use super::resource_meter::REPORT_INTERVAL;
use super::text::fold_case;
use super::unreadable::KeyReadError;
use crate::problem::{Problem, quote};

/// The words of the option `ranks`, as a map from each case-folded word to its position in the list.
#[derive(Clone, Debug, Default)]
pub struct RankedWords(HashMap<Vec<u8>, u32>);

impl RankedWords {
    pub fn parse(list: &str) -> Result<Self, Problem> {
        let mut ranks = HashMap::new();
        for (word, position) in list.split(',').map(str::trim).zip(0..) {
            let mut folded = Vec::new();
            fold_case(word.as_bytes(), &mut folded);
            if word.is_empty() {
                return Err(Problem::option(
                    "⟨ranks⟩ has an empty word. List the words with commas between, as in ⟨ranks=low,medium,high⟩.",
                ));
            }
            if ranks.insert(folded, position).is_some() {
                let detail = format!("⟨ranks⟩ lists {} twice, letter case apart. Keep one.", quote(word));
                return Err(Problem::option(detail));
            }
        }
        Ok(Self(ranks))
    }

    pub fn encode(&self, word: &str, buffer: &mut Vec<u8>, out: &mut Vec<u8>) -> Result<(), KeyReadError> {
        // Case folding shrinks a word to no less than a third of its bytes. A huge word that is over three times as
        // long as every word of `ranks` therefore cannot match, and is refused without being folded.
        if word.len() > REPORT_INTERVAL && self.0.keys().all(|rank| 3 * rank.len() < word.len()) {
            return Err(KeyReadError::Malformed);
        }
        fold_case(word.as_bytes(), buffer);
        let position = self.0.get(buffer).ok_or(KeyReadError::Malformed)?;
        out.push(tag::TYPED);
        out.extend(position.to_be_bytes());
        Ok(())
    }
}

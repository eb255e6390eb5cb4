//! Which lines of an aligned table may be no data.

use crate::format::table::totals::{is_number, may_name_total, names_total};
use crate::format::text::{Grammar, Role, encoding};

/// Whether the line is empty, a rule, or has content.
pub fn outline_role(line: &[u8]) -> Role {
    match line.trim_ascii() {
        [] => Role::Blank,
        line @ [first, second, _, ..]
            if first == second && line.iter().all(|byte| b"-=+ ".contains(byte)) =>
        {
            Role::Rule
        }
        _ => Role::Record,
    }
}

pub struct AlignedGrammar {
    pub width: usize,
}

impl Grammar for AlignedGrammar {
    fn role(&self, row: &[u8]) -> Role {
        if let role @ (Role::Blank | Role::Rule) = outline_role(row) {
            return role;
        }
        let row = encoding::characters(row);
        let words = Vec::from_iter(row.split_whitespace().take(self.width + 1));
        // Two spaces part a label from its numbers, and one parts the words of a sentence.
        let label = row.trim().split_once("  ").map(|(label, _)| label);
        let has_only_numbers =
            words.len() < self.width && row.starts_with(' ') && words.iter().all(|word| is_number(word));
        let is_sentence = label.is_none() && !row.contains('\t') && words.len() != self.width;
        if label.is_some_and(names_total) {
            Role::Total
        } else if has_only_numbers || label.is_some_and(may_name_total) {
            Role::Sum
        } else if self.width > 1 && is_sentence {
            Role::Note
        } else {
            Role::Record
        }
    }

    /// They count from the right, since a total lacks the cells on the left.
    fn cells(&self, row: &[u8]) -> Vec<String> {
        encoding::characters(row).split_whitespace().rev().take(self.width).map(String::from).collect()
    }
}
